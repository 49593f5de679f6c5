"""The figures of a planned or recorded run, in words."""

from collections import Counter
from collections.abc import Mapping

from agv_fleet.cli.console import complain, out
from agv_fleet.settings import Settings
from agv_fleet.warehouse.plan import Plan
from agv_fleet.warehouse.scenario import Scenario
from agv_fleet.warehouse.service import Service, measure_service

_MOST_UNSERVED = 50


def print_figures(scenario: Scenario, plan: Plan, settings: Settings) -> None:
    kinds = ", ".join(
        f"{count} {kind.value}" for kind, count in Counter(task.kind for task in plan.tasks).items()
    )
    loads = ", ".join(
        f"{load} to station {number}"
        for number, load in enumerate(plan.station_loads(scenario.floor), 1)
    )
    out.print(f"Tasks     {len(plan.tasks)}" + (f" ({kinds})" if kinds else ""))
    out.print(f"Stations  pallets: {loads}")
    out.print(f"Makespan  {duration_in_words(plan.makespan, plan, settings)}")
    out.print(f"Distance  {plan.distance} moves")
    if service := measure_service(scenario, plan, settings):
        _print_service(service)


def duration_in_words(ticks: int, plan: Plan, settings: Settings) -> str:
    """Where the vehicles have figures, it is the seconds that count."""
    if not settings.has_figures and plan.subticks == 1:
        return f"{ticks} ticks"
    seconds = settings.tick_seconds / plan.subticks
    return f"{ticks * seconds:,.0f} s, or {ticks} ticks of {seconds:.3g} s"


def _print_service(service: Service) -> None:
    rate = f"{service.orders_an_hour:,.{0 if service.orders_an_hour >= 10 else 2}f}"

    def time(ticks: float) -> str:
        return f"{round(ticks, 1):g} ticks ({round(ticks * service.tick_seconds, 1):g} s)"

    def busy(ticks: float) -> str:
        return f"{ticks / max(1, service.ticks):.0%}, {time(round(ticks))}"

    out.print(f"Rate      {rate} orders an hour, at {service.tick_seconds:g} s a tick")
    out.print(f"Waits     mean {time(service.mean_wait)}, longest {time(service.longest_wait)}")
    if service.with_due:
        out.print(f"Late      {service.late} of {service.with_due} orders with a due time")
    if service.split:
        out.print(f"Split     {service.split} orders over several stations: see station_slots")
    out.print(f"Picks     {service.picks_per_pallet:.2f} for each pallet fetched")
    out.print(f"Busy      AGVs {busy(service.agv_ticks)}; pickers {busy(service.picker_ticks)}")


def print_orders(served: int, total: int, unserved: Mapping[str, str]) -> None:
    out.print(f"Orders    {served} of {total} served")
    for order, reason in list(unserved.items())[:_MOST_UNSERVED]:
        complain("unserved", f"order {order}: {reason}")
    if len(unserved) > _MOST_UNSERVED:
        complain(
            "unserved", f"and {len(unserved) - _MOST_UNSERVED} more, which the plan file lists"
        )
