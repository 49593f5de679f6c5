"""The arguments and options that verbs share."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click

from agv_fleet.cli.console import complain
from agv_fleet.formats.bundled import BUNDLED_SCENARIO
from agv_fleet.formats.files import require_writable
from agv_fleet.formats.scenario_files import TABLES, load_scenario
from agv_fleet.formats.settings_file import load_settings
from agv_fleet.settings import RULES, TYPES, Settings
from agv_fleet.warehouse.scenario import Scenario

Verb = TypeVar("Verb", bound=Callable[..., Any])
Options = Mapping[str, Any]
PATH = click.Path(path_type=Path)
PLANNING = (
    "time_limit iterations seed pick_ticks objective batch_orders balance resolver spacing".split()
)


def table_options(verb: Verb) -> Verb:
    for table in reversed(TABLES):
        verb = click.option(
            f"--{table}", type=PATH, help=f"A file in place of the scenario's {table}."
        )(verb)
    return verb


def scenario_options(verb: Verb) -> Verb:
    return click.argument("scenario", type=PATH, required=False)(table_options(verb))


def setting_options(*names: str) -> Callable[[Verb], Verb]:
    """Add `--config`, and an option for each of these settings."""

    def decorate(verb: Verb) -> Verb:
        defaults = load_settings()
        for name in reversed(names):
            rule, flag, default = RULES[name], name.replace("_", "-"), getattr(defaults, name)
            kind = click.Choice(rule.choices) if rule.choices else TYPES[name]
            words = (
                f"{rule.description}  [default: {default}]" if default != "" else rule.description
            )
            flags = f"--{flag}/--no-{flag}" if kind is bool else f"--{flag}"
            verb = click.option(flags, type=kind, default=None, help=words)(verb)
        return click.option("--config", type=PATH, help="A YAML file of settings.")(verb)

    return decorate


def output_option(flag: str, words: str) -> Callable[[Verb], Verb]:
    def check(_context: click.Context, _option: click.Parameter, path: Path | None) -> Path | None:
        if path:
            require_writable(path)
        return path

    return click.option(flag, type=PATH, callback=check, help=words)


def scenario_from(options: Options) -> Scenario:
    scenario = load_scenario(
        options["scenario"] or BUNDLED_SCENARIO, **{table: options[table] for table in TABLES}
    )
    for warning in scenario.warnings:
        complain("warning", warning)
    return scenario


def settings_from(options: Options) -> Settings:
    changes = {name: options[name] for name in RULES if options.get(name) is not None}
    if "time_limit" in changes:
        changes.setdefault("iterations", 0)
    return load_settings(options["config"], **changes)
