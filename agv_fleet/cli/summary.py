"""The figures of a planned or recorded run, in words."""

from collections import Counter
from collections.abc import Mapping

from agv_fleet.cli.console import complain, out
from agv_fleet.warehouse.plan import Plan
from agv_fleet.warehouse.scenario import Scenario

_MOST_UNSERVED = 50


def print_figures(scenario: Scenario, plan: Plan) -> None:
    kinds = ", ".join(
        f"{count} {kind.value}" for kind, count in Counter(task.kind for task in plan.tasks).items()
    )
    loads = ", ".join(map(str, plan.station_loads(scenario.floor)))
    out.print(f"Tasks     {len(plan.tasks)}" + (f" ({kinds})" if kinds else ""))
    out.print(f"Stations  {loads} pallets")
    out.print(f"Makespan  {plan.makespan} ticks")
    out.print(f"Distance  {plan.distance} moves")


def print_orders(served: int, total: int, unserved: Mapping[str, str]) -> None:
    out.print(f"Orders    {served} of {total} served")
    for order, reason in list(unserved.items())[:_MOST_UNSERVED]:
        complain("unserved", f"order {order}: {reason}")
    if len(unserved) > _MOST_UNSERVED:
        complain(
            "unserved", f"and {len(unserved) - _MOST_UNSERVED} more, which the plan file lists"
        )
