"""The task planner's services that only read: orders, stock, events and stations."""

import time
from collections.abc import Sequence
from typing import Any

from rclpy.node import Node

from agv_fleet import srv
from agv_fleet.control.task_planner.planner import TaskPlanner
from agv_fleet.model.listings import LONGEST_PAGE
from agv_fleet.nodes.runtime.clock import is_simulated, steady_time
from agv_fleet.nodes.runtime.services import serve
from agv_fleet.nodes.transport.wire import Wire


def serve_queries(node: Node, planner: TaskPlanner, wire: Wire, stations: int) -> None:
    answers = _Answers(planner, wire, stations)
    serve(node, srv.ListOrders, "list_orders", answers.list_orders)
    serve(node, srv.ReadOrders, "read_orders", answers.read_orders)
    serve(node, srv.ListStock, "list_stock", answers.list_stock)
    serve(node, srv.ListEvents, "list_events", answers.list_events)
    serve(node, srv.ListStations, "list_stations", answers.list_stations)


class _Answers:
    def __init__(self, planner: TaskPlanner, wire: Wire, stations: int) -> None:
        self._planner, self._queries, self._wire = planner, planner.queries, wire
        self._stations = stations

    def list_orders(self, request: Any, response: Any) -> str:
        response.orders = self._to_ros(self._planner.statuses(request.closed))
        _show_due_times(response.orders)
        return f"{len(response.orders)} orders"

    def read_orders(self, request: Any, response: Any) -> str:
        choices, limit = {"": None, request.OPEN: True, request.CLOSED: False}, _limit(request)
        if request.which not in choices:
            raise ValueError("`which` is open, closed or empty")
        if request.order:
            orders = [self._queries.order(request.order)]
        else:
            orders = self._queries.orders(request.after, limit + 1, is_open=choices[request.which])
        response.orders, response.more = self._to_ros(orders[:limit]), len(orders) > limit
        _show_due_times([order.status for order in response.orders])
        return f"{len(response.orders)} orders"

    def list_stock(self, request: Any, response: Any) -> str:
        limit = _limit(request)
        if request.pallet:
            pallets = [self._queries.pallet(request.pallet)]
        else:
            pallets = self._queries.stock(request.after, limit + 1, request.sku)
        response.pallets, response.more = self._to_ros(pallets[:limit]), len(pallets) > limit
        return f"{len(response.pallets)} pallets"

    def list_events(self, request: Any, response: Any) -> str:
        response.events = self._to_ros(self._queries.events(request.after, _limit(request)))
        response.first, response.last = self._queries.event_numbers
        return f"{len(response.events)} events"

    def list_stations(self, request: Any, response: Any) -> str:
        stations = [request.station - 1] if request.station else range(self._stations)
        statuses = [self._planner.station(at, for_picker=request.for_picker) for at in stations]
        response.stations = self._to_ros(statuses)
        return f"{len(response.stations)} stations"

    def _to_ros(self, items: Sequence[object]) -> list[Any]:
        return list(map(self._wire.to_ros, items))


def _limit(request: Any) -> int:
    if request.limit > LONGEST_PAGE:
        raise ValueError(f"a page has at most {LONGEST_PAGE:,} items")
    return int(request.limit or LONGEST_PAGE)


def _show_due_times(statuses: Sequence[Any]) -> None:
    """A due time is given on the system's clock, whichever the fleet follows."""
    for status in statuses if is_simulated() else ():
        status.due = status.due and status.due - steady_time() + time.time()
