"""Prints the figures of a planned or recorded run."""

from collections.abc import Mapping

from agv_fleet.cli.console import complain, out
from agv_fleet.model.plans.plan import Plan
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.views.figures import Figure, run_figures

_MOST_UNSERVED = 50
# Each line's heading, and the figures in it with the words before each.
_LINES = {
    "Tasks": {"Tasks": ""},
    "Stations": {"Stations": ""},
    "Makespan": {"Makespan": ""},
    "Distance": {"Distance": ""},
    "Rate": {"Rate": ""},
    "Waits": {"Mean wait": "mean ", "Longest wait": ", longest "},
    "Late": {"Late": ""},
    "Split": {"Split": ""},
    "Picks": {"Picks": ""},
    "Busy": {"AGVs busy": "AGVs ", "Pickers busy": "; pickers "},
}


def print_summary(scenario: Scenario, plan: Plan, settings: Settings) -> None:
    loads = enumerate(plan.station_loads(scenario.floor), 1)
    stations = Figure("pallets:", ", ".join(f"{load} to station {n}" for n, load in loads))
    print_figures(run_figures(scenario, plan, settings) | {"Stations": stations}, plan.unserved)


def print_figures(figures: Mapping[str, Figure], unserved: Mapping[str, str]) -> None:
    out.print(f"Orders    {figures['Orders']}")
    for order, reason in list(unserved.items())[:_MOST_UNSERVED]:
        complain("unserved", f"order {order}: {reason}")
    if len(unserved) > _MOST_UNSERVED:
        complain(
            "unserved", f"and {len(unserved) - _MOST_UNSERVED} more, which the plan file lists"
        )
    for heading, parts in _LINES.items():
        if parts.keys() <= figures.keys():
            line = "".join(f"{words}{figures[name]}" for name, words in parts.items())
            out.print(f"{heading:<10}{line}")
