"""Drives one VDA 5050 vehicle by its released steps. No I/O: messages and a time in, messages out.

A run of moves is one order, whose base grows by updates. Each lift and drop is an order of its own,
at one node, so no action is ever repeated in a stitching node.
"""

import math
import uuid
from dataclasses import dataclass, field

from agv_fleet.compute.arrays import NONE
from agv_fleet.drivers.feed import StepFeed
from agv_fleet.drivers.vda5050 import wire
from agv_fleet.drivers.vda5050.settings import Vda5050
from agv_fleet.warehouse.geometry import Geometry
from agv_fleet.warehouse.vehicle import Action, Step

RESEND_SECONDS = 1.0
_MOST_RESENDS = 5
_REST_AFTER_REJECTION = 2.0  # seconds, doubling with each in a row
_LONGEST_REST = 60.0
_CHARGER_SECONDS = 30.0
_MOST_ACTIONS_KEPT = 200


@dataclass
class _Order:
    nodes: list[wire.Node]
    actions: list[wire.Json] = field(default_factory=list)
    id: str = field(default_factory=lambda: str(uuid.uuid4()))
    update: int = 0
    first: int = 0  # the node that the latest update starts with
    passed: int = 0
    is_known: bool = False  # the vehicle has echoed the id
    is_echoed: bool = False  # and the latest update
    sends: int = 0
    sent_at: float = -math.inf


class Vda5050Vehicle:
    def __init__(self, feed: StepFeed, geometry: Geometry, settings: Vda5050) -> None:
        self.feed, self._geometry, self._settings = feed, geometry, settings
        self.state: wire.State | None = None
        self.outbox: list[tuple[str, wire.Json]] = []
        self._writer = wire.Writer(settings)
        feed.halts_between_steps = False
        self._heard_at = self._rest_until = self._begun_at = -math.inf
        self._cancelled_after: str | None = None  # the last node, where an order was cut short
        self._asked_at: dict[str, float] = {}
        self._order: _Order | None = None
        self._recovering = True  # it must first come to rest on a cell, with no order
        self._we_paused = False
        self._rejections, self._trouble = 0, ""

    @property
    def fault(self) -> str:
        state = self.state
        paused_there = state and state.paused and not (self._we_paused or self.feed.paused)
        return (
            (state.fault if state else "")
            or self._trouble
            or "is paused on the vehicle" * bool(paused_there)
        )

    def is_heard(self, now: float) -> bool:
        return now - self._heard_at <= self._settings.state_timeout

    def hear_connection(self, is_online: bool) -> None:
        if is_online:
            self._asked_at.pop("stateRequest", None)
        else:
            self._heard_at = -math.inf

    def hear_state(self, state: wire.State, now: float) -> None:
        self.state, self._heard_at = state, now
        if self._order:
            self._follow(self._order, state, now)
        if not self.feed.busy and not self._recovering:  # it may have been driven by hand
            is_there = self._is_in(self.feed.cell, state, self._geometry.cell_size / 2)
            if not is_there or (state.nodes_left and not self._order):
                self._recover()

    def poll(self, now: float) -> None:
        """Call this after every event, and often between."""
        state, feed = self.state, self.feed
        if now - self._heard_at >= self._settings.state_timeout / 4:
            self._ask("stateRequest", now)  # left alone, a vehicle reports only every 30 seconds
        if state is None or not self.is_heard(now):
            return
        # An order that is on its way will be driven, and a pick or drop is left to end.
        is_committed = self._order and (self._order.actions or not self._order.is_echoed)
        if feed.is_recalled and not self._recovering and not is_committed:
            self._recover()
        self._pause(state, now)
        if self._order and not self._order.is_echoed:
            self._send(self._order, now)
        elif self._recovering:
            self._come_to_rest(state, now)
        elif not state.fault:
            self._go_on(state, now)

    def _pause(self, state: wire.State, now: float) -> None:
        """Only a pause of our own is lifted: one made on the vehicle is somebody's protection."""
        if self.feed.paused and not state.paused:
            self._we_paused = True
            self._ask("startPause", now)
        elif self._we_paused and not self.feed.paused:
            is_confirmed = (
                self._heard_at
                > self._asked_at.get("stopPause", -math.inf)
                > self._asked_at.get("startPause", -math.inf)
            )
            if is_confirmed and not state.paused:
                self._we_paused = False
            else:
                self._ask("stopPause", now)

    def _follow(self, order: _Order, state: wire.State, now: float) -> None:
        if why := state.rejections.get((order.id, str(order.update))) or state.rejections.get(
            (order.id, "")
        ):
            if not order.is_echoed and (state.order, state.update) != (order.id, order.update):
                self._reject(why, now)
                return
        if state.order != order.id:
            if order.is_known:
                self._recover()  # it has restarted, or another master has given it an order
            return
        order.is_known, order.is_echoed = True, state.update == order.update
        self._rejections *= not order.is_echoed
        reached = state.last_sequence // 2
        # Until a new order's first node is passed, the last node is still the old order's.
        is_ours = 0 <= reached < len(order.nodes) and order.nodes[reached].id == state.last_node
        if is_ours and not any(left <= state.last_sequence for left in state.nodes_left):
            while order.passed < (reached if order.is_echoed else min(reached, order.first)):
                order.passed += 1
                if not self._recovering:
                    self.feed.finish()
        if order.is_echoed and not state.nodes_left:
            self._conclude(order, state)

    def _conclude(self, order: _Order, state: wire.State) -> None:
        status = state.actions.get(order.actions[0]["actionId"]) if order.actions else "FINISHED"
        if status is None or order.passed < len(order.nodes) - 1:
            self._recover()  # the order was cleared, as a change to manual mode does
        elif status in ("FINISHED", "FAILED") and (order.actions or self._recovering):
            self._order = None
            if order.actions and status == "FINISHED":
                self.feed.finish()
            elif order.actions:
                self._note_load(state)
                self.feed.fail()

    def _go_on(self, state: wire.State, now: float) -> None:
        feed, order = self.feed, self._order
        step = feed.steps[feed.busy] if feed.busy < len(feed.steps) else None
        if feed.busy and feed.steps[0].action == Action.CHARGE:
            self._charge(state, now)
        elif order and order.actions:
            return
        elif step is None:
            if len(state.actions) > _MOST_ACTIONS_KEPT and not (
                feed.busy or state.is_busy or state.charging
            ):
                self._order = _Order([self._node(feed.cell)])  # only a new order clears that list
                self._send(self._order, now)
        elif state.charging and step.action != Action.CHARGE:
            self._ask("stopCharging", now)
        elif step.action == Action.MOVE and (order or not state.is_busy):
            self._extend(order, now)
        elif not (feed.busy or state.is_busy or state.driving) and feed.begin():
            self._begun_at = now
            self._order = None if step.action == Action.CHARGE else self._action_order(step)
            if self._order:
                self._send(self._order, now)

    def _charge(self, state: wire.State, now: float) -> None:
        if state.charging or state.battery == 1:
            self.feed.finish()
        elif now > self._begun_at + _CHARGER_SECONDS:
            self.feed.fail()
        else:
            self._ask("startCharging", now)

    def _extend(self, order: _Order | None, now: float) -> None:
        feed, added = self.feed, []
        while (
            feed.busy < len(feed.steps)
            and feed.steps[feed.busy].action == Action.MOVE
            and (step := feed.begin())
        ):
            added.append(self._node(step.cell))
        if not added:
            return
        if order:
            order.update, order.first = order.update + 1, len(order.nodes) - 1
            order.is_echoed, order.sends, order.sent_at = False, 0, -math.inf
        self._order = order = order or _Order([self._node(feed.cell)])
        order.nodes += added
        self._send(order, now)

    def _action_order(self, step: Step) -> _Order:
        parameters = {**self._settings.action_parameters, "loadId": step.pallet}
        return _Order(
            [self._node(step.cell)],
            [wire.action("pick" if step.action == Action.LIFT else "drop", parameters)],
        )

    def _send(self, order: _Order, now: float) -> None:
        """MQTT may lose it, so it goes again until it is echoed. A vehicle ignores a repeat."""
        if now < order.sent_at + RESEND_SECONDS or self._heard_at < order.sent_at:
            return
        if order.sends > _MOST_RESENDS:
            self._reject("it does not take up the order", now)
        else:
            order.sends, order.sent_at = order.sends + 1, now
            self.outbox.append(
                self._writer.order(
                    order.id, order.update, order.first, order.nodes[order.first :], order.actions
                )
            )

    def _reject(self, why: str, now: float) -> None:
        self._rest_until = now + min(
            _LONGEST_REST, _REST_AFTER_REJECTION * (2**self._rejections - 1)
        )
        self._rejections, self._trouble = min(self._rejections + 1, 10), f"rejected an order: {why}"
        self._recover()

    def _recover(self) -> None:
        self._order, self._recovering = None, True

    def _come_to_rest(self, state: wire.State, now: float) -> None:
        """Cancel its order, bring it onto a cell that is its own, and have it placed anew."""
        feed = self.feed
        cell = (
            self._geometry.nearest(state.pose) if state.pose else self._cell_named(state.last_node)
        )
        is_own = cell == feed.cell or any(cell == step.cell for step in feed.steps)
        if not is_own:
            self._note_load(state)
            feed.lose_track(cell)
        if self._order or now < self._rest_until:
            return
        if state.is_busy and (state.nodes_left or feed.busy):
            self._cancelled_after = state.last_node if state.nodes_left else None
            self._ask("cancelOrder", now)
        elif state.fault or state.driving or state.is_busy:
            return
        elif self._is_in(cell, state, self._settings.deviation):
            self._recovering, self._trouble, self._cancelled_after = False, "", None
            self._resume_in(cell, state)
        elif (
            state.pose
            and cell != NONE
            and ((feed.steps and is_own) or self._cancelled_after is not None)
        ):
            # A cancelled vehicle may stop between nodes. It goes on from a node made there.
            self._order = _Order(
                [wire.Node(f"stop-{uuid.uuid4()}", *state.pose[:2]), self._node(cell)]
            )
            self._send(self._order, now)
        else:
            self._trouble = "is not on a cell: drive it onto one's centre"

    def _resume_in(self, cell: int, state: wire.State) -> None:
        feed = self.feed
        self._note_load(state)
        if (
            feed.busy
            and feed.steps[0].action in (Action.LIFT, Action.DROP)
            and state.is_loaded is None
        ):
            feed.fail()  # it may have been done or not, and must not be done twice
        elif feed.is_recalled:
            feed.cell = cell
            feed.halt()
        else:
            feed.lose_track(cell)

    def _note_load(self, state: wire.State) -> None:
        lifting = [step.pallet for step in self.feed.steps if step.action == Action.LIFT]
        if state.is_loaded is not None:
            self.feed.pallet = (
                self.feed.pallet or next(iter(lifting), "unknown")
            ) * state.is_loaded

    def _is_in(self, cell: int, state: wire.State, within: float) -> bool:
        if cell == NONE or state.pose is None:
            may_be_past = math.inf if self._cancelled_after == state.last_node else 0.0
            past = may_be_past if state.past_last_node is None else state.past_last_node
            return cell != NONE and cell == self._cell_named(state.last_node) and past <= within
        return self._geometry.offset(state.pose, cell) <= within

    def _ask(self, kind: str, now: float) -> None:
        if now >= self._asked_at.get(kind, -math.inf) + min(
            RESEND_SECONDS, self._settings.state_timeout / 4
        ):
            self._asked_at[kind] = now
            self.outbox.append(self._writer.instant(kind))

    def _node(self, cell: int) -> wire.Node:
        return wire.Node(
            "{}_{}".format(*self._geometry.grid.point(cell)), *self._geometry.centre(cell)
        )

    def _cell_named(self, node: str) -> int:
        x, _, y = node[:20].partition("_")
        point = (int(x), int(y)) if x.isdecimal() and y.isdecimal() else (NONE, NONE)
        return self._geometry.grid.cell(point) if self._geometry.grid.has(point) else NONE
