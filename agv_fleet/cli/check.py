"""`agv-fleet check` judges a plan or a record by the floor rules."""

from pathlib import Path
from typing import Any

import click

from agv_fleet.cli import options as shared
from agv_fleet.cli.console import DONE, FAILED, out
from agv_fleet.cli.summary import print_summary
from agv_fleet.formats.plan_file import load_plan
from agv_fleet.model.plans.pick_rules import StationRules
from agv_fleet.model.plans.rules import find_violations

_MOST_SHOWN = 20


@click.command("check")
@click.argument("paths", nargs=-1, required=True, type=shared.PATH, metavar="[SCENARIO] PLAN")
@shared.table_options
@shared.setting_options("pick_ticks", "line_ticks", "station_slots", "tick_seconds")
def command(paths: tuple[Path, ...], **options: Any) -> int:
    """Check a plan or a recorded run against the floor rules.

    Without options or --config, its own line_ticks, station_slots and tick_seconds hold.
    """
    if len(paths) > 2:
        raise click.UsageError("give one scenario and one plan")
    scenario = shared.scenario_from({**options, "scenario": paths[0] if len(paths) == 2 else None})
    plan = load_plan(paths[-1])
    settings = shared.settings_from(options)
    if not options["config"]:
        own = {name: value for name, value in plan.settings.items() if options[name] is None}
        settings = settings.changed(**own)
    scenario = scenario.in_ticks(settings.tick_seconds)
    if violations := find_violations(scenario, plan, StationRules.of(settings)):
        for violation in violations[:_MOST_SHOWN]:
            out.print(str(violation))
        out.print(f"The plan is not valid: {len(violations)} fault(s).")
        return FAILED
    out.print("The plan is valid.")
    print_summary(scenario, plan, settings)
    return FAILED if plan.unserved else DONE
