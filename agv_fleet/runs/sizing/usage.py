"""Measures where the time of AGVs, pickers and docks goes, in the busiest half of a run."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

import numpy as np

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.messages import Activity, AgvStatus, DockVisits, PickResult, PickResults
from agv_fleet.model.reasons import Cause
from agv_fleet.runs.virtual import VirtualFleet

_TICKS_IN_A_BIN = 10


class Use(str, Enum):
    """What an AGV's time goes on."""

    DRIVING = "driving"  # lifting and charging too
    PICKING = "at a dock"
    QUEUE = "queueing for a dock"
    TRAFFIC = "held up in traffic"
    IDLE = "without work"


@dataclass(frozen=True)
class Usage:
    """Each figure is a share of the time."""

    agvs: Mapping[Use, float]
    pickers: list[float]  # by station; 0 where picks take no time of their own
    docks: list[float]  # by station, the mean of its docks
    waits: Mapping[int, float]  # by cell, of all AGVs' time: held up in traffic, for that cell


class UsageMeter:
    """Call `sample` after each tick. What the clock skips counts as idle."""

    def __init__(self, fleet: VirtualFleet) -> None:
        self._fleet, self._floor = fleet, fleet.scenario.floor
        self._docks = frozenset(self._floor.cells_of(CellKind.DOCK))
        self._bins: dict[int, Counter[tuple[str, object]]] = defaultdict(Counter)
        self._first: int | None = None  # the tick at which work began
        self._last = 0  # at which there were open orders
        self._visits: dict[int, int] = {}  # by job, the dock
        self._picked: set[int] = set()  # jobs
        fleet.listeners.append(self._hear)

    def _hear(self, message: object) -> None:
        if isinstance(message, DockVisits):
            self._visits = {visit.job: visit.dock for visit in message.visits}
        elif isinstance(message, PickResults):
            for result in message.results:
                if result.job in self._visits and result.job not in self._picked:
                    self._picked.add(result.job)
                    self._note_picks(int(self._floor.station_of[self._visits[result.job]]), result)

    def _note_picks(self, station: int, result: PickResult) -> None:
        settings = self._fleet.settings
        for time in result.picked_at:
            end = int(time / settings.tick_seconds)
            for tick in range(end - settings.line_ticks, end):
                self._bin_of(tick)["pickers", station] += 1

    def _bin_of(self, tick: int) -> Counter[tuple[str, object]]:
        return self._bins[max(0, tick - (self._first or 0)) // _TICKS_IN_A_BIN]

    def sample(self) -> None:
        status, orders = self._fleet.progress.fleet, self._fleet.progress.orders
        if not (status and orders):
            return
        agvs = {agv.agv: agv for agv in status.agvs}
        uses = {name: self._use_of(agv, agvs) for name, agv in agvs.items()}
        if self._first is None:
            if Use.DRIVING not in uses.values():
                return
            self._first = self._fleet.ticks
        counts = self._bin_of(self._fleet.ticks)
        if backlog := orders.total - orders.done - orders.cancelled - len(orders.waiting):
            counts["orders", None] += backlog
            self._last = self._fleet.ticks
        counts.update(("agvs", use) for use in uses.values())
        counts.update(("waits", agvs[n].why.cell) for n, use in uses.items() if use == Use.TRAFFIC)
        # A picked pallet that waits for an AGV, or for a way out, is not the dock's doing.
        picking = {dock for job, dock in self._visits.items() if job not in self._picked}
        driving = (agvs[name] for name, use in uses.items() if use == Use.DRIVING)
        passing = {cell for agv in driving for cell in (agv.cell, *agv.released[:1])}
        station_of = self._floor.station_of
        counts.update(("docks", int(station_of[d])) for d in picking | (passing & self._docks))

    def _use_of(self, agv: AgvStatus, agvs: Mapping[str, AgvStatus]) -> Use:
        if agv.state == Activity.PICKING:
            return Use.PICKING
        if agv.why.cause == Cause.GOING_TO_PARK or not (agv.goal != NONE or agv.pallet):
            return Use.DRIVING if agv.state == Activity.CHARGING else Use.IDLE
        if agv.why.cause == Cause.AWAITING_PLACE:
            return Use.QUEUE
        if not agv.waits_for:
            return Use.DRIVING if agv.state == Activity.WORKING else Use.IDLE
        seen, name = set(), agv.agv
        while name in agvs and name not in seen:  # follow the queue to its head
            seen.add(name)
            ahead = agvs[name]
            name = ahead.waits_for
            if ahead.state == Activity.PICKING or (name and ahead.why.cell in self._docks):
                return Use.QUEUE
        return Use.TRAFFIC

    def usage(self) -> Usage:
        """Return it for the half of the run in which most orders were open."""
        bins = max(1, (self._last - (self._first or 0)) // _TICKS_IN_A_BIN)
        backlog = np.zeros(bins + 1)
        for number, counts in self._bins.items():
            if number < bins:
                backlog[number + 1] = counts["orders", None]
        half, so_far = (bins + 1) // 2, backlog.cumsum()
        start = int((so_far[half:] - so_far[:-half]).argmax())
        total = Counter[tuple[str, object]]()
        for number, counts in self._bins.items():
            total.update(counts if start <= number < start + half else ())
        ticks, stations = half * _TICKS_IN_A_BIN, list(enumerate(self._floor.stations))
        agv_ticks = ticks * len(self._fleet.scenario.agvs)
        busy = {use: total["agvs", use] / agv_ticks for use in Use if use != Use.IDLE}
        waits = ((cell, n) for (kind, cell), n in total.most_common() if kind == "waits")
        return Usage(
            agvs=busy | {Use.IDLE: max(0.0, 1 - sum(busy.values()))},
            pickers=[total["pickers", at] / ticks for at, _ in stations],
            docks=[total["docks", at] / ticks / len(docks) for at, docks in stations],
            waits={cell: n / agv_ticks for cell, n in waits if isinstance(cell, int)},
        )
