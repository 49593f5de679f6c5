"""The option that says which of a domain's fleets a verb is about."""

import click

from agv_fleet.nodes.runtime.namespaces import fleet_namespace

_KEY = "agv_fleet.namespace"


def _keep(context: click.Context, _option: click.Parameter, text: str) -> None:
    context.meta[_KEY] = fleet_namespace(text)


namespace_option = click.option(
    "--namespace",
    default="",
    envvar="AGV_FLEET_NAMESPACE",
    show_envvar=True,
    expose_value=False,
    callback=_keep,
    help="The fleet's ROS namespace.",
)


def chosen_namespace() -> str:
    return str(click.get_current_context().meta.get(_KEY, ""))
