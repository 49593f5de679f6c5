"""Gives a scenario's orders to the task planner, each only once it has arrived."""

from collections import deque
from dataclasses import replace
from itertools import takewhile

from agv_fleet.control.task_planner.commands import NewOrder
from agv_fleet.control.task_planner.planner import TaskPlanner
from agv_fleet.errors import InputError
from agv_fleet.model.messages import Arrivals
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.storage.journal import Journal


def opening_scenario(scenario: Scenario) -> Scenario:
    """Return what the controllers may know at the start."""
    return replace(scenario, orders={}, terms={}) if scenario.terms else scenario


class OrderFeed:
    """Tick 0 is the first in which the fleet is ready. The journal keeps it through a restart."""

    def __init__(
        self, scenario: Scenario, settings: Settings, planner: TaskPlanner, journal: Journal
    ) -> None:
        self._scenario, self._settings = scenario.in_ticks(settings.tick_seconds), settings
        self._planner, self._journal = planner, journal
        self._saved = journal.get("meta", "arrivals")
        # A state folder that was begun without arrivals has all of its scenario's orders.
        self._has_orders = bool(
            scenario.terms and (self._saved or not planner.book.counts["orders"])
        )
        names = sorted(scenario.orders if self._has_orders else (), key=self._arrival)
        self._coming = deque(name for name in names if not planner.book.knows(name))
        self._zero: int | None = None  # the clock's tick
        self._sent: Arrivals | None = None

    @property
    def next_due(self) -> float | None:
        """The time at which the next order is given to the task planner."""
        if self._zero is None or not self._coming:
            return None
        return self._time(self._arrival(self._coming[0]) + 1)

    def require_not_coming(self, name: str) -> None:
        """An operator's order must not take the id of one that has yet to arrive."""
        if (
            name in self._scenario.orders
            and self._has_orders
            and not self._planner.book.knows(name)
        ):
            raise InputError(f"order {name} is the scenario's, and has yet to arrive")

    def poll(self, now: float) -> list[Arrivals]:
        """Return what to tell the others."""
        if not self._has_orders or not self._planner.has_heard_fleet:
            return []
        tick = int(now / self._settings.tick_seconds)
        if self._zero is None:
            zero = self._resumed_zero(tick)
            self._journal.write({("meta", "arrivals"): {"zero": zero}})
            self._zero = zero
        # An order is given at the end of its tick, so that no AGV moves for it within that tick.
        tick -= self._zero
        arrived = list(takewhile(lambda name: self._arrival(name) < tick, self._coming))
        if arrived:
            self._planner.note_time(now)
            new = [name for name in arrived if not self._planner.book.knows(name)]
            self._planner.commands.add_orders(map(self._order, new))
            for _ in arrived:
                self._coming.popleft()
        if self._sent and not arrived:
            return []
        self._sent = Arrivals(self._time(0), len(self._coming), self._planner.book.counts["orders"])
        return [self._sent]

    def _resumed_zero(self, tick: int) -> int:
        """After a longer stop, the orders go on from the last that came, not all at once."""
        if not self._saved:
            return tick
        given = self._scenario.orders.keys() - self._coming
        last = max(map(self._arrival, given), default=0)
        following = self._arrival(self._coming[0]) if self._coming else last
        grace = self._settings.give_up_after / self._settings.tick_seconds
        zero: int = self._saved["zero"]
        return zero if last <= tick - zero <= following + grace or not self._coming else tick - last

    def _arrival(self, name: str) -> int:
        return self._scenario.terms_of(name).arrival

    def _time(self, tick: int) -> float:
        return ((self._zero or 0) + tick) * self._settings.tick_seconds

    def _order(self, name: str) -> NewOrder:
        terms = self._scenario.terms_of(name)
        # A pick within the tick that it is due in is in time.
        due_at = 0.0 if terms.due is None else self._time(terms.due + 1)
        return NewOrder(name, self._scenario.orders[name], due_at, terms.priority)
