"""Estimates when each pallet on a dock will be picked, so that plans need not guess."""

from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.model.motion.timing import Timing


class PickTimes:
    def __init__(self, state: FloorState, timing: Timing, *, are_confirmed: bool) -> None:
        self._state, self._timing, self._are_confirmed = state, timing, are_confirmed
        self._dropped_at: dict[int, float] = {}  # by job, the earliest first
        self._answered_at: dict[int, float] = {}  # by station
        self._stations: dict[int, int] = {}  # by job

    def follow_docks(self) -> None:
        ledger, station_of = self._state.ledger, self._state.floor.station_of
        now = self._state.clock.now
        waiting = {v.job: v.dock for v in ledger.visits if not ledger.is_picked(v.job)}
        if waiting.keys() == self._dropped_at.keys():
            return
        for job in self._dropped_at.keys() - waiting.keys():
            del self._dropped_at[job]
            self._answered_at[self._stations[job]] = now
        self._dropped_at |= {job: now for job in waiting if job not in self._dropped_at}
        self._stations = {job: int(station_of[dock]) for job, dock in waiting.items()}

    def ticks_left(self) -> dict[int, int]:
        """Return them by job. A person who is late is likely to take as long again."""
        ends = self._planned_ends().items()
        return {job: abs(end) if self._are_confirmed else max(0, end) for job, end in ends}

    def overdue_marks(self) -> list[int]:
        """They change each time that a person's lateness has doubled, and new plans are due."""
        ends = self._planned_ends().values() if self._are_confirmed else ()
        return [end.bit_length() for end in ends if end < 0]

    def is_any_pick_in_time(self) -> bool:
        return any(end > 0 for end in self._planned_ends().values())

    def _planned_ends(self) -> dict[int, int]:
        """A station's picker takes its pallets in the order that they came."""
        timing, counts = self._timing, self._state.ledger.pick_counts
        free = {station: self._tick_of(time) for station, time in self._answered_at.items()}
        ends = {}
        for job, dropped_at in self._dropped_at.items():
            station, drop = self._stations[job], self._tick_of(dropped_at)
            free[station] = timing.picked_at(drop, free.get(station, drop), counts.get(job, 1))
            ends[job] = free[station]
        return ends

    def _tick_of(self, time: float) -> int:
        return round((time - self._state.clock.now) / self._timing.tick_seconds)
