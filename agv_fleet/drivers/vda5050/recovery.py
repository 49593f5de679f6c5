"""One remedy for every surprise: cancel the order, come to rest on a cell, and be placed anew."""

import math
from collections.abc import Callable

from agv_fleet.compute.arrays import NONE
from agv_fleet.drivers.feed import StepFeed
from agv_fleet.drivers.vda5050.instant_actions import InstantActions
from agv_fleet.drivers.vda5050.orders import Orders
from agv_fleet.drivers.vda5050.places import Places
from agv_fleet.drivers.vda5050.state import State
from agv_fleet.drivers.vda5050.stray import Stray
from agv_fleet.drivers.vda5050.wire import Node, Writer
from agv_fleet.model.layout.geometry import Pose
from agv_fleet.model.vehicle import Action

_FIRST_REST = 1.0  # seconds, doubling with each setback in a row
_LONGEST_REST = 60.0
_MOST_APPROACHES = 3
_BUSY_SECONDS = 30.0
_BY_HAND = "is not on a cell: drive it onto one's centre"


class Recovery:
    def __init__(
        self,
        feed: StepFeed,
        places: Places,
        writer: Writer,
        orders: Orders,
        instants: InstantActions,
        deviation: float,
        warn: Callable[[str], None],
    ) -> None:
        self._feed, self._places, self._writer, self._orders = feed, places, writer, orders
        self._instants, self._deviation, self._warn = instants, deviation, warn
        self.is_on = True  # a vehicle must first come to rest on a cell, with no order
        self._setback = self._hindrance = ""
        self._stray: Stray | None = None
        self._cancelled_after: str | None = None  # the last node, where an order was cut short
        self._rest, self._rest_until, self._busy_since = _FIRST_REST, -math.inf, math.inf
        self._approaches = 0

    @property
    def fault(self) -> str:
        return ", and ".join(filter(None, (self._setback, self._hindrance)))

    def begin(self) -> None:
        self._orders.current, self.is_on = None, True

    def set_back(self, why: str, now: float) -> None:
        """Begin, and show the reason as a fault for a rest at least."""
        self._setback, self._rest_until = why, now + self._rest
        self._rest = min(2 * self._rest, _LONGEST_REST)
        self._warn(why)
        self.begin()

    def note_success(self) -> None:
        self._rest = _FIRST_REST

    def watch(self, pose: Pose, state: State, now: float, ignored: int = NONE) -> None:
        """Stop a vehicle whose body is outside its cells, and have those near it stopped."""
        feed, own = self._feed, self._own_cells()
        foreign = self._places.cells_under(pose) - own - ({ignored} - {NONE})
        centre = self._places.geometry.nearest(pose)
        if foreign and not self._stray:
            self._stray = Stray(feed, own)
            self.note_load(state)
            feed.lose_track(min(foreign))
            if self._stray.had_steps and state.is_controlled:
                self.set_back(f"left its cells at x {pose.x:.2f}, y {pose.y:.2f}", now)
        if self._stray:
            if self._stray.move(centre, foreign):
                self.begin()
            self._stray.report(now)

    def intrudes_on(self, cell: int) -> bool:
        return self._stray is not None and self._stray.intrudes_on(cell)

    def poll(self, state: State, now: float, intruder_in: Callable[[int], str]) -> None:
        feed, places = self._feed, self._places
        if state.pose:
            cell = places.geometry.nearest(state.pose)
        else:
            cell = places.cell_named(state.last_node)
            if cell not in self._own_cells() and not self._stray:
                self.note_load(state)
                feed.lose_track(cell)
        if self._stray:
            self._stray.report(now)
        if self._orders.current and intruder_in(cell):
            self.begin()
        if not self._orders.current:
            self._come_to_rest(cell, state, now, intruder_in(cell))

    def note_load(self, state: State) -> None:
        feed = self._feed
        lifting = [step.pallet for step in feed.steps if step.action == Action.LIFT]
        if state.is_loaded is not None:
            feed.pallet = (feed.pallet or next(iter(lifting), "unknown")) * state.is_loaded

    def is_in(self, cell: int, state: State, within: float) -> bool:
        if cell == NONE or state.pose is None:
            may_be_past = math.inf if self._cancelled_after == state.last_node else 0.0
            past = may_be_past if state.past_last_node is None else state.past_last_node
            is_named = cell != NONE and cell == self._places.cell_named(state.last_node)
            return is_named and past <= within
        return self._places.geometry.offset(state.pose, cell) <= within

    def _come_to_rest(self, cell: int, state: State, now: float, intruder: str) -> None:
        self._hindrance = ""
        if not state.is_controlled:  # someone is seeing to it
            self._approaches = 0
        self._busy_since = min(self._busy_since, now) if state.is_busy else math.inf
        if state.is_busy:
            self._stop(state, now)
        elif state.fault or state.driving or now < self._rest_until:
            return
        elif self.is_in(cell, state, self._deviation):
            self._resume_in(cell, state)
        elif intruder:
            self._hindrance = f"waits for AGV {intruder} to leave its cell"
        elif state.pose and self._may_approach(cell):
            # A cancelled vehicle may stop between nodes. It goes on from a node made there.
            here = Node(self._writer.new_id("stop"), state.pose)
            self._orders.start([here, self._places.node(cell, state.pose.yaw)])
            self._approaches += 1
        else:
            self._hindrance = _BY_HAND

    def _own_cells(self) -> set[int]:
        if self._stray:
            return self._stray.own
        return {self._feed.cell, *(step.cell for step in self._feed.steps)} - {NONE}

    def _stop(self, state: State, now: float) -> None:
        running = state.running
        if "startCharging" in running and not state.charging:  # it is no order's, to be cancelled
            self._instants.ask("stopCharging", now)
        elif state.nodes_left or self._feed.busy or (self._stray and self._stray.had_steps):
            if state.nodes_left:
                self._cancelled_after = state.last_node
            self._instants.ask("cancelOrder", now)
        if running and now > self._busy_since + _BUSY_SECONDS:
            self._hindrance = f"has not ended its action {running[0][:40]!r}"

    def _may_approach(self, cell: int) -> bool:
        """Only a cell of its own will do, or after our restart, the one that it stopped in."""
        own, was_cancelled = self._own_cells(), self._cancelled_after is not None
        had_steps = self._stray.had_steps if self._stray else bool(self._feed.steps)
        if cell == NONE or self._approaches >= _MOST_APPROACHES:
            return False
        return (had_steps or was_cancelled) if cell in own else (was_cancelled and not own)

    def _resume_in(self, cell: int, state: State) -> None:
        feed = self._feed
        self.is_on, self._setback, self._approaches = False, "", 0
        self._stray = self._cancelled_after = None
        self.note_load(state)
        is_handling = feed.busy and feed.steps[0].action in (Action.LIFT, Action.DROP)
        if is_handling and state.is_loaded is None:
            feed.fail()  # it may have been done or not, and must not be done twice
        elif feed.is_recalled:
            feed.cell = cell
            feed.halt()
        else:
            feed.lose_track(cell)
