"""Books the events that the order book does not cause itself: the floor's, and orders that wait."""

from collections.abc import Sequence

from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.messages import FloorEvents, OrderStatus
from agv_fleet.warehouse.fleet_events import EventKind, FleetEvent
from agv_fleet.warehouse.reasons import Cause

_OF_ALL_ORDERS = Cause.WORK_PAUSED, Cause.NO_PROGRESS, Cause.NO_TRAFFIC_MANAGER


def book_floor_events(book: OrderBook, heard: FloorEvents) -> bool:
    """Call this in a transaction. Return whether a pallet was received."""
    has_received = False
    for event in heard.events:
        if event.number > book.counts["floor_events"]:
            book.counts["floor_events"] = event.number
            book.record(event)
            if event.kind == EventKind.PALLET_RECEIVED:
                has_received = True
                book.add_pallet(event.pallet)
                # The id may be that of a pallet which was taken away with other stock.
                for sku in {**book.stock[event.pallet], **event.contents}:
                    book.set_quantity(event.pallet, sku, event.contents.get(sku, 0))
    return has_received


class WaitingOrders:
    """Records an order each time that it begins to wait, or waits for another cause."""

    def __init__(self, book: OrderBook) -> None:
        self._book = book
        self._causes: dict[str, Cause] = {}

    def note(self, waiting: Sequence[OrderStatus]) -> None:
        waiting = [status for status in waiting if status.why.cause not in _OF_ALL_ORDERS]
        if new := [s for s in waiting if self._causes.get(s.order) != s.why.cause]:
            with self._book.transaction():
                for status in new:
                    kind = EventKind.ORDER_WAITING
                    self._book.record(FleetEvent(kind, order=status.order, why=status.why))
        self._causes = {status.order: status.why.cause for status in waiting}
