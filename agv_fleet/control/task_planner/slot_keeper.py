"""Keeps the put wall in step with the pallets on the docks, and with what the pickers say."""

from collections.abc import Collection, Mapping

from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.control.task_planner.put_wall import Place, PutWall
from agv_fleet.errors import InputError, NotFoundError
from agv_fleet.model.fleet_events import EventKind, FleetEvent
from agv_fleet.model.settings import Settings


class SlotKeeper:
    def __init__(self, settings: Settings, book: OrderBook) -> None:
        self._settings, self._book = settings, book

    def number(self, on_docks: Mapping[Place, int], shown_at: int) -> None:
        """`on_docks` has the job of each order on a dock. A picker reads those at `shown_at`."""
        book, wall = self._book, self._book.wall
        if not self._settings.confirm_picks:  # nobody is there to fill or clear a slot
            wall, on_docks = PutWall(wall.taken, wall.freed), {}
        begun = {place for place in wall.taken if self._is_begun(place)}
        wall = wall.numbered(on_docks, begun, book.orders, self._settings.station_slots)
        shown = {place: job for place, job in on_docks.items() if place[0] == shown_at}
        with book.transaction():
            book.set_wall(wall.with_shown(shown))

    def note_confirmation(self, job: int, picked: Collection[Place], *, keeps_slots: bool) -> None:
        """Call this in the transaction that books the job's picks."""
        wall = self._book.wall
        self._book.set_wall(
            wall.with_filled(picked) if keeps_slots else wall.with_none_shown(job, picked)
        )

    def clear(self, station: int, slot: int, order: str) -> dict[str, int]:
        """Either of `slot` and `order` may be empty. Return the slots that were not yet clear."""
        book, most = self._book, self._settings.station_slots
        meant = {
            name: number
            for (at, name), number in {**book.wall.freed, **book.wall.taken}.items()
            if at == station and slot in (0, number) and order in ("", name)
        }
        if not meant and most and slot > most:
            raise NotFoundError(f"there is no slot {slot}: a station has {most}")
        if not meant and order and not book.knows(order):
            raise NotFoundError(f"there is no order {order}")
        cleared = {name: number for name, number in meant.items() if name not in book.orders}
        for name, number in () if cleared else meant.items():
            raise InputError(f"slot {number} holds order {name}, which is still open")
        with book.transaction():
            book.set_wall(book.wall.without({(station, name) for name in cleared}))
            for name in cleared:
                book.record(FleetEvent(EventKind.SLOT_CLEARED, order=name, station=station + 1))
        return cleared

    def _is_begun(self, place: Place) -> bool:
        order = self._book.orders.get(place[1])
        return order is not None and any(pick["station"] == place[0] + 1 for pick in order.picks)
