"""Books the events that the order book does not cause itself: the floor's, and orders that wait."""

import logging
from collections.abc import Callable, Sequence

from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.errors import JournalError
from agv_fleet.model.fleet_events import EventKind, FleetEvent
from agv_fleet.model.messages import FloorEvents, OrderStatus
from agv_fleet.model.reasons import Cause, Reason

_LOG = logging.getLogger("agv_fleet.task_planner")
_OF_ALL_ORDERS = Cause.WORK_PAUSED, Cause.NO_PROGRESS, Cause.NO_TRAFFIC_MANAGER


def book_floor_events(book: OrderBook, heard: FloorEvents, on_receipt: Callable[[], None]) -> None:
    """Book those that are new. `on_receipt` runs in the same transaction, after a pallet's stock.

    The traffic manager sends an event until it is booked, so one that raises would end every
    restart. An alert is booked in its place.
    """
    events = [event for event in heard.events if event.number > book.counts["floor_events"]]
    while events:
        at = 0
        try:
            with book.transaction():
                for event in events:
                    _book(book, event, on_receipt)
                    at += 1
            return
        except JournalError:
            raise
        except Exception as error:
            if (failed := events[at]).why.cause == Cause.COMMAND_FAILED:
                raise
            note = f"{failed.kind.value} {failed.pallet or failed.agv}: {error!r}"
            _LOG.exception("an event is set aside: %s", note)
            why = Reason(Cause.COMMAND_FAILED, pallet=failed.pallet, note=note)
            events[at] = FleetEvent(EventKind.ALERT, failed.number, pallet=failed.pallet, why=why)


def _book(book: OrderBook, event: FleetEvent, on_receipt: Callable[[], None]) -> None:
    book.set_count("floor_events", event.number)
    book.record(event)
    if event.kind == EventKind.PALLET_RECEIVED:
        book.add_pallet(event.pallet)
        # The id may be that of a pallet which was taken away with other stock.
        for sku in {**book.stock[event.pallet], **event.contents}:
            book.set_quantity(event.pallet, sku, event.contents.get(sku, 0))
        on_receipt()


class WaitingOrders:
    """Records an order each time that it begins to wait, or waits for another cause."""

    def __init__(self, book: OrderBook) -> None:
        self._book = book
        self._causes: dict[str, Cause] = {}

    def note(self, waiting: Sequence[OrderStatus]) -> None:
        waiting = [status for status in waiting if status.why.cause not in _OF_ALL_ORDERS]
        # A busy station fills up after every few orders, so one order stands for its whole queue.
        if uncleared := [s for s in waiting if s.why.cause == Cause.SLOT_NOT_CLEARED]:
            waiting = [s for s in waiting if s.why.cause != Cause.SLOT_NOT_CLEARED]
            waiting += {s.why.station: s for s in reversed(uncleared)}.values()
        if new := [s for s in waiting if self._causes.get(s.order) != s.why.cause]:
            with self._book.transaction():
                for status in new:
                    kind = EventKind.ORDER_WAITING
                    self._book.record(FleetEvent(kind, order=status.order, why=status.why))
        self._causes = {status.order: status.why.cause for status in waiting}
