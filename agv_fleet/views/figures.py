"""Puts the figures of a planned or recorded run into words, for the terminal and the report."""

from collections import Counter
from typing import NamedTuple

from agv_fleet.model.plans.plan import Plan, PlanOrders
from agv_fleet.model.plans.service import Service, measure_service, tally_orders
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings


class Figure(NamedTuple):
    """A card of the report. Read on, its value and note are a line of the terminal's summary."""

    value: str
    note: str

    def __str__(self) -> str:
        return f"{self.value} {self.note}".strip()


class Durations:
    """A record's ticks may be finer than `tick_seconds`. People are told only the latter."""

    def __init__(self, plan: Plan, settings: Settings) -> None:
        self._tick_seconds = settings.tick_seconds
        # Where the vehicles have figures, it is the seconds that count.
        self.in_seconds = settings.has_figures or plan.subticks > 1
        self.of_one_tick = (settings.tick_seconds if self.in_seconds else 1) / plan.subticks

    def of(self, ticks: float) -> Figure:
        if self.in_seconds:
            return Figure(self.briefly(ticks), "")
        return Figure(digits(ticks), f"ticks ({digits(ticks * self._tick_seconds)} s)")

    def briefly(self, ticks: float) -> str:
        return f"{digits(ticks * self.of_one_tick)} {'s' if self.in_seconds else 'ticks'}"


def digits(figure: float) -> str:
    """Return about three digits that count, with no zeros after the point."""
    decimals = 0 if abs(figure) >= 100 else 1 if abs(figure) >= 10 else 2
    text = f"{figure:,.{decimals}f}" if abs(figure) >= 1 else f"{round(figure, 4):.2g}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def run_figures(scenario: Scenario, plan: Plan, settings: Settings) -> dict[str, Figure]:
    """Return them by the names that the report gives them. Those that say nothing are left out."""
    orders, durations = tally_orders(scenario, plan, settings), Durations(plan, settings)
    kinds = Counter(task.kind.value for task in plan.tasks)
    tasks = ", ".join(f"{count} {kind}" for kind, count in kinds.items())
    figures = {
        **order_figures(orders, says_earlier=plan.orders is not None),
        "Tasks": Figure(str(len(plan.tasks)), f"({tasks})" if tasks else ""),
        "Makespan": durations.of(plan.makespan),
        "Distance": Figure(str(plan.distance), "moves"),
    }
    service = measure_service(scenario, plan, settings)
    return figures | (_service_figures(service, durations, settings) if service else {})


def order_figures(orders: PlanOrders, *, says_earlier: bool = False) -> dict[str, Figure]:
    counts = {
        "of them earlier": orders.done - len(orders.served) if says_earlier else 0,
        "open": orders.open,
        "yet to arrive": orders.coming,
        "cancelled": orders.cancelled,
    }
    parts = [f"{count} {words}" for words, count in counts.items() if count > 0]
    served = Figure(str(orders.done), ", ".join([f"of {orders.total} served", *parts]))
    late = Figure(str(orders.late), f"of {orders.with_due} orders with a due time")
    return {"Orders": served} | ({"Late": late} if orders.with_due else {})


def gap_in_words(figure: int, bound: int) -> str:
    return f"{figure / bound - 1:.1%}"


def left_out_in_words(plan: Plan, settings: Settings) -> str:
    if not (ticks := plan.statistics.get("left_out")):
        return ""
    first = Durations(plan, settings).of(ticks)
    return f"the run is too long for one record, which leaves out its first {first}"


def _service_figures(
    service: Service, durations: Durations, settings: Settings
) -> dict[str, Figure]:
    def busy(ticks: float) -> Figure:
        share = 100 * min(1.0, ticks / max(1, service.ticks))
        return Figure(f"{digits(round(share, 1))}%", f"for {durations.briefly(ticks)}")

    pace = "" if settings.agv_speed else f", at {settings.tick_seconds:g} s a tick"
    split = Figure(str(service.split), "orders over several stations: see station_slots")
    return {
        "Rate": Figure(digits(service.orders_an_hour), f"orders an hour{pace}"),
        "Mean wait": durations.of(service.mean_wait),
        "Longest wait": durations.of(service.longest_wait),
        **({"Split": split} if service.split else {}),
        "Picks": Figure(f"{service.picks_per_pallet:.2f}", "for each pallet fetched"),
        "AGVs busy": busy(service.agv_ticks),
        "Pickers busy": busy(service.picker_ticks),
    }
