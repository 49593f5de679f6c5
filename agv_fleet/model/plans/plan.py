"""A planned or recorded run: where each AGV is at each tick, and what it carries and serves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from agv_fleet.model.layout.floor import Floor, Point
from agv_fleet.model.work import TaskKind

JUDGED_BY = "line_ticks", "station_slots", "tick_seconds"
# A record's states of an AGV, beside those that the fleet shows.
HELD_UP, OFF_FLOOR = "held up by traffic", "off the floor"


@dataclass(frozen=True)
class PlanTask:
    kind: TaskKind
    pallet: str
    agv: str
    lift: int
    drop: int


@dataclass(frozen=True)
class PlanPick:
    task: int  # an index into the plan's tasks
    order: str
    sku: str
    quantity: int
    tick: int | None = None  # at which it is complete; None for `pick_ticks` after the drop


@dataclass(frozen=True)
class PlanZone:
    """The storage cells that belong to one station in one batch."""

    batch: int
    docks: Sequence[Point]
    cells: Sequence[Point]


class PlanTurn(NamedTuple):
    """Headings are in degrees, anticlockwise from the grid's x axis."""

    start: int  # ticks
    end: int
    before: int
    after: int


class PlanStay(NamedTuple):
    """A stretch of time for which a pallet stood in one cell, or was aboard one AGV."""

    pallet: str
    place: Point | str
    since: int
    until: int | None  # None for the rest of the run


@dataclass(frozen=True)
class PlanOrders:
    """What became of the orders, however they came. The counts include a state folder's past."""

    total: int
    done: int
    cancelled: int
    coming: int  # of the scenario's, that had yet to arrive
    with_due: int  # cancelled and coming ones aside
    late: int
    served: Mapping[str, tuple[int, int]]  # in this run: the ticks of arrival and of the last pick

    @property
    def open(self) -> int:
        return self.total - self.done - self.cancelled - self.coming


@dataclass(frozen=True)
class Plan:
    paths: Mapping[str, Sequence[Point]]
    tasks: Sequence[PlanTask] = ()
    picks: Sequence[PlanPick] = ()
    unserved: Mapping[str, str] = field(default_factory=dict)  # order: reason
    zones: Sequence[PlanZone] = ()
    statistics: Mapping[str, Any] = field(default_factory=dict)  # how the plan came about
    turns: Mapping[str, Sequence[PlanTurn]] = field(default_factory=dict)  # where they take time
    # Its ticks in one of the scenario's: more than one where AGVs drive over a cell in a tick.
    subticks: int = 1
    # Only a record has these. Of any other plan, they follow from its scenario.
    orders: PlanOrders | None = None
    stays: Sequence[PlanStay] = field(default_factory=list)
    states: Mapping[str, Sequence[tuple[int, str]]] = field(default_factory=dict)  # from each tick

    @property
    def distance(self) -> int:
        """Every move of every AGV. One that people carried somewhere did not drive there."""
        steps = (step for path in self.paths.values() for step in pairwise(path))
        return sum(math.dist(a, b) == 1 for a, b in steps if a != b)

    @property
    def makespan(self) -> int:
        """The tick of the last drop."""
        return max((task.drop for task in self.tasks), default=0)

    @property
    def settings(self) -> dict[str, Any]:
        """Those that it was made with and must be judged by, as far as it says."""
        return {name: self.statistics[name] for name in JUDGED_BY if name in self.statistics}

    def station_loads(self, floor: Floor) -> list[int]:
        """Return how many pallets each station gets."""
        loads = [0] * len(floor.stations)
        for task in self.tasks:
            if task.kind == TaskKind.OUTBOUND:
                loads[self.station_of(task, floor)] += 1
        return loads

    def station_of(self, task: PlanTask, floor: Floor) -> int:
        """Return the station at which an outbound task ends."""
        return int(floor.station_of[floor.cell(self.position(task.agv, task.drop))])

    def tick_of(self, pick: PlanPick, pick_ticks: int) -> int:
        return self.tasks[pick.task].drop + pick_ticks if pick.tick is None else pick.tick

    def completions(self, pick_ticks: int) -> dict[str, int]:
        """Return the tick of each order's last pick."""
        done: dict[str, int] = {}
        for pick in self.picks:
            done[pick.order] = max(done.get(pick.order, 0), self.tick_of(pick, pick_ticks))
        return done

    def position(self, agv: str, tick: int) -> Point:
        path = self.paths[agv]
        return path[min(tick, len(path) - 1)]
