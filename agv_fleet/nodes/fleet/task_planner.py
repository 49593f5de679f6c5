"""The task planner node, with the services for orders, stock and picks."""

import time
from datetime import timedelta
from typing import Any

from rclpy.executors import Executor

from agv_fleet import srv
from agv_fleet.control.task_planner.commands import NewOrder
from agv_fleet.control.task_planner.docks import Confirmation
from agv_fleet.control.task_planner.planner import TaskPlanner
from agv_fleet.errors import RepeatedRequestError
from agv_fleet.formats.limits import MOST_PRIORITY
from agv_fleet.formats.tables import values
from agv_fleet.model.listings import LONGEST_PAGE
from agv_fleet.model.messages import Arrivals
from agv_fleet.model.work import Pick
from agv_fleet.nodes.runtime.clock import steady_time
from agv_fleet.nodes.runtime.logs import log, main_node
from agv_fleet.nodes.runtime.parameters import Parameters
from agv_fleet.nodes.runtime.process import run_process, yield_to_driving
from agv_fleet.nodes.runtime.query_services import serve_queries
from agv_fleet.nodes.runtime.services import Handle, quantities_in, request_id_of
from agv_fleet.nodes.runtime.shell import Shell
from agv_fleet.nodes.transport.wire import Wire
from agv_fleet.runs.order_feed import OrderFeed, opening_scenario
from agv_fleet.runs.warm_up import warm_up

_FARTHEST_DUE = 10 * 365 * 86_400  # seconds


class TaskPlannerNode:
    def __init__(self, executor: Executor) -> None:
        node = main_node("task_planner")
        given = Parameters(node)
        for warning in given.scenario.warnings:
            log.warning("%s", warning)
        journal = given.journal(durable=True)
        self._planner = TaskPlanner(opening_scenario(given.scenario), given.settings, journal)
        self._feed = OrderFeed(given.scenario, given.settings, self._planner, journal)
        self._wire = Wire(given.scenario.floor)
        warm_up("pallets", announce=log.info)
        shell = Shell(
            node,
            self._planner,
            self._wire,
            given.settings.tick_seconds,
        )
        self._publish_arrivals = self._wire.publisher(node, Arrivals)
        shell.before_each_poll(self._feed_orders)
        shell.serve(srv.AddOrder, "add_order", self._add_order)
        shell.serve(srv.AddOrders, "add_orders", self._add_orders)
        shell.serve(srv.ChangeOrder, "change_order", self._once(self._change_order))
        shell.serve(srv.CancelOrder, "cancel_order", self._once(self._cancel_order))
        shell.serve(srv.ChangeStock, "change_stock", self._once(self._change_stock))
        shell.serve(srv.ConfirmPick, "confirm_pick", self._confirm_once)
        shell.serve(srv.ClearSlot, "clear_slot", self._once(self._clear_slot))
        serve_queries(node, self._planner, self._wire, len(given.scenario.floor.stations))
        executor.add_node(node)

    def _feed_orders(self, now: float) -> None:
        for arrivals in self._feed.poll(now):
            self._publish_arrivals(arrivals)

    def _once(self, handle: Handle) -> Handle:
        def handle_once(request: Any, response: Any) -> str:
            self._planner.note_time(steady_time())
            with self._planner.book.once(request_id_of(request)):
                return handle(request, response)

        return handle_once

    def _new_order(self, given: Any) -> NewOrder:
        if not (lines := dict(+quantities_in(given.lines))):
            raise ValueError("an order needs a line with a quantity above 0")
        name = values.identifier(given.order, "the order's id")
        self._feed.require_not_coming(name)
        return NewOrder(name, lines, _due(given.due), _priority(given.priority))

    def _add_orders(self, request: Any, response: Any) -> str:
        if not 0 < len(request.orders) <= LONGEST_PAGE:
            raise ValueError(f"give from 1 to {LONGEST_PAGE:,} orders")
        orders = []
        for place, given in enumerate(request.orders, 1):
            try:
                orders.append(self._new_order(given))
            except ValueError as error:
                raise ValueError(f"order {place} of {len(request.orders)}: {error}") from None
        self._planner.note_time(steady_time())
        response.added = self._planner.commands.add_orders(orders)
        return f"{len(response.added)} of {len(orders)} orders are new, and accepted"

    def _add_order(self, request: Any, _: Any) -> str:
        order = self._new_order(request)
        self._planner.note_time(steady_time())
        name, is_new = order.name, self._planner.commands.add_order(*order)
        return (
            f"order {name} accepted{_due_in(request.due)}"
            if is_new
            else f"order {name} is already known"
        )

    def _change_order(self, request: Any, _: Any) -> str:
        if not (request.set_due or request.set_priority):
            raise ValueError("give a due time, a priority, or both")
        due = _due(request.due) if request.set_due else None
        priority = _priority(request.priority) if request.set_priority else None
        self._feed.require_not_coming(request.order)
        self._planner.commands.change_order(request.order, due, priority)
        return f"order {request.order} is changed{_due_in(request.due if request.set_due else 0)}"

    def _cancel_order(self, request: Any, _: Any) -> str:
        self._feed.require_not_coming(request.order)
        self._planner.commands.cancel_order(request.order)
        return f"order {request.order} is cancelled"

    def _change_stock(self, request: Any, _: Any) -> str:
        self._planner.commands.change_stock(
            request.pallet, quantities_in(request.quantities), add=request.add
        )
        held = ",".join(
            f"{sku}:{count}" for sku, count in self._planner.book.stock[request.pallet].items()
        )
        return f"pallet {request.pallet} holds {held or 'nothing'}"

    def _confirm_once(self, request: Any, response: Any) -> str:
        try:
            return self._once(self._confirm_pick)(request, response)
        except RepeatedRequestError:
            put_back = self._planner.commands.put_back_from(request.pallet)
            response.put_back = list(map(self._wire.to_ros, put_back))
            raise

    def _confirm_pick(self, request: Any, response: Any) -> str:
        shown = [
            Pick(p.order, p.sku, values.amount(str(p.quantity), "a quantity"))
            for p in request.shown
        ]
        said = Confirmation(
            request.pallet,
            quantities_in(request.found),
            request.skipped,
            request.job,
            request.station - 1,
            shown if request.as_shown else None,
            request.keep_slots,
        )
        was_booked = self._planner.commands.is_booked(request.pallet)
        response.put_back = list(map(self._wire.to_ros, self._planner.commands.confirm_pick(said)))
        response.booked_before = was_booked
        if request.skipped:
            return f"pallet {request.pallet} is sent away, with nothing picked"
        state = "were already booked" if was_booked else "are booked"
        return f"the picks from pallet {request.pallet} {state}{self._booked(request.pallet)}"

    def _clear_slot(self, request: Any, _: Any) -> str:
        station, slot, order = request.station, request.slot, request.order
        if not (slot or order):
            raise ValueError("give a slot, an order, or both")
        if cleared := self._planner.commands.clear_slot(station - 1, slot, order):
            orders, slot = ", ".join(cleared), min(cleared.values())
            return f"slot {slot} of station {station} is cleared of order {orders}"
        place = f"slot {slot} of station {station}" if slot else f"station {station}"
        return f"nothing to clear: {place} holds no order {order}".rstrip()

    def _booked(self, pallet: str) -> str:
        """Say which they are: a line that was added in the last moment is not among them."""
        picks = self._planner.commands.picks_from(pallet)
        return (
            f": {', '.join(f'{p.quantity} {p.sku} for order {p.order}' for p in picks) or 'none'}"
        )


def _due(due: float) -> float:
    """Return it on the steady clock, which the system's may have been set away from."""
    if due and not abs(due - time.time()) < _FARTHEST_DUE:
        raise ValueError("a due time is in seconds since 1970, and within ten years of now")
    return due and due - time.time() + steady_time()


def _due_in(due: float) -> str:
    """Say how a due time was understood."""
    seconds = round(due - time.time())
    words = "in {}" if seconds >= 0 else "{} ago"
    return f", due {words.format(timedelta(seconds=abs(seconds)))}" if due else ""


def _priority(priority: int) -> int:
    if abs(priority) > MOST_PRIORITY:
        raise ValueError(f"a priority is from -{MOST_PRIORITY} to {MOST_PRIORITY}, not {priority}")
    return priority


def main() -> None:
    yield_to_driving()
    run_process(TaskPlannerNode)


if __name__ == "__main__":
    main()
