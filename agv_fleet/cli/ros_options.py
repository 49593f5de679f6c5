"""The options that `run`, `sim` and `check-driver` pass on to ROS."""

import click

from agv_fleet.cli.options import Verb
from agv_fleet.nodes.launching.stack import SIM_TIME


def ros_options(verb: Verb) -> Verb:
    verb = click.option(
        "--remap",
        multiple=True,
        metavar="FROM:=TO",
        callback=_check_rules,
        help="Remap a topic or a service in every node. May be repeated.",
    )(verb)
    return click.option("--use-sim-time", is_flag=True, help=SIM_TIME)(verb)


def _check_rules(_context: click.Context, _option: click.Parameter, rules: list[str]) -> list[str]:
    for rule in rules:
        source, _, target = rule.partition(":=")
        if not (source and target):
            raise click.BadParameter(f"{rule!r} must be written FROM:=TO")
        if source.rpartition(":")[2] in ("__ns", "__node", "__name"):
            raise click.BadParameter("nodes keep their names: to move them, give --namespace")
    return rules
