"""Remembers how each station's last few visits ended, so that every screen can say so."""

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.listings import PickLine, StationVisit
from agv_fleet.model.messages import PickResult
from agv_fleet.storage.journal import Journal
from agv_fleet.storage.journal_rows import from_row, to_row

_KEPT = 3  # for each station, beyond one for each of its docks


class EndedVisits:
    def __init__(self, floor: Floor, book: OrderBook, journal: Journal) -> None:
        self._floor, self._book, self._journal = floor, book, journal

    def at(self, station: int) -> list[StationVisit]:
        """The latest last."""
        rows = self._journal.get("ended", str(station)) or ()
        return [from_row(StationVisit, row) for row in rows]

    def was_skipped(self, station: int, job: int) -> bool:
        return any(visit.job == job and visit.skipped for visit in self.at(station))

    def note(self, station: int, result: PickResult, *, skipped: bool) -> None:
        """Call this in the transaction that books the result."""
        numbers, open_orders = self._book.wall.taken, self._book.orders
        lines = [
            PickLine(
                **vars(pick),
                slot=numbers.get((station, pick.order), 0),
                completes=pick.order not in open_orders,
            )
            for pick in result.picks
        ]
        visit = StationVisit(result.job, result.pallet, NONE, lines, booked=True, skipped=skipped)
        kept = _KEPT + len(self._floor.stations[station])
        self._book.note("ended", str(station), to_row([*self.at(station), visit][-kept:]))
