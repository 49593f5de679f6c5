"""What the recorder keeps of the orders: the task planner's counts, and when each was served."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from agv_fleet.model.fleet_events import EventKind
from agv_fleet.model.messages import Arrivals, FleetEvents, OrderStatus, OrderSummary
from agv_fleet.model.plans.plan import PlanOrders
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings

_NO_ORDERS = OrderSummary(0, 0, 0, 0, 0, ())


def order_counts(
    summary: OrderSummary, arrivals: Arrivals | None, *, is_cut_short: bool
) -> PlanOrders:
    """Unless the run `is_cut_short`, the orders that are open will never be served."""
    given, coming = (arrivals.total, arrivals.left) if arrivals else (0, 0)
    return PlanOrders(
        total=max(summary.total, given) + coming,
        done=summary.done,
        cancelled=summary.cancelled,
        coming=coming,
        with_due=summary.done_with_due + summary.open_with_due,
        late=summary.late if is_cut_short else summary.done_late + summary.open_with_due,
        served={},
    )


class OrderLog:
    """Ticks are a record's, on the fleet's clock. `started_at` is when recording began."""

    def __init__(self, scenario: Scenario, settings: Settings, subticks: int) -> None:
        self._scenario = scenario.in_ticks(settings.tick_seconds)
        self._subticks, self._tick_seconds = subticks, settings.tick_seconds / subticks
        self._summary: OrderSummary | None = None
        self._arrivals: Arrivals | None = None
        self._goes_on = False  # from a state in which orders were done
        self._served: dict[str, tuple[float, float]] = {}  # when each arrived, and was booked

    @property
    def waiting(self) -> Sequence[OrderStatus]:
        return self._summary.waiting if self._summary else ()

    def hear(self, message: Arrivals | FleetEvents | OrderSummary) -> None:
        if isinstance(message, OrderSummary):
            self._goes_on |= self._summary is None and message.done > 0
            self._summary = message
        elif isinstance(message, Arrivals):
            self._arrivals = message
        else:
            done = (event for event in message.events if event.kind == EventKind.ORDER_DONE)
            self._served |= {event.order: (event.arrived, event.time) for event in done}

    def first_ticks(self, started_at: float) -> Iterator[int]:
        """Yield those at which orders began to arrive in this run."""
        if (feed_zero := self._feed_zero(started_at)) is not None:
            yield feed_zero
        else:
            arrivals = (arrived for arrived, _ in self._served.values())
            yield from (self._tick_at(time) for time in arrivals if time and time >= started_at)

    def tally(
        self, picked: Mapping[str, int], started_at: float, zero: int, *, is_cut_short: bool
    ) -> PlanOrders:
        """`picked` has the tick of each order's last pick, counted from `zero`."""
        feed_zero, served = self._feed_zero(started_at), {}
        for order, (arrived, booked) in self._served.items():
            arrival = self._tick_at(arrived) if arrived else zero
            if feed_zero is not None and order in self._scenario.orders:
                # The task planner is given it only at the end of the tick that its file says.
                stated = self._scenario.terms_of(order).arrival * self._subticks
                arrival = min(arrival, feed_zero + stated)
            if (last := picked.get(order, self._tick_at(booked) - zero)) >= 0:
                served[order] = min(arrival - zero, last), last
        summary, arrivals = self._summary or _NO_ORDERS, self._arrivals
        if arrivals is None and not summary.total:  # it ended before its first order came
            arrivals = Arrivals(0.0, len(self._scenario.orders), 0)
        counts = order_counts(summary, arrivals, is_cut_short=is_cut_short)
        # The summary comes a moment after the events.
        done = counts.done if self._goes_on else max(counts.done, len(self._served))
        return replace(counts, done=done, served=served)

    def _feed_zero(self, started_at: float) -> int | None:
        """Return the scenario's tick 0, unless that was in an earlier run."""
        if self._arrivals is None:
            return None
        zero = round(self._arrivals.start / self._tick_seconds)
        return zero if zero >= self._tick_at(started_at) - self._subticks else None

    def _tick_at(self, time: float) -> int:
        return int(time / self._tick_seconds)
