"""Describes a station for its picker: the pallets there, what to pick, and what comes next."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from agv_fleet.control.task_planner.docks import Docks
from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.listings import PickLine, SlotState, StationStatus, StationVisit
from agv_fleet.messages import OrderState
from agv_fleet.settings import Settings
from agv_fleet.warehouse.floor import Floor
from agv_fleet.warehouse.outlook import Outlook
from agv_fleet.warehouse.work import Pick

_COMING_SHOWN = 3


@dataclass(frozen=True)
class StationView:
    floor: Floor
    settings: Settings
    book: OrderBook
    docks: Docks
    outlook: Outlook | None

    def status(self, station: int) -> StationStatus:
        return StationStatus(
            station=station + 1,
            docks=self.floor.stations[station],
            closed=self.outlook is not None and station in self.outlook.closed_stations,
            confirms=self.settings.confirm_picks,
            visits=list(self._on_docks(station)),
            coming=list(islice(self._coming(station), _COMING_SHOWN)),
            slots=self._slots(station),
        )

    def _on_docks(self, station: int) -> Iterator[StationVisit]:
        for job, stay in self.docks.stays.items():
            if self.docks.station_of(stay) == station:
                result = self.docks.results.get(job)
                picks = source.picks if (source := result or self.book.jobs.get(job)) else ()
                lines = self._lines(station, picks, are_booked=result is not None)
                yield StationVisit(
                    job, stay.visit.pallet, stay.visit.dock, lines, result is not None
                )

    def _coming(self, station: int) -> Iterator[StationVisit]:
        """The outlook has the nearest on their docks already, and the others as provisional."""
        if (outlook := self.outlook) is None:
            return
        near = [
            (outlook.busy.get(p.cell, 0), p.last_job, p.cell)
            for p in outlook.pallets.values()
            if not p.carrier
        ]
        far = [
            (p.ends_in, p.task.job, p.task.target) for p in outlook.provisional if p.task.presents
        ]
        for visits in near, far:
            for _, number, dock in sorted(
                v for v in visits if self.floor.station_of[v[2]] == station
            ):
                if (job := self.book.jobs.get(number)) and number not in self.docks.stays:
                    yield StationVisit(number, job.pallet, dock, self._lines(station, job.picks))

    def _lines(
        self, station: int, picks: Sequence[Pick], *, are_booked: bool = False
    ) -> list[PickLine]:
        units: Counter[str] = Counter()
        for pick in picks:
            units[pick.order] += pick.quantity
        numbers = self.docks.slot_numbers.freed | self.docks.slot_numbers.taken

        def completes(order: str) -> bool:
            if are_booked:
                return self.book.closed_state(order) == OrderState.DONE
            return units[order] == self.book.orders[order].due.total()

        return [
            PickLine(
                p.order, p.sku, p.quantity, numbers.get((station, p.order), 0), completes(p.order)
            )
            for p in picks
        ]

    def _slots(self, station: int) -> list[SlotState]:
        numbers = self.docks.slot_numbers
        taken = sorted((n, order) for (at, order), n in numbers.taken.items() if at == station)
        freed = [(n, order) for (at, order), n in reversed(numbers.freed.items()) if at == station]
        return [
            SlotState(number, order, self.book.closed_state(order) or OrderState.PICKING)
            for number, order in taken + freed
        ]
