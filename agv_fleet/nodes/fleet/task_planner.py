"""The task planner node, with the services for orders and stock."""

import time
from collections import Counter
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from rclpy.executors import Executor

from agv_fleet import srv
from agv_fleet.control.task_planner.planner import TaskPlanner
from agv_fleet.formats import values
from agv_fleet.formats.limits import MOST_PRIORITY
from agv_fleet.messages import Arrivals
from agv_fleet.nodes.plumbing.clock import is_simulated, steady_time
from agv_fleet.nodes.plumbing.logs import log, main_node
from agv_fleet.nodes.plumbing.parameters import Parameters
from agv_fleet.nodes.plumbing.process import run_process, yield_to_driving
from agv_fleet.nodes.plumbing.shell import Shell
from agv_fleet.nodes.plumbing.wire import Wire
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
        warm_up("planning", announce=log.info)
        shell = Shell(
            node,
            self._planner,
            self._wire,
            given.settings.tick_seconds,
        )
        self._publish_arrivals = self._wire.publisher(node, Arrivals)
        shell.before_each_poll(self._feed_orders)
        shell.serve(srv.AddOrder, "add_order", self._add_order)
        shell.serve(srv.ChangeOrder, "change_order", self._change_order)
        shell.serve(srv.CancelOrder, "cancel_order", self._cancel_order)
        shell.serve(srv.ListOrders, "list_orders", self._list_orders)
        shell.serve(srv.ChangeStock, "change_stock", self._change_stock)
        shell.serve(srv.ConfirmPick, "confirm_pick", self._confirm_pick)
        executor.add_node(node)

    def _feed_orders(self, now: float) -> None:
        for arrivals in self._feed.poll(now):
            self._publish_arrivals(arrivals)

    def _add_order(self, request: Any, _: Any) -> str:
        if not (lines := dict(+_quantities(request.lines))):
            raise ValueError("an order needs a line with a quantity above 0")
        name = values.identifier(request.order, "the order's id")
        self._feed.require_not_coming(name)
        self._planner.note_time(steady_time())
        is_new = self._planner.add_order(
            name, lines, _due(request.due), _priority(request.priority)
        )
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
        self._planner.change_order(request.order, due, priority)
        return f"order {request.order} is changed{_due_in(request.due if request.set_due else 0)}"

    def _cancel_order(self, request: Any, _: Any) -> str:
        self._feed.require_not_coming(request.order)
        self._planner.cancel_order(request.order)
        return f"order {request.order} is cancelled"

    def _list_orders(self, request: Any, response: Any) -> str:
        response.orders = list(map(self._wire.to_ros, self._planner.statuses(request.closed)))
        for status in response.orders if is_simulated() else ():  # the reverse of `_due`
            status.due = status.due and status.due - steady_time() + time.time()
        return f"{len(response.orders)} orders"

    def _change_stock(self, request: Any, _: Any) -> str:
        self._planner.change_stock(request.pallet, _quantities(request.quantities), add=request.add)
        held = ",".join(
            f"{sku}:{count}" for sku, count in self._planner.book.stock[request.pallet].items()
        )
        return f"pallet {request.pallet} holds {held or 'nothing'}"

    def _confirm_pick(self, request: Any, _: Any) -> str:
        self._planner.confirm_pick(
            request.pallet, _quantities(request.found), skipped=request.skipped
        )
        if request.skipped:
            return f"pallet {request.pallet} is sent away, with nothing picked"
        return f"the picks from pallet {request.pallet} are booked"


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


def _quantities(lines: Iterable[Any]) -> Counter[str]:
    total: Counter[str] = Counter()
    for line in lines:
        total[values.identifier(line.sku, "a SKU")] += values.amount(
            str(line.quantity), "a quantity"
        )
    return total


def main() -> None:
    yield_to_driving()
    run_process(TaskPlannerNode)


if __name__ == "__main__":
    main()
