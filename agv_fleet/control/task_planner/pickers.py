"""Keeps the time of each station's picker: when each line of the pallets on its docks is picked."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.messages import DockVisit
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Job, Pick

Line = tuple[str, str]  # an order and a SKU
_NOTICE_SECONDS = 1.0  # that a person needs to see a line which is added
_FAR_MORE = 2.0  # times the weight, at which an order goes out of turn
_ROUNDING_SECONDS = 1e-5  # so that no rounding puts two picks a tick too close


@dataclass
class Stay:
    """A pallet's time on its dock."""

    visit: DockVisit
    since: float
    listed_at: dict[Line, float] = field(default_factory=dict)
    picked_at: dict[Line, float] = field(default_factory=dict)  # in the order that they were picked
    in_hand: str = ""  # the order whose lines are being picked
    is_sent_on: bool = False  # with lines left, for more pressing work

    def time_of(self, pick: Pick, now: float) -> float:
        """Return when it was picked; `now` for one that a person confirms."""
        return self.picked_at.get((pick.order, pick.sku), now)


class Pickers:
    """`pressure` says how much an order's wait weighs, and `pressure_beside` the most for any order
    that a job does not serve.
    """

    def __init__(
        self,
        floor: Floor,
        settings: Settings,
        pressure: Callable[[str, float], float],
        pressure_beside: Callable[[Job, float], float],
    ) -> None:
        self._floor, self._pressure, self._pressure_beside = floor, pressure, pressure_beside
        timing, tick = Timing.of(settings), settings.tick_seconds
        self._least_stay = timing.seconds(timing.trip_ticks(floor))
        # These two are rules, so they are not rounded to the ticks that plans are made in.
        self._dwell = settings.pick_ticks * tick
        self._line = settings.line_ticks * tick + _ROUNDING_SECONDS * bool(settings.line_ticks)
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
                if self._pick_lines(stay, jobs[job], station, now):
                    yield stay
                elif self._line:
                    busy.add(station)

    def seen_by(self, stay: Stay, picks: Sequence[Pick], now: float) -> list[Pick]:
        """Return the picks that a person who confirms now can have made."""
        latest = max(stay.since, now - _NOTICE_SECONDS - self._line)
        return [pick for pick in picks if stay.listed_at.get((pick.order, pick.sku), now) <= latest]

    def _pick_lines(self, stay: Stay, job: Job, station: int, now: float) -> bool:
        """Return whether the pallet is done with, which may leave some of its lines unpicked."""
        left = [(p.order, p.sku) for p in job.picks if (p.order, p.sku) not in stay.picked_at]
        while left:
            if not (
                own := [line for line in left if line[0] == stay.in_hand] if self._line else left
            ):
                stay.in_hand = self._next_order(stay, job, left, now)
                if not stay.in_hand:
                    stay.is_sent_on = True
                    return True
                continue
            for line in own:
                start = stay.listed_at.setdefault(line, now)
                start = max(start, self._free_at.get(station, start)) if self._line else start
                if (done := max(stay.since + self._dwell, start + self._line)) > now:
                    return False
                stay.picked_at[line] = self._free_at[station] = done
            left = [line for line in left if line not in stay.picked_at]
        return now >= stay.since + self._dwell

    def _next_order(self, stay: Stay, job: Job, left: list[Line], now: float) -> str:
        """Take them as listed, unless one is far more pressing.

        Return none where that one is elsewhere, and this pallet has had its turn.
        """
        pressures = {order: self._pressure(order, now) for order, _ in left}
        first, most = left[0][0], max(pressures, key=pressures.__getitem__)
        began = next(iter(stay.picked_at.values()), now)
        if now >= began + self._least_stay:
            if self._pressure_beside(job, now) > _FAR_MORE * pressures[most]:
                return ""
        return most if pressures[most] > _FAR_MORE * pressures[first] else first
