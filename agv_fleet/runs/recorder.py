"""Builds a plan of what the AGVs reported doing."""

from collections import defaultdict, deque
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from agv_fleet.compute.arrays import NONE
from agv_fleet.messages import Arrivals, OrderSummary, PickResult, PickResults, SolverReport, Zoning
from agv_fleet.runs.statistics import judged_by, plan_statistics, plan_zones
from agv_fleet.runs.turns import turns_of
from agv_fleet.settings import Settings
from agv_fleet.warehouse.floor import CellKind
from agv_fleet.warehouse.kinematics import Figures
from agv_fleet.warehouse.plan import Plan, PlanPick, PlanTask, PlanTurn
from agv_fleet.warehouse.reasons import Reason
from agv_fleet.warehouse.scenario import Scenario
from agv_fleet.warehouse.timing import record_subticks
from agv_fleet.warehouse.vehicle import AgvState
from agv_fleet.warehouse.words import in_words
from agv_fleet.warehouse.work import TaskKind

_KIND_BY_TARGET = {CellKind.DOCK: TaskKind.OUTBOUND, CellKind.RECYCLING: TaskKind.RECYCLE}


@dataclass
class _Track:
    last: AgvState
    first_cell: int
    moves: list[tuple[int, int]] = field(default_factory=list)  # tick, cell
    lifted_at: int = 0


class Recorder:
    """Tick 0 is that of the orders' arrivals, or else the one before anything moves."""

    def __init__(self, scenario: Scenario, settings: Settings) -> None:
        self._floor, self._headings = scenario.floor, scenario.headings
        self._figures, self._subticks = Figures.of(settings), record_subticks(settings)
        self._tick_seconds = settings.tick_seconds / self._subticks
        self._pick_ticks, self._judged_by = (
            settings.pick_ticks * self._subticks,
            judged_by(settings),
        )
        self._tracks: dict[str, _Track] = {}
        self._tasks: list[PlanTask] = []
        self._results: dict[int, PickResult] = {}
        self._zonings: dict[int, Zoning] = {}
        self._reports: dict[str, SolverReport] = {}  # each stage's first
        self._unserved: dict[str, Reason] = {}
        self._zero: int | None = None
        self.started_at = 0.0  # the fleet, where its drivers may have run before it

    def receive(self, message: object) -> None:
        if isinstance(message, AgvState):
            self._forget_earlier_runs(message)
            self._follow(message)
        elif isinstance(message, PickResults):
            self._results |= {result.job: result for result in message.results if result.picks}
        elif isinstance(message, Zoning):
            self._zonings[message.batch] = message
        elif isinstance(message, SolverReport):
            makespan = message.makespan * self._subticks
            self._reports.setdefault(message.stage, replace(message, makespan=makespan))
        elif isinstance(message, Arrivals):
            self._zero = round(message.start / self._tick_seconds)
        elif isinstance(message, OrderSummary):
            self._unserved = {s.order: s.why for s in message.waiting}

    def plan(self) -> Plan:
        point = self._floor.point
        firsts = [track.moves[0][0] - 1 for track in self._tracks.values() if track.moves]
        if self._figures.lift_seconds:  # one that starts under its pallet lifts before any moves
            lifting = round(self._figures.lift_seconds / self._tick_seconds)
            firsts += [task.lift - lifting for task in self._tasks]
        zero = min(firsts, default=0) if self._zero is None else self._zero
        paths = {}
        for agv, track in self._tracks.items():
            path = paths[agv] = [point(track.first_cell)]
            for tick, cell in track.moves:
                path += [path[-1]] * (tick - zero - len(path)) + [point(cell)]
        tasks = [
            PlanTask(task.kind, task.pallet, task.agv, max(0, task.lift - zero), task.drop - zero)
            for task in sorted(self._tasks, key=lambda task: task.lift)
        ]
        results: dict[str, deque[PickResult]] = defaultdict(deque)
        for job in sorted(self._results):
            results[self._results[job].pallet].append(self._results[job])
        lifts: dict[str, list[int]] = defaultdict(list)  # from a dock
        for task in tasks:
            lifts[task.pallet].extend([] if task.kind == TaskKind.OUTBOUND else [task.lift])
        picks = []
        for index, task in enumerate(tasks):
            if task.kind == TaskKind.OUTBOUND and results[task.pallet]:
                lift = next((tick for tick in lifts[task.pallet] if tick >= task.drop), None)
                result, stay = results[task.pallet].popleft(), (task.drop + self._pick_ticks, lift)
                ticks = [self._pick_tick(time, zero, *stay) for time in result.picked_at]
                picks += [
                    PlanPick(index, pick.order, pick.sku, pick.quantity, tick)
                    for pick, tick in zip_longest(result.picks, ticks)
                ]
        zones = plan_zones(self._floor, self._zonings.values())
        unserved = {order: in_words(why, self._floor) for order, why in self._unserved.items()}
        statistics = plan_statistics(self._reports.values()) | self._judged_by
        return Plan(
            paths, tasks, picks, unserved, zones, statistics, self._turns(zero), self._subticks
        )

    def _turns(self, zero: int) -> dict[str, list[PlanTurn]]:
        return {
            agv: turns_of(
                track.first_cell,
                self._headings.get(agv, NONE),
                [(tick - zero, cell) for tick, cell in track.moves],
                self._figures,
                self._tick_seconds,
            )
            for agv, track in self._tracks.items()
            if self._figures.turn_seconds
        }

    def _pick_tick(self, time: float, zero: int, earliest: int, lift: int | None) -> int:
        """The task planner's clock is not quite the AGVs', which may put a pick one tick out."""
        tick = int(time / self._tick_seconds) - zero
        return tick + (tick == earliest - 1) - (tick - 1 == lift)

    def _cells_passed(self, last: AgvState, report: AgvState) -> range:
        """A vehicle at speed may pass a cell between two reports. On a line, we know which."""
        moves = report.steps_done - last.steps_done
        if moves > 1 and (report.session, report.route) == (last.session, last.route):
            (x, y), (to_x, to_y) = map(self._floor.point, (last.cell, report.cell))
            if sorted((abs(to_x - x), abs(to_y - y))) == [0, moves]:
                step = (report.cell - last.cell) // moves
                return range(last.cell + step, report.cell + step, step)
        return range(report.cell, report.cell + 1)

    def _forget_earlier_runs(self, report: AgvState) -> None:
        """A driver keeps its latest reports for us, which may tell of `check-driver`'s trips."""
        track = self._tracks.get(report.agv)
        if track and track.last.stamp < self.started_at <= report.stamp:
            self._tracks[report.agv] = _Track(track.last, track.last.cell)
            self._tasks = [task for task in self._tasks if task.agv != report.agv]

    def _follow(self, report: AgvState) -> None:
        if report.cell == NONE:
            return
        track = self._tracks.setdefault(report.agv, _Track(report, report.cell))
        last, tick = track.last, int(report.stamp / self._tick_seconds)
        if report.session == last.session and report.sequence <= last.sequence:
            return
        track.last = report
        if report.cell != last.cell:
            cells = self._cells_passed(last, report)
            track.moves += enumerate(cells, tick + 1 - len(cells))
        if last.pallet and report.pallet != last.pallet:
            kind = _KIND_BY_TARGET.get(self._floor.kind(report.cell), TaskKind.RETURN)
            self._tasks.append(PlanTask(kind, last.pallet, report.agv, track.lifted_at, tick))
        if report.pallet != last.pallet:
            track.lifted_at = tick
