"""The arguments and options that verbs share."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click

from agv_fleet.cli.console import complain
from agv_fleet.cli.namespace import namespace_option
from agv_fleet.formats.bundled import BUNDLED_SCENARIO
from agv_fleet.formats.files import require_writable
from agv_fleet.formats.scenario_files import TABLES
from agv_fleet.formats.settings_file import layered_settings
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import RULES, TYPES, Settings
from agv_fleet.nodes.launching.stack import INPUTS, WEB, load_site
from agv_fleet.web.address import USUAL_HOST

Verb = TypeVar("Verb", bound=Callable[..., Any])
Options = Mapping[str, Any]
PATH = click.Path(path_type=Path)
PLANNING = (
    "time_limit iterations seed pick_ticks line_ticks station_slots objective batch_orders balance "
    "resolver spacing tick_seconds agv_speed agv_acceleration turn_seconds lift_seconds cell_size"
).split()
_NO_RESCHEDULING = (
    "with balance or batch_orders, tasks are not shared out again once their routes are known: "
    "that would undo the stations' shares and the batches' order"
)


def table_options(verb: Verb) -> Verb:
    for table in reversed(TABLES):
        verb = click.option(
            f"--{table}", type=PATH, help=f"A file in place of the scenario's {table}."
        )(verb)
    return verb


def scenario_options(verb: Verb) -> Verb:
    return click.argument("scenario", type=PATH, required=False)(table_options(verb))


def setting_options(*names: str, base: Path | None = None) -> Callable[[Verb], Verb]:
    """Add `--config`, and an option for each of these settings."""

    def decorate(verb: Verb) -> Verb:
        defaults = layered_settings([base], {})
        for name in reversed(names):
            rule, flag, default = RULES[name], name.replace("_", "-"), getattr(defaults, name)
            kind = click.Choice(rule.choices, case_sensitive=False) if rule.choices else TYPES[name]
            words = (
                f"{rule.description}  [default: {default}]" if default != "" else rule.description
            )
            flags = f"--{flag}/--no-{flag}" if kind is bool else f"--{flag}"
            verb = click.option(flags, type=kind, default=None, help=words)(verb)
        return click.option("--config", type=PATH, help="A YAML file of settings.")(verb)

    return decorate


def output_option(flag: str, words: str, *aliases: str) -> Callable[[Verb], Verb]:
    def check(_context: click.Context, _option: click.Parameter, path: Path | None) -> Path | None:
        if path:
            require_writable(path)
        return path

    return click.option(flag, *aliases, type=PATH, callback=check, help=words)


def result_options(verb: Verb) -> Verb:
    bound = (
        "Compute lower bounds, and the gap to them. This may take minutes beyond the time limit."
    )
    verb = click.option("--bound", is_flag=True, help=bound)(verb)
    verb = output_option("--picks", "Write the pick list to this CSV file.")(verb)
    return output_option("--report", "Write a report to this HTML file.")(verb)


def fleet_options(verb: Verb) -> Verb:
    for option in (
        click.option(
            "--web-host", default=USUAL_HOST, show_default=True, help="The web server's address."
        ),
        click.option(
            "--web-port",
            type=click.IntRange(0, 65535),
            help="Its port.  [default: 8080, or any free one]",
        ),
        click.option("--web", is_flag=True, help=WEB),
        click.option("--state", type=PATH, help=INPUTS["state"]),
        namespace_option,
        result_options,
        output_option(
            "--record", "Write what the AGVs reported doing to this file, as a plan.", "--out"
        ),
    ):
        verb = option(verb)
    return verb


def scenario_from(options: Options) -> Scenario:
    """With none given, the bundled one."""
    return site_from(with_demo(options))


def with_demo(options: Options) -> Options:
    return {**options, "scenario": options["scenario"] or BUNDLED_SCENARIO}


def site_from(options: Options) -> Scenario:
    """With none given, the bundled one without its orders."""
    scenario = load_site(options)
    for warning in scenario.warnings:
        complain("warning", warning)
    return scenario


def settings_from(options: Options, base: Path | None = None) -> Settings:
    changes = {name: options[name] for name in RULES if options.get(name) is not None}
    if "time_limit" in changes:
        changes.setdefault("iterations", 0)
    return layered_settings([base, options["config"]], changes)


def planning_settings_from(options: Options, base: Path | None = None) -> Settings:
    """For a verb that plans: also say what these settings switch off."""
    settings = settings_from(options, base)
    if settings.balance or settings.batch_orders:
        complain("note", _NO_RESCHEDULING)
    return settings
