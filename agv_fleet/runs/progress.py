"""Decides when a run is over, for the command line, the virtual fleet and the tests alike."""

from agv_fleet.model.messages import Activity, Arrivals, FleetStatus, OrderSummary
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.reasons import Cause
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings

_PATIENCE_SECONDS = 60.0  # beyond every wait that the settings allow for
_WILL_PASS = (
    Activity.WORKING,
    Activity.PICKING,
    Activity.CHARGING,
    Activity.STARTING,
    Activity.RECALLED,
)
_NEEDS_HELP = Activity.PAUSED, Activity.LOST, Activity.FAULT, Activity.STALLED


class RunProgress:
    """Give it the fleet's messages. A run is `attended` if an operator can step in."""

    def __init__(
        self, scenario: Scenario, settings: Settings, now: float, *, attended: bool
    ) -> None:
        self._has_arrivals = bool(scenario.terms)
        self.arrivals: Arrivals | None = None
        self._settings, self._is_attended, self._changed_at = settings, attended, now
        self.orders: OrderSummary | None = None
        self.fleet: FleetStatus | None = None

    def receive(self, message: object, now: float) -> None:
        if isinstance(message, OrderSummary) and message != self.orders:
            self.orders, self._changed_at = message, now
        elif isinstance(message, FleetStatus) and message != self.fleet:
            self.fleet, self._changed_at = message, now
        elif isinstance(message, Arrivals) and not (
            self.arrivals and message.total < self.arrivals.total
        ):
            self.arrivals, self._changed_at = message, now

    @property
    def awaits_only_others(self) -> bool:
        """Whether every order that has come is closed, or waits for something outside the fleet."""
        orders, given = self.orders, self.arrivals.total if self.arrivals else 0
        if orders is None or orders.open_jobs:
            return False
        return orders.done + orders.cancelled + len(orders.waiting) == orders.total >= given

    @property
    def total(self) -> int:
        """The orders, those that have yet to arrive included."""
        known = self.orders.total if self.orders else 0
        return max(known, self.arrivals.total) + self.arrivals.left if self.arrivals else known

    @property
    def is_served(self) -> bool:
        """Whether every order is done or cancelled."""
        orders = self.orders
        is_closed = orders is not None and orders.done + orders.cancelled == orders.total
        return is_closed and not self.awaits_orders

    @property
    def awaits_orders(self) -> bool:
        """Whether some of the scenario's orders have yet to arrive."""
        total = self.orders.total if self.orders else 0
        if self.arrivals is None:  # a state folder that has orders without arrivals has them all
            return self._has_arrivals and not total
        return bool(self.arrivals.left) or total < self.arrivals.total

    def is_over(self, now: float) -> bool:
        """Whether every order is closed, or waits for something that will not come."""
        orders, fleet = self.orders, self.fleet
        if orders is None or fleet is None or self.awaits_orders:
            return False
        is_finished = fleet.idle and not orders.open_jobs
        if is_finished and self.is_served:
            return True
        awaits_picker = any(order.why.cause == Cause.SLOT_NOT_CLEARED for order in orders.waiting)
        if self._is_attended and (awaits_picker or _awaits_operator(fleet)):
            return False
        is_busy = any(agv.state in _WILL_PASS for agv in fleet.agvs)
        if is_finished and not is_busy and orders.settled_at == fleet.revision:
            return True
        # Work is left, and nothing changes. In real time, these may take as long as they like.
        settings, timing = self._settings, Timing.of(self._settings)
        if self._is_attended and (is_busy or settings.iterations or settings.confirm_picks):
            return False
        if settings.line_ticks and any(agv.state == Activity.PICKING for agv in fleet.agvs):
            return False
        waits = settings.time_limit + settings.stall_after + settings.give_up_after
        waits += timing.seconds(
            timing.picking_ticks() + timing.usual_ticks(1) + timing.handling_ticks
        )
        return now > self._changed_at + waits + _PATIENCE_SECONDS


def _awaits_operator(fleet: FleetStatus) -> bool:
    is_blocked = not all(cell.is_jam for cell in fleet.blocked)
    return fleet.paused or is_blocked or any(agv.state in _NEEDS_HELP for agv in fleet.agvs)
