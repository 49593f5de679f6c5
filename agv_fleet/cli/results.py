"""Writes the files that a plan or a run was asked for."""

from dataclasses import asdict, replace
from pathlib import Path

from agv_fleet.cli.console import complain, out
from agv_fleet.cli.options import Options
from agv_fleet.formats.bundled import title_of
from agv_fleet.formats.files import write_text
from agv_fleet.formats.pick_list import save_picks
from agv_fleet.formats.plan_file import save_plan
from agv_fleet.model.motion.kinematics import Figures
from agv_fleet.model.plans.plan import Plan
from agv_fleet.model.plans.service import is_whole_scenario
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.views.figures import Durations, gap_in_words


def write_results(
    scenario: Scenario, plan: Plan, path: Path | None, options: Options, settings: Settings
) -> None:
    if options["bound"] and not is_whole_scenario(scenario, plan):
        complain("note", "no bound: that is only for a whole run of the scenario's own orders")
    elif options["bound"]:
        plan = _with_bounds(scenario, plan, settings)
    if path:
        save_plan(plan, path)
    if options["picks"]:
        save_picks(scenario.floor, plan, options["picks"])
    if options["report"]:
        from agv_fleet.views.report import report_page  # slow to import

        page = report_page(scenario, plan, title_of(options["scenario"]), settings)
        write_text(options["report"], page)
        out.print(f"Report    {options['report']}")


def _with_bounds(scenario: Scenario, plan: Plan, settings: Settings) -> Plan:
    from agv_fleet.solvers.bounds.lower_bounds import (
        lower_bounds,  # SciPy's solver is slow to import
    )

    # The bounds count a tick for a move, so they are worked out in moves at top speed.
    moves = Figures.of(settings).speed * settings.tick_seconds if settings.agv_speed else 1
    found = [
        replace(bounds, makespan=int(bounds.makespan * plan.subticks / moves))
        for bounds in lower_bounds(scenario, int(settings.pick_ticks * moves), plan.unserved)
    ]
    for bounds in found:
        least = Durations(plan, settings).briefly(bounds.makespan)
        makespan = _with_gap(least, plan.makespan, bounds.makespan)
        distance = _with_gap(str(bounds.distance), plan.distance, bounds.distance)
        out.print(f"Bound     makespan {makespan}, distance {distance}: {bounds.method}")
    if settings.has_figures:
        out.print("          The makespan's bound leaves out stops, turns and lifts.")
    return replace(plan, statistics={**plan.statistics, "bounds": list(map(asdict, found))})


def _with_gap(words: str, figure: int, bound: int) -> str:
    return f"{words} (gap {gap_in_words(figure, bound)})" if bound else "0"
