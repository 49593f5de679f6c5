"""Describes a station for its picker: the pallets there, what to pick, and what comes next."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.task_planner.docks import Docks
from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.errors import NotFoundError
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.listings import PickLine, SlotState, StationStatus, StationVisit
from agv_fleet.model.messages import OrderState
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.reasons import NO_REASON, Cause, Reason
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Pick

_COMING_SHOWN = 3


@dataclass(frozen=True)
class StationView:
    floor: Floor
    settings: Settings
    book: OrderBook
    docks: Docks
    outlook: Outlook | None

    def status(self, station: int, slot_to_clear: Reason) -> StationStatus:
        closed = self.outlook.closed_stations if self.outlook else ()
        closers = dict(zip(closed, self.outlook.closed_by if self.outlook else (), strict=False))
        ended = self.docks.ended.at(station)
        return StationStatus(
            station=station + 1,
            docks=self.floor.stations[station],
            closed=station in closed,
            confirms=self.settings.confirm_picks,
            visits=list(self._on_docks(station, {visit.job for visit in ended if visit.skipped})),
            coming=list(islice(self._coming(station), _COMING_SHOWN)),
            slots=self._slots(station),
            starting=not (self.outlook and self.docks.has_heard_visits),
            ended=ended,
            closed_by=closers.get(station, ""),
            why=slot_to_clear or self._standstill(station),
        )

    def _standstill(self, station: int) -> Reason:
        """Say why no pallet comes, where the fleet is paused or all of the docks are shut."""
        if (outlook := self.outlook) is None:
            return NO_REASON
        if outlook.paused:
            return Reason(Cause.WORK_PAUSED)
        whys = [outlook.closed_for.get(dock, NO_REASON) for dock in self.floor.stations[station]]
        return whys[0] if all(whys) else NO_REASON

    def _on_docks(self, station: int, skipped: Container[int]) -> Iterator[StationVisit]:
        for job, stay in self.docks.stays.items():
            if self.docks.station_of(stay) == station:
                result, visit = self.docks.results.get(job), stay.visit
                picks = source.picks if (source := result or self.book.jobs.get(job)) else ()
                lines = self._lines(station, picks, are_booked=result is not None)
                yield StationVisit(
                    job, visit.pallet, visit.dock, lines, result is not None, job in skipped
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
        numbers = {**self.book.wall.freed, **self.book.wall.taken}
        others = {order: self._other_stations(station, order) for order in units}

        def completes(order: str) -> bool:
            if are_booked:
                return self.book.closed_state(order) == OrderState.DONE
            return units[order] == self.book.orders[order].due.total()

        return [
            PickLine(
                **vars(pick),
                slot=numbers.get((station, pick.order), 0),
                completes=completes(pick.order),
                other_stations=others[pick.order],
            )
            for pick in picks
        ]

    def _slots(self, station: int) -> list[SlotState]:
        book, wall = self.book, self.book.wall
        taken = sorted((n, order) for (at, order), n in wall.taken.items() if at == station)
        freed = [(n, order) for (at, order), n in wall.freed.items() if at == station]
        to_clear = set(wall.to_clear(book.orders))
        return [
            SlotState(
                number,
                order,
                book.closed_state(order) or OrderState.PICKING,
                (station, order) in to_clear,
                self._contents(station, order),
                self._other_stations(station, order),
            )
            for number, order in taken + freed[::-1]
        ]

    def _contents(self, station: int, order: str) -> Counter[str]:
        contents: Counter[str] = Counter()
        for pick in self.book.picks_for(order):
            if pick["station"] == station + 1:
                contents[pick["sku"]] += pick["quantity"]
        return contents

    def _other_stations(self, station: int, order: str) -> tuple[int, ...]:
        """Return those that have picked for the order, or have a line for it on a dock."""
        stations = {pick["station"] - 1 for pick in self.book.picks_for(order)}
        if order in self.book.orders:
            places = ((at, order) for at in range(len(self.floor.stations)))
            stations.update(place[0] for place in places if place in self.book.wall.taken)
        return tuple(sorted(stations - {station, NONE}))


def require_station(floor: Floor, station: int) -> None:
    if not 0 <= station < len(floor.stations):
        raise NotFoundError(f"there is no station {station + 1}")
