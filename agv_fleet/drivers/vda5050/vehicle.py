"""Drives one VDA 5050 vehicle by its released steps. No I/O: messages and a time in, messages out.

A run of moves is one order, whose base grows by updates. Each lift and drop is an order of its own,
at one node, so no action is ever repeated in a stitching node.
"""

import math
from collections.abc import Sequence
from itertools import islice, pairwise, takewhile

from agv_fleet.compute.arrays import NONE
from agv_fleet.drivers.feed import StepFeed
from agv_fleet.drivers.vda5050.battery import Battery
from agv_fleet.drivers.vda5050.contact import Contact
from agv_fleet.drivers.vda5050.factsheet import Factsheet
from agv_fleet.drivers.vda5050.instant_actions import InstantActions
from agv_fleet.drivers.vda5050.orders import Order, Orders
from agv_fleet.drivers.vda5050.places import Driving, Places
from agv_fleet.drivers.vda5050.recovery import Recovery
from agv_fleet.drivers.vda5050.settings import Vda5050
from agv_fleet.drivers.vda5050.state import State
from agv_fleet.drivers.vda5050.wire import Node, Writer
from agv_fleet.model.layout.geometry import Geometry, Pose
from agv_fleet.model.notices import NO_NOTICES, AgvNotices
from agv_fleet.model.vehicle import Action, Step

_AS_IT_LIKES = Driving()
_CHARGER_SECONDS = 30.0
_POSITION_LAG_SECONDS = 1.0  # by which a position may be older than a state that came before it
_CLEARING_SECONDS = 5.0  # the least between two orders that only clear the list of actions


class Vda5050Vehicle:
    """The caller sends what is in `outbox`, logs `warnings`, and empties both."""

    def __init__(
        self, feed: StepFeed, geometry: Geometry, settings: Vda5050, driving: Driving = _AS_IT_LIKES
    ) -> None:
        self.feed, self._geometry, self._settings = feed, geometry, settings
        feed.halts_between_steps = False
        writer = self._writer = Writer(settings)
        self.outbox, self.warnings = writer.outbox, list[str]()
        instants = self._instants = InstantActions(writer, settings)
        self._contact = Contact(settings, writer, instants)
        orders = self._orders = Orders(writer, self._contact)
        places = self._places = Places(geometry, settings, writer, driving)
        self._battery = Battery(settings)
        self._recovery = Recovery(
            feed, places, writer, orders, instants, settings.deviation, self.warnings.append
        )
        self.neighbours: Sequence[Vda5050Vehicle] = ()  # the bridge's vehicles
        self._begun_at = self._cleared_at = -math.inf
        self._cell_behind, self._passed_at = NONE, -math.inf
        self._we_paused, self._misfit = False, ""

    @property
    def state(self) -> State | None:
        return self._contact.state

    @property
    def fault(self) -> str:
        state = self.state
        paused_there = state and state.paused and not (self._we_paused or self.feed.paused)
        return (
            (state.fault if state else "")
            or self._misfit
            or self._instants.overdue()
            or self._recovery.fault
            or "is paused on the vehicle" * bool(paused_there)
        )

    def notices(self, now: float) -> AgvNotices:
        state, battery = self.state, self._battery
        if state is None or not self.is_heard(now):
            return NO_NOTICES
        return AgvNotices(
            held_by=state.held_by,
            warnings=tuple(filter(None, (battery.warning, *state.warnings))),
            needs_charge=battery.is_bad,
            takes_charge=battery.takes_charge,
        )

    def is_heard(self, now: float) -> bool:
        return self._contact.is_heard(now)

    def hear_connection(self, is_online: bool) -> None:
        self._contact.hear_connection(is_online)

    def hear_factsheet(self, factsheet: Factsheet) -> None:
        site = self._settings, self._geometry.cell_size
        if factsheet != self._writer.factsheet:
            self.warnings += [f"by its factsheet, {doubt}" for doubt in factsheet.doubts(*site)]
        misfit = factsheet.misfit(*site)
        self._misfit = misfit and f"by its factsheet, it {misfit}"
        self._contact.hear_factsheet(factsheet)

    def hear_position(self, pose: Pose, now: float) -> None:
        """Take a position between two states. It may be older than the last, by a cell."""
        if state := self.state:
            is_on_route = state.is_controlled and not self._recovery.is_on
            is_on_route &= now < self._passed_at + _POSITION_LAG_SECONDS
            self._recovery.watch(pose, state, now, self._cell_behind if is_on_route else NONE)

    def hear_state(self, state: State, now: float) -> None:
        feed, recovery = self.feed, self._recovery
        self._contact.hear_state(state, now)
        self._battery.hear(state, now)
        if state.has_lost_position and state.nodes_left:  # no swerve of it would be seen
            recovery.begin()
        if order := self._orders.current:
            self._follow(order, state, now)
        if state.pose:
            recovery.watch(state.pose, state, now)
        if not feed.busy and not recovery.is_on:  # it may have been driven by hand
            is_there = state.pose or recovery.is_in(feed.cell, state, self._geometry.cell_size / 2)
            if not is_there or (state.nodes_left and not self._orders.current):
                recovery.begin()

    def poll(self, now: float) -> None:
        """Call this after every event, and often between."""
        if (state := self.state) and self.is_heard(now):
            self._drive(state, now)
            self._instants.end_poll()
        self._contact.poll(now)

    def _drive(self, state: State, now: float) -> None:
        order, recovery = self._orders.current, self._recovery
        # An order that is on its way will be driven, and a pick or drop is left to end.
        is_committed = order and (order.actions or not order.is_echoed)
        if self.feed.is_recalled and not recovery.is_on and not is_committed:
            recovery.begin()
        if order and not order.is_echoed and not state.is_controlled:
            recovery.begin()
        self._pause(state, now)
        order = self._orders.current
        if recovery.is_on:
            recovery.poll(state, now, lambda cell: self._intruder_in(cell, now))
        elif state.has_passing_stop:  # it may refuse anything new, through no fault of its own
            self._begun_at = now
        elif not (state.fault or self._misfit or self._contact.awaits_factsheet):
            if not order or order.is_echoed:
                self._go_on(state, now)
        if state.is_controlled and not state.has_passing_stop:
            if why := self._orders.send(state, now):
                recovery.set_back(why, now)

    def _intruder_in(self, cell: int, now: float) -> str:
        """A recall does not say why, and must not bring it to rest against a stray."""
        others = (other for other in self.neighbours if other is not self and other.is_heard(now))
        return next((other.feed.agv for other in others if other._recovery.intrudes_on(cell)), "")

    def _pause(self, state: State, now: float) -> None:
        """Only a pause of our own is lifted: one made on the vehicle is somebody's protection."""
        instants = self._instants
        if self.feed.paused and not state.paused:
            self._we_paused |= instants.may_send("startPause")
            instants.ask("startPause", now)
        elif self._we_paused and not self.feed.paused:
            stopped_at, started_at = instants.sent_at("stopPause"), instants.sent_at("startPause")
            is_confirmed = self._contact.heard_at > stopped_at > started_at
            if is_confirmed and not state.paused and "startPause" not in state.running:
                self._we_paused = False
            else:
                instants.ask("stopPause", now)

    def _follow(self, order: Order, state: State, now: float) -> None:
        if why := order.rejection(state):
            self._recovery.set_back(f"rejected an order: {why}", now)
        elif state.order == order.id:
            order.is_known, order.is_echoed = True, state.update == order.update
            self._pass_nodes(order, state, now)
            if order.is_echoed and not state.nodes_left:
                self._conclude(order, state)
        elif order.is_known:
            self._recovery.begin()  # it has restarted, or another master has given it an order

    def _pass_nodes(self, order: Order, state: State, now: float) -> None:
        """A vehicle may call a node passed early, so a cell that it is still in is not given up."""
        feed, reached = self.feed, order.reached(state)
        if self._recovery.is_on:
            order.passed = max(order.passed, reached)
        while order.passed < reached:
            if state.pose and feed.cell in self._places.cells_under(state.pose):
                if all(step.cell != feed.cell for step in feed.steps):
                    return
            order.passed, self._cell_behind, self._passed_at = order.passed + 1, feed.cell, now
            feed.finish()

    def _conclude(self, order: Order, state: State) -> None:
        action = state.actions.get(order.actions[0]["actionId"]) if order.actions else None
        if (order.actions and not action) or order.passed < len(order.nodes) - 1:
            self._recovery.begin()  # the order was cleared, as a change to manual mode does
            return
        if not self._recovery.is_on:
            self._recovery.note_success()
        if action and action.has_ended:
            self._orders.current = None
            if action.status == "FINISHED":
                self.feed.finish()
            else:
                self._recovery.note_load(state)
                self._fail(order.actions[0]["actionType"], action.result or "no reason given")
        elif not action and (self._recovery.is_on or not self._writer.dialect.takes_updates):
            self._orders.current = None

    def _go_on(self, state: State, now: float) -> None:
        feed, order = self.feed, self._orders.current
        step = feed.steps[feed.busy] if feed.busy < len(feed.steps) else None
        if feed.busy and feed.steps[0].action == Action.CHARGE:
            self._charge(state, now)
        elif (order and order.actions) or self._we_paused or not self._orders.is_ready(now):
            return
        elif step is None:
            self._clear_actions(state, now)
        elif state.charging and step.action != Action.CHARGE:
            self._instants.ask("stopCharging", now)
        elif step.action == Action.MOVE and (order or not state.is_busy):
            self._extend(state)
        elif not (feed.busy or state.is_busy or state.driving) and feed.begin():
            self._begin(step, state, now)

    def _begin(self, step: Step, state: State, now: float) -> None:
        self._begun_at, self._orders.current = now, None
        if step.action != Action.CHARGE:
            kind = "pick" if step.action == Action.LIFT else "drop"
            self._orders.start([self._here(state)], [self._writer.load_action(kind, step.pallet)])

    def _clear_actions(self, state: State, now: float) -> None:
        """Only a new order empties a vehicle's list of actions."""
        feed = self.feed
        is_idle = not (feed.busy or feed.paused or state.is_busy or state.charging or state.paused)
        is_due = self._contact.has_long_list and now >= self._cleared_at + _CLEARING_SECONDS
        if is_idle and is_due and self._recovery.is_in(feed.cell, state, self._settings.deviation):
            self._cleared_at = now
            self._orders.start([self._here(state)])

    def _charge(self, state: State, now: float) -> None:
        if state.charging or state.battery == 1:
            self.feed.finish()
        elif why := self._instants.failure("startCharging"):
            self._fail("startCharging", why)
        elif now > self._begun_at + _CHARGER_SECONDS:
            self._fail("startCharging", f"not charging after {_CHARGER_SECONDS:g} s")
        else:
            self._instants.ask("startCharging", now)

    def _extend(self, state: State) -> None:
        feed, begun = self.feed, self.feed.busy
        if not (self._orders.room and feed.begin()):
            return
        ahead = islice(feed.steps, begun, None)
        cells = [feed.steps[begun - 1].cell if begun else feed.cell]
        cells += [step.cell for step in takewhile(lambda s: s.action == Action.MOVE, ahead)]
        nodes = [self._places.move(a, b) for a, b in pairwise(cells)]
        for _ in range(self._orders.extend(self._here(state), nodes) - 1):
            feed.begin()

    def _here(self, state: State) -> Node:
        return self._places.node(self.feed.cell, state.pose.yaw if state.pose else 0.0)

    def _fail(self, kind: str, why: str) -> None:
        self.warnings.append(f"{kind} failed: {why}")
        self.feed.fail()
