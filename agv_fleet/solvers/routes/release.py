"""Releases cells by passing order, not by the clock (Hönig et al., 2019).

A plan fixes who passes each cell first. A cell is released to an AGV only once all who come before
it have reported leaving. A plan has no rings, so no delay can cause a collision or a deadlock.
"""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, filterfalse, islice
from operator import attrgetter

from agv_fleet.compute.arrays import NONE, Ints
from agv_fleet.compute.giving_way import give_way
from agv_fleet.model.layout.compass import heading_of
from agv_fleet.model.outlook import AgvPlace
from agv_fleet.model.vehicle import Action, Step
from agv_fleet.model.work import Task
from agv_fleet.solvers.routes.problem import Routes

_TICKS = attrgetter("ticks")


@dataclass(eq=False, slots=True)
class PlannedStep:
    """A move is also the AGV's place in the queue for its cell."""

    agv: str
    action: Action
    cell: int
    task: Task | None = None
    serial: int = 0  # of the task: tasks can be carried out in this order
    ticks: int = 1  # planned, since the step before
    released: bool = False

    @property
    def step(self) -> Step:
        return Step(self.action, self.cell, self.task.pallet if self.task else "")

    @property
    def ends_task(self) -> bool:
        return self.task is not None and self.action != Action.LIFT

    def clears_passage(self, passages: Collection[int]) -> bool:
        """No pallet is left alone in a passage: who drops one there lifts it, whatever changes."""
        return self.action == Action.LIFT and self.cell in passages


@dataclass
class Itinerary:
    here: PlannedStep  # the move that brought it where it is
    steps: deque[PlannedStep] = field(default_factory=deque)  # not yet done
    done: int = 0
    released: int = 0  # of `steps`
    hold_at: int | None = None  # the number of the first step that may not be released
    fixed: int = 0  # and of the first that a repair may change, as long as nothing goes wrong

    @property
    def released_steps(self) -> list[PlannedStep]:
        return list(islice(self.steps, self.released))

    @property
    def held_step(self) -> PlannedStep | None:
        """The first that is not released."""
        return self.steps[self.released] if self.released < len(self.steps) else None

    @property
    def last_cell(self) -> int:
        return (self.steps[-1] if self.steps else self.here).cell

    @property
    def cells(self) -> set[int]:
        """Everywhere that the AGV may be."""
        return {self.here.cell, *(step.cell for step in self.released_steps)}


def steps_of(routes: Routes, starts: Mapping[str, AgvPlace]) -> list[PlannedStep]:
    """Return all the steps in order of time, with their tasks numbered from 1."""
    moves = {agv: _moves_along(agv, path) for agv, path in routes.paths.items()}
    steps = list(chain.from_iterable(moves.values()))
    for serial, (task, lift, end) in enumerate(routes.tasks, 1):
        if task.source != NONE:
            steps.append(PlannedStep(task.agv, Action.LIFT, task.source, task, serial, lift))
        if task.trip.last_step != Action.MOVE:
            steps.append(PlannedStep(task.agv, task.trip.last_step, task.target, task, serial, end))
        # The move that arrives ends the task; with none, the AGV is there already.
        elif made := bisect_right(moves[task.agv], end, key=_TICKS):
            arrival = moves[task.agv][made - 1]
            arrival.task, arrival.serial = task, serial
    give_way()
    steps.sort(key=_TICKS)  # stable: in a tick, moves first, then tasks in order
    clocks = {agv: place.free_in for agv, place in starts.items()}
    for step in steps:
        step.ticks, clocks[step.agv] = step.ticks - clocks[step.agv], step.ticks
    return steps


def _moves_along(agv: str, path: Ints) -> list[PlannedStep]:
    """For now, their `ticks` count from the start of the path."""
    give_way()
    cells, move = path.tolist(), Action.MOVE
    return [
        PlannedStep(agv, move, cell, None, 0, tick)
        for tick, cell in enumerate(cells[1:], 1)
        if cell != cells[tick - 1]
    ]


class PassingOrder:
    def __init__(self) -> None:
        self.itineraries: dict[str, Itinerary] = {}
        self.last_steps: dict[int, PlannedStep] = {}  # of each unfinished task, by serial
        self._queues: dict[int, deque[PlannedStep]] = defaultdict(deque)
        self._serial = 0
        self.steps_done = self.tasks_done = 0  # by all AGVs
        self.placings = 0  # rises each time that an AGV joins or leaves
        self.faces: dict[str, tuple[int, int]] = {}  # each AGV's last known cell, and heading there

    def heading(self, agv: str) -> int:
        """Return NONE for an AGV that has been moved by hand, or not at all since we started."""
        cell, heading = self.faces.get(agv, (NONE, NONE))
        return heading if cell == self.itineraries[agv].here.cell else NONE

    def place(self, agv: str, cell: int, done: int = 0, steps: Iterable[PlannedStep] = ()) -> None:
        """Put the AGV in a cell, ahead of all others there, with nothing more than these steps."""
        self.remove(agv)
        self.placings += 1
        itinerary = self.itineraries[agv] = Itinerary(
            PlannedStep(agv, Action.MOVE, cell), done=done
        )
        self._queues[cell].appendleft(itinerary.here)
        for step in steps:
            step.serial = self._serial = self._serial + 1
            itinerary.released += step.released
            self._add(step)

    def remove(self, agv: str) -> None:
        if agv in self.itineraries:
            self.truncate({agv: self.itineraries[agv].done})
            here = self.itineraries.pop(agv).here
            self._queues[here.cell].remove(here)
            self.placings += 1

    def truncate(self, ends: Mapping[str, int]) -> None:
        """Drop each AGV's steps from this number on."""
        dropped: set[PlannedStep] = set()
        for agv, end in ends.items():
            itinerary = self.itineraries[agv]
            itinerary.hold_at, itinerary.fixed = None, end
            dropped.update(
                [itinerary.steps.pop() for _ in range(end, itinerary.done + len(itinerary.steps))]
            )
        for cell in {step.cell for step in dropped}:
            self._queues[cell] = deque(filterfalse(dropped.__contains__, self._queues[cell]))
        self.last_steps = {n: step for n, step in self.last_steps.items() if step not in dropped}

    def hold(self, ends: Mapping[str, int]) -> None:
        """Release none of these AGVs' steps from this number on. Others are no longer held."""
        for agv, itinerary in self.itineraries.items():
            itinerary.hold_at = ends.get(agv)

    def hold_all(self) -> None:
        self.hold({agv: way.done + way.released for agv, way in self.itineraries.items()})

    def extend(self, steps: Iterable[PlannedStep]) -> None:
        """Add the steps of routes that start where the steps so far end."""
        first = self._serial
        ways, queues = self.itineraries, self._queues
        for step in steps:
            if step.task:
                step.serial += first
                self._serial = max(self._serial, step.serial)
                self._add(step)
            else:  # a plain move, as nearly all of a large plan's many steps are
                ways[step.agv].steps.append(step)
                queues[step.cell].append(step)

    def release(self, agv: str, ahead: int, allows: Callable[[PlannedStep], bool]) -> bool:
        """Release what can be, but nothing past a stop: a lift or drop may yet fail."""
        itinerary = self.itineraries[agv]
        steps, before = itinerary.steps, itinerary.released
        while (at := itinerary.released) < len(steps) and itinerary.done + at != itinerary.hold_at:
            step = steps[at]
            if at and steps[at - 1].task:
                break
            if (step.action == Action.MOVE and (at >= ahead or self.ahead_of(step))) or not allows(
                step
            ):
                break
            step.released = True
            itinerary.released += 1
        return itinerary.released > before

    def complete(self, agv: str) -> tuple[PlannedStep, str | None]:
        """Take the AGV's next step as done. Return it, and who is next for the cell left."""
        itinerary = self.itineraries[agv]
        step = itinerary.steps.popleft()
        self.steps_done += 1
        itinerary.done, itinerary.released = itinerary.done + 1, itinerary.released - 1
        if step.ends_task:
            self.last_steps.pop(step.serial, None)
            self.tasks_done += 1
        if step.action != Action.MOVE:
            return step, None
        queue = self._queues[itinerary.here.cell]
        queue.remove(itinerary.here)
        self.faces[agv] = step.cell, heading_of(itinerary.here.cell, step.cell)
        itinerary.here = step
        return step, queue[0].agv if queue else None

    def ahead_of(self, move: PlannedStep, gone: Collection[PlannedStep] = ()) -> str | None:
        """Return an AGV that has to pass the move's cell first."""
        for visit in self._queues[move.cell]:
            if visit is move:
                break
            if visit.agv != move.agv and visit not in gone:
                return visit.agv
        return None

    def holders_of(self, cell: int) -> Iterator[str]:
        """Yield the AGVs that stand in the cell, or have had it released to them."""
        for visit in self._queues.get(cell, ()):
            if visit.released or visit is self.itineraries[visit.agv].here:
                yield visit.agv

    def is_planned(self, cell: int) -> bool:
        """Whether a move into the cell has yet to be released."""
        visits, ways = self._queues.get(cell, ()), self.itineraries
        return any(not visit.released and visit is not ways[visit.agv].here for visit in visits)

    def steps_beyond(self, ends: Mapping[str, int]) -> dict[str, list[PlannedStep]]:
        """Return each AGV's steps from this number on."""
        return {
            agv: list(islice(way.steps, ends[agv] - way.done, None))
            for agv, way in self.itineraries.items()
        }

    def in_passing_order(self, steps: Iterable[PlannedStep]) -> list[PlannedStep]:
        """Return the moves among them, cell by cell."""
        return list(filter(set(steps).__contains__, chain.from_iterable(self._queues.values())))

    def _add(self, step: PlannedStep) -> None:
        self.itineraries[step.agv].steps.append(step)
        if step.action == Action.MOVE:
            self._queues[step.cell].append(step)
        if step.task and step.ends_task:
            self.last_steps[step.serial] = step
