"""`agv-fleet plan` plans a scenario, without ROS."""

import time
from typing import Any

import click

from agv_fleet.cli import options as shared
from agv_fleet.cli.console import DONE, FAILED, notes, progress_bar
from agv_fleet.cli.results import write_results
from agv_fleet.cli.summary import print_summary

_MOST_START_UP = 0.2  # of the limit; compiling takes longer, and is not held against the plan


@click.command("plan")
@shared.scenario_options
@shared.output_option("--out", "Write the plan to this JSON file.")
@shared.result_options
@shared.setting_options(*shared.PLANNING)
def command(**options: Any) -> int:
    """Plan a scenario, without ROS. With no SCENARIO, the bundled one."""
    from agv_fleet.runs.offline import plan_scenario
    from agv_fleet.runs.warm_up import warm_up

    settings, scenario = shared.planning_settings_from(options), shared.scenario_from(options)
    # Only now, as a refusal need not wait for Numba.

    warm_up(announce=notes.print)
    # Starting up has been all computing so far, and it counts towards the limit.
    left = max(
        settings.time_limit - time.process_time(), (1 - _MOST_START_UP) * settings.time_limit, 0.01
    )
    settings = settings.changed(time_limit=left)
    with progress_bar() as bar:
        line = bar.add_task("Planning", total=1)
        plan = plan_scenario(
            scenario,
            settings,
            lambda stage, done: bar.update(line, description=stage, completed=done),
        )
    print_summary(scenario, plan, settings)
    write_results(scenario, plan, options["out"], options, settings)
    return FAILED if plan.unserved else DONE
