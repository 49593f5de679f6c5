"""The types of routing: the problem that a resolver is given, and the routes that it returns."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from agv_fleet.compute.arrays import NONE, Ints, Record, Records, records
from agv_fleet.compute.budget import Budget
from agv_fleet.compute.jit import kernel
from agv_fleet.errors import PlanningError
from agv_fleet.model.layout.distances import Distances, distance, measure
from agv_fleet.model.layout.floor import EMPTY, LOADED, CellKind, Floor
from agv_fleet.model.layout.roads import Roads, build_roads, clearances, lay_bys
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.motion.timing_kernels import drive_ticks
from agv_fleet.model.outlook import AgvPlace
from agv_fleet.model.reasons import Reason
from agv_fleet.model.settings import Settings
from agv_fleet.model.words import in_words
from agv_fleet.model.work import Task, TimedTask


class Stop(Record):
    """A lift, a drop, or the end of an empty trip.

    Invariant: stops are in the order of their tasks, so `previous` and `before` are lower indices.
    """

    task: int  # an index into the problem's tasks
    agv: int  # an index into its AGVs
    cell: int
    load: int  # EMPTY or LOADED, on the way there
    previous: int  # the same AGV's stop before this one, or NONE
    next: int  # and its stop after
    before: int  # the stop before this one in the same cell, or NONE
    after: int  # and the stop after
    gap: int  # the fewest ticks since `before`
    earliest: int  # the first tick at which it can be made, where there is no `before`
    length: int  # moves from the previous stop
    handling: int  # ticks from arriving until it is made
    duration: int  # the fewest ticks since the previous stop: driving and handling
    remaining: int  # the fewest ticks from here to the end of all work
    tick: int  # at which it is made, or NONE until it is planned
    saved_tick: int  # before the change in hand
    lifts: bool
    pinned: bool  # the AGV waits in the cell since its previous stop, which was made there too
    final: bool  # the AGV stays there for good


@dataclass(frozen=True)
class RoutingProblem:
    floor: Floor
    starts: Mapping[str, AgvPlace]
    tasks: Sequence[Task]  # in an order that can be carried out one after the other
    timing: Timing
    loaded: Collection[str] = ()  # the AGVs that start with a pallet
    staying: Collection[str] = ()  # those that charge where they are, and make way for nobody
    closed: Collection[int] = ()
    passages: Collection[int] = ()
    taken_until: Mapping[int, int] = field(default_factory=dict)  # cells that released steps use
    picked_at: Mapping[int, int] = field(default_factory=dict)  # docks that hold a pallet
    parks_anywhere: bool = False  # open floor will do for an idle AGV, which saves distance
    wait_near: Collection[int] = ()  # where work is likely
    is_live: bool = False  # more tasks will soon follow, so no AGV decides a makespan

    @cached_property
    def roads(self) -> Roads:
        roads = build_roads(self.floor, self.closed, self.passages)
        if any(task.trip.passes for task in self.tasks) and roads.parking.sum() < len(self.starts):
            is_lane = self.floor.kinds == CellKind.PATH  # there is nowhere better to wait
            is_lane[list(self.closed)] = False
            return roads._replace(parking=roads.parking | is_lane)
        if self.parks_anywhere:
            return roads._replace(parking=roads.parking | lay_bys(self.floor, roads))
        return roads

    @cached_property
    def agvs(self) -> list[str]:
        return list(self.starts)

    @cached_property
    def stops(self) -> Records[Stop]:
        """Each task's lift, unless that is done, and its drop, in the order of the tasks."""
        number = {agv: index for index, agv in enumerate(self.agvs)}
        rows = [
            (index, number[task.agv], cell, lifts)
            for index, task in enumerate(self.tasks)
            for cell, lifts in ((task.source, True), (task.target, False))
            if cell != NONE
        ]
        stops = records(len(rows), Stop, before=NONE, after=NONE, tick=NONE, saved_tick=NONE)
        for name, column in zip(
            ("task", "agv", "cell", "lifts"), zip(*rows, strict=True), strict=False
        ):
            stops[name] = column
        carries = np.array([task.carries for task in self.tasks], bool)
        carrying = carries[stops["task"]]
        stops["load"] = np.where(carrying & ~stops["lifts"], LOADED, EMPTY)
        stops["handling"] = np.where(carrying, self.timing.handling_ticks, 0)
        link_by_agv(stops)
        passes = np.array([task.trip.passes for task in self.tasks], bool)[stops["task"]]
        stops["final"] = ~carrying & ~passes & (stops["next"] == NONE)
        self._link_by_cell(stops)
        starts = np.array([place.cell for place in self.starts.values()], np.int32)
        lifts = stops["cell"][stops["lifts"]].tolist()
        distances = measure(self.floor, self.roads, lifts, self.timing)
        _measure_stops(stops, starts, distances, clearances(self.roads, self.timing), self.timing)
        return stops

    def _link_by_cell(self, stops: Records[Stop]) -> None:
        latest: dict[int, int] = {}
        for index, (number, cell, lifts) in enumerate(stops[["task", "cell", "lifts"]].tolist()):
            stop, task = stops[index], self.tasks[number]
            if (task.discards and not lifts) or task.trip.passes:
                continue  # nothing is left in the cell, so such stops come in any order
            if cell in latest:
                before = stops[latest[cell]]
                stop["before"], before["after"] = latest[cell], index
                dwell = self.timing.dwell_ticks(self.tasks[before["task"]]) if lifts else 1
                stop["gap"] = dwell + stop["handling"]
                stop["pinned"] = (
                    lifts
                    and task.trip.awaits_picks
                    and cell in self.passages
                    and stop["before"] == stop["previous"]
                )
            elif lifts:
                stop["earliest"] = self.picked_at.get(cell, 0) + stop["handling"]
            latest[cell] = index


@dataclass(frozen=True)
class Routes:
    """Each AGV's cell at every tick from 0, and each task with its lift and drop tick.

    A vehicle that turns or brakes is in a cell from the tick at which that must be released to it.
    """

    paths: dict[str, Ints]
    tasks: list[TimedTask]

    @classmethod
    def from_stops(
        cls, problem: RoutingProblem, stops: Records[Stop], paths: Sequence[Ints]
    ) -> "Routes":
        lifts, tasks = {}, []
        for index, agv, lifting, tick in stops[["task", "agv", "lifts", "tick"]].tolist():
            if lifting:
                lifts[index] = tick
            else:
                task = problem.tasks[index]
                if task.agv != problem.agvs[agv]:  # on a tight floor, another AGV may have done it
                    task = replace(task, agv=problem.agvs[agv])
                tasks.append((task, lifts.get(index, 0), tick))
        return cls(dict(zip(problem.agvs, paths, strict=True)), tasks)

    @cached_property
    def makespan(self) -> int:
        return max((drop for _, _, drop in self.tasks), default=0)

    @cached_property
    def distance(self) -> int:
        return sum(int(np.count_nonzero(np.diff(path))) for path in self.paths.values())


@dataclass(frozen=True)
class HeadStart:
    """Stops that are already planned, and the paths up to them."""

    ticks: Ints  # [stop], NONE for those that are left
    paths: Sequence[Ints]


# Given the tasks done, each with its lift and drop tick, the rest, a budget and a seed, it returns
# the rest shared out afresh.
Reschedule = Callable[[Sequence[TimedTask], Sequence[Task], Budget, int], list[Task]]


@dataclass(frozen=True)
class Request:
    """What a resolver is given."""

    problem: RoutingProblem
    settings: Settings
    budget: Budget
    reschedule: Reschedule | None = None  # the dispatcher's, where the tasks may be revised


@dataclass(frozen=True)
class Routing:
    """What a resolver returns."""

    routes: Routes
    resolver: str  # the one whose routes these are
    history: Sequence[int] = ()  # conflicts after each round of co-evolution
    conflicts_by_kind: Sequence[int] = ()  # before its first round
    first_seconds: float = 0.0  # until there were any routes without a conflict


class StuckError(PlanningError):
    """No way was found to carry out `task`."""

    def __init__(self, task: Task, reason: Reason, floor: Floor) -> None:
        super().__init__(in_words(reason, floor))
        self.task, self.reason = task, reason


def link_by_agv(stops: Records[Stop]) -> None:
    order = np.argsort(stops["agv"], kind="stable")
    same = stops["agv"][order[:-1]] == stops["agv"][order[1:]]
    stops["previous"] = stops["next"] = NONE
    stops["next"][order[:-1][same]], stops["previous"][order[1:][same]] = (
        order[1:][same],
        order[:-1][same],
    )


@kernel
def _measure_stops(
    stops: Records[Stop], starts: Ints, distances: Distances, clearance: Ints, timing: Timing
) -> None:
    for index in range(len(stops) - 1, -1, -1):
        stop = stops[index]
        origin = starts[stop.agv] if stop.previous == NONE else stops[stop.previous].cell
        stop.length = distance(distances, stop.load, origin, stop.cell)
        stop.duration = drive_ticks(timing, stop.length) + stop.handling
        if stop.next != NONE:
            stop.remaining = stops[stop.next].duration + stops[stop.next].remaining
        if stop.after != NONE:
            after = stops[stop.after]
            gap = after.gap if after.agv == stop.agv else max(after.gap, clearance[stop.cell])
            stop.remaining = max(stop.remaining, gap + after.remaining)
