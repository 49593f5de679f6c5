"""Follows a running fleet, to show its progress, to record it, and to tell when it is done."""

import time

from agv_fleet.control import messages
from agv_fleet.control.recorder import Recorder
from agv_fleet.dispatch.zoning import Zoning
from agv_fleet.nodes.client import Client
from agv_fleet.nodes.topics import latched
from agv_fleet.nodes.wire import Wire
from agv_fleet.warehouse.floor import Floor
from agv_fleet.warehouse.vehicle import AgvState

_RECORDED = messages.PickResults, messages.SolverReport, Zoning
_WILL_NOT_CHANGE = "idle", "jammed", "out of service", "waiting"
_UNREAD_REPORTS = 100_000


class Watcher:
    def __init__(self, client: Client, floor: Floor, recorder: Recorder | None) -> None:
        self.orders: messages.OrderSummary | None = None
        self.fleet: messages.FleetStatus | None = None
        self.changed_at = time.monotonic()
        self._recorder = recorder
        wire = Wire(floor)
        wire.subscribe(client.node, messages.OrderSummary, self._hear_orders)
        wire.subscribe(client.node, messages.FleetStatus, self._hear_fleet)
        if recorder:
            wire.subscribe(client.node, AgvState, recorder.receive, latched(_UNREAD_REPORTS))
            for kind in _RECORDED:
                wire.subscribe(client.node, kind, recorder.receive)

    @property
    def is_at_rest(self) -> bool:
        """Whether nothing moves, and nothing that an operator has set or a fault has caused holds it."""
        fleet = self.fleet
        if fleet is None or fleet.paused or not all(cell.is_jam for cell in fleet.blocked):
            return False
        return all(agv.state in _WILL_NOT_CHANGE and not agv.released for agv in fleet.agvs)

    @property
    def is_done(self) -> bool:
        """Whether every order is closed, or waits for something that will not come by itself."""
        orders, fleet = self.orders, self.fleet
        if orders is None or fleet is None or not fleet.idle or orders.open_jobs:
            return False
        if orders.done + orders.cancelled == orders.total:
            return True
        return orders.settled_at == fleet.revision and self.is_at_rest

    def _hear_orders(self, orders: messages.OrderSummary) -> None:
        self.orders, self.changed_at = orders, time.monotonic()
        if self._recorder:
            self._recorder.receive(orders)

    def _hear_fleet(self, fleet: messages.FleetStatus) -> None:
        if fleet != self.fleet:
            self.fleet, self.changed_at = fleet, time.monotonic()
