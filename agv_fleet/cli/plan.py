import time
from dataclasses import asdict, replace
from typing import Any

import click

from agv_fleet.cli import options as shared
from agv_fleet.cli.console import DONE, FAILED, notes, out, progress_bar
from agv_fleet.cli.results import write_results
from agv_fleet.cli.summary import print_figures, print_orders
from agv_fleet.control.offline import plan_scenario
from agv_fleet.control.warm_up import warm_up
from agv_fleet.warehouse.plan import Plan
from agv_fleet.warehouse.scenario import Scenario

_MOST_START_UP = 0.1  # of the limit; compiling takes longer, and is not held against the plan


@click.command("plan")
@shared.scenario_options
@shared.output_option("--out", "Write the plan to this JSON file.")
@click.option(
    "--bound", is_flag=True, help="Also compute lower bounds, and the plan's gap to them."
)
@shared.result_options
@shared.setting_options(*shared.PLANNING)
def command(**options: Any) -> int:
    """Plan a scenario, without ROS. With no SCENARIO, the bundled one."""
    settings, scenario = shared.settings_from(options), shared.scenario_from(options)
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
    print_orders(len(scenario.orders) - len(plan.unserved), len(scenario.orders), plan.unserved)
    print_figures(scenario, plan)
    if options["bound"]:
        plan = _with_bounds(scenario, plan, settings.pick_ticks)
    write_results(scenario, plan, options["out"], options)
    return FAILED if plan.unserved else DONE


def _with_bounds(scenario: Scenario, plan: Plan, pick_ticks: int) -> Plan:
    from agv_fleet.planning.bounds import lower_bounds  # SciPy's solver is slow to import

    found = lower_bounds(scenario, pick_ticks, plan.unserved)
    for bounds in found:
        makespan, distance = (
            _gap(plan.makespan, bounds.makespan),
            _gap(plan.distance, bounds.distance),
        )
        out.print(f"Bound     makespan {makespan}, distance {distance}: {bounds.method}")
    return replace(plan, statistics={**plan.statistics, "bounds": list(map(asdict, found))})


def _gap(figure: int, bound: int) -> str:
    return f"{bound} (gap {figure / bound - 1:.1%})" if bound else "0"
