"""Keeps the time of each station's picker: when each line of the pallets on its docks is picked."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from agv_fleet.messages import DockVisit
from agv_fleet.warehouse.floor import Floor
from agv_fleet.warehouse.timing import Timing
from agv_fleet.warehouse.work import Job, Pick

Line = tuple[str, str]  # an order and a SKU
_NOTICE_SECONDS = 1.0  # that a person needs to see a line which is added
_ROUNDING_SECONDS = 1e-5  # so that no rounding puts two picks a tick too close


@dataclass
class Stay:
    """A pallet's time on its dock."""

    visit: DockVisit
    since: float
    listed_at: dict[Line, float] = field(default_factory=dict)
    picked_at: dict[Line, float] = field(default_factory=dict)


class Pickers:
    def __init__(self, floor: Floor, timing: Timing) -> None:
        self._floor = floor
        self._dwell = timing.seconds(timing.pick_ticks)
        self._line = timing.seconds(timing.line_ticks) + _ROUNDING_SECONDS * bool(timing.line_ticks)
        self._free_at: dict[int, float] = {}  # by station
        self.stays: dict[int, Stay] = {}  # by job, the earliest first

    def hear(self, visits: Sequence[DockVisit], jobs: Mapping[int, Job], now: float) -> None:
        on_docks = {visit.job for visit in visits}
        self.stays = {job: stay for job, stay in self.stays.items() if job in on_docks}
        for visit in visits:
            if visit.job not in self.stays:
                self.stays[visit.job] = Stay(visit, now)
        self.note_lines(jobs, now)

    def note_lines(self, jobs: Mapping[int, Job], now: float) -> None:
        """Call this when lines may have been added."""
        for job, stay in self.stays.items():
            for pick in jobs[job].picks if job in jobs else ():
                stay.listed_at.setdefault((pick.order, pick.sku), now)

    def finished(self, jobs: Mapping[int, Job], now: float) -> Iterator[Stay]:
        """Let each picker work on, one pallet after another. Yield those that are done."""
        busy = set()
        for job, stay in list(self.stays.items()):
            station = int(self._floor.station_of[stay.visit.dock])
            if job in jobs and station not in busy:
                if self._pick_lines(stay, jobs[job].picks, station, now):
                    yield stay
                elif self._line:
                    busy.add(station)

    def seen_by(self, stay: Stay, picks: Sequence[Pick], now: float) -> list[Pick]:
        """Return the picks that a person who confirms now can have made."""
        latest = max(stay.since, now - _NOTICE_SECONDS - self._line)
        return [pick for pick in picks if stay.listed_at.get((pick.order, pick.sku), now) <= latest]

    def _pick_lines(self, stay: Stay, picks: Sequence[Pick], station: int, now: float) -> bool:
        for line in ((pick.order, pick.sku) for pick in picks):
            if line not in stay.picked_at:
                start = stay.listed_at.setdefault(line, now)
                start = max(start, self._free_at.get(station, start)) if self._line else start
                if (done := max(stay.since + self._dwell, start + self._line)) > now:
                    return False
                stay.picked_at[line] = self._free_at[station] = done
        return now >= stay.since + self._dwell
