"""The one order that a vehicle has: sends it until it is echoed, and tells when it is refused."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from agv_fleet.drivers.vda5050.contact import Contact
from agv_fleet.drivers.vda5050.fields import Json
from agv_fleet.drivers.vda5050.instant_actions import RESEND_SECONDS
from agv_fleet.drivers.vda5050.state import Error, State
from agv_fleet.drivers.vda5050.wire import ORDER, Node, Writer

_MOST_RESENDS = 5


@dataclass
class Order:
    id: str
    nodes: list[Node]
    actions: list[Json]
    update: int = 0
    first: int = 0  # the node that the latest update starts with
    passed: int = 0
    is_known: bool = False  # the vehicle has echoed the id
    is_echoed: bool = False  # and the latest update
    sends: int = 0
    sent_at: float = -math.inf
    old_errors: Counter[Error] = field(default_factory=Counter)  # from before the latest update

    def reached(self, state: State) -> int:
        """Return the last node that the vehicle says it has passed."""
        last = state.last_sequence // 2
        # Until a new order's first node is passed, the last node is still the old order's.
        is_ours = 0 <= last < len(self.nodes) and self.nodes[last].id == state.last_node
        if not is_ours or any(left <= state.last_sequence for left in state.nodes_left):
            return self.passed
        return last if self.is_echoed else min(last, self.first)

    def rejection(self, state: State) -> str:
        """Return the vehicle's reason, if it has refused the latest update."""
        if (
            self.is_echoed
            or not self.sends
            or (state.order, state.update) == (self.id, self.update)
        ):
            return ""
        new = Counter(state.errors) - self.old_errors
        return next((error.words for error in new if self._is_refused_by(error)), "")

    def _is_refused_by(self, error: Error) -> bool:
        """Not every vehicle names the order, or uses the standard's types of error."""
        if error.order not in ("", self.id) or error.update not in ("", str(self.update)):
            return False
        return error.is_rejection or bool(error.order and (error.update or not self.is_known))


class Orders:
    def __init__(self, writer: Writer, contact: Contact) -> None:
        self._writer, self._contact = writer, contact
        self.current: Order | None = None
        self._sent_at = -math.inf

    @property
    def room(self) -> int:
        """How many more nodes the vehicle can take now."""
        writer, order = self._writer, self.current
        if order and not writer.dialect.takes_updates:
            return 0
        return max(0, writer.factsheet.nodes - (len(order.nodes) - order.passed if order else 1))

    def is_ready(self, now: float) -> bool:
        """Whether an order or an update may go now."""
        return now >= self._sent_at + self._writer.factsheet.order_interval

    def start(self, nodes: Sequence[Node], actions: Sequence[Json] = ()) -> Order:
        self.current = Order(self._writer.new_id("order"), list(nodes), list(actions))
        return self.current

    def extend(self, start: Node, nodes: Sequence[Node]) -> int:
        """Add as many as fit to its order, or to a new one. Return how many: one at least."""
        writer, order, nodes = self._writer, self.current, nodes[: self.room]
        if order:
            order.update, order.first = order.update + 1, len(order.nodes) - 1
            order.is_echoed, order.sends, order.sent_at = False, 0, -math.inf
        order = order or self.start([start])
        order.nodes += nodes
        while len(order.nodes) > order.first + 2 and not writer.fits(self._body(order)):
            order.nodes.pop()
        return len(order.nodes) - order.first - 1

    def send(self, state: State, now: float) -> str:
        """MQTT may lose it, so it goes again until it is echoed. Return why it is given up."""
        order, contact = self.current, self._contact
        if not order or order.is_echoed or not self.is_ready(now):
            return ""
        if now < order.sent_at + RESEND_SECONDS or contact.heard_at < order.sent_at:
            return ""
        if not order.is_known and not order.sends and contact.awaits_state(now):
            return ""
        if order.sends > _MOST_RESENDS:
            new = Counter(state.errors) - order.old_errors
            told = [*new] or [error for error in state.errors if error.is_rejection]
            return f"does not take up an order: {told[-1].words if told else 'check its dialect'}"
        if misfit := self._misfit(order):
            return f"cannot be sent an order: {misfit} than its factsheet allows"
        if not order.sends:
            order.old_errors = Counter(state.errors)
        order.sends, order.sent_at, self._sent_at = order.sends + 1, now, now
        self._writer.send(ORDER, self._body(order))
        return ""

    def _misfit(self, order: Order) -> str:
        for node in order.nodes[order.first :]:
            if not self._writer.allows_id(node.id):
                return f"node id {node.id} is longer"
        return "" if self._writer.fits(self._body(order)) else "the message is longer"

    def _body(self, order: Order) -> Json:
        nodes = order.nodes[order.first :]
        return self._writer.order(order.id, order.update, order.first, nodes, order.actions)
