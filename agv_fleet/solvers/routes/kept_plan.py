"""The part of a plan that a repair may change, and which of its routes can stay as they are."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from agv_fleet.compute.arrays import NONE, Flags, Records, records
from agv_fleet.compute.giving_way import give_way
from agv_fleet.model.vehicle import Action
from agv_fleet.model.work import Task
from agv_fleet.solvers.routes.problem import RoutingProblem
from agv_fleet.solvers.routes.release import PassingOrder, PlannedStep
from agv_fleet.solvers.routes.search.known_steps import KnownStep

_CELL = attrgetter("cell")


class RoutedTask(NamedTuple):
    serial: int
    task: Task
    first_stop: int  # among its AGV's steps, the index of its lift, or else of its end
    last_stop: int


def routed_tasks(steps: Sequence[PlannedStep]) -> Iterator[RoutedTask]:
    """Yield what one AGV's steps do of each task. A lift and its drop may be from two repairs."""
    lift = NONE
    for index, step in enumerate(steps):
        if (task := step.task) is None:
            continue
        if step.action == Action.LIFT:
            lift = index
            continue
        first, source = (index, NONE) if lift == NONE else (lift, steps[lift].cell)
        task = task if task.source == source else replace(task, source=source)
        yield RoutedTask(steps[first].serial, task, first, index)
        lift = NONE


@dataclass(frozen=True)
class KeptPlan:
    steps: Mapping[str, Sequence[PlannedStep]]  # by AGV, from the frontier on
    moves: Sequence[PlannedStep]  # the same moves, those into one cell in their passing order

    @classmethod
    def beyond(cls, order: PassingOrder, ends: Mapping[str, int]) -> "KeptPlan":
        """Return each AGV's steps from this number on."""
        steps = order.steps_beyond(ends)
        return cls(steps, order.in_passing_order(chain.from_iterable(steps.values())))

    @classmethod
    def of(cls, in_time_order: Sequence[PlannedStep]) -> "KeptPlan":
        steps: dict[str, list[PlannedStep]] = {}
        for step in in_time_order:
            steps.setdefault(step.agv, []).append(step)
        return cls(steps, [step for step in in_time_order if step.action == Action.MOVE])

    @cached_property
    def tasks(self) -> list[RoutedTask]:
        """In an order that can be carried out."""
        routed = chain.from_iterable(map(routed_tasks, self.steps.values()))
        return sorted(routed, key=attrgetter("serial"))

    def unaffected(
        self, problem: RoutingProblem, rerouted: Collection[str]
    ) -> tuple[list[Task], list[Task]]:
        """Part the problem's tasks into those that keep their routes, and the others.

        One keeps its route if that enters no closed cell, and if the task is unchanged, as are all
        that come before it for its AGV and at its two ends.
        """
        sound = {agv: self._sound_steps(agv, problem.closed) for agv in problem.starts}
        sound |= dict.fromkeys(rerouted, 0)
        while True:
            same, others = self._part(problem.tasks, sound)
            # A pallet in a passage is dropped and lifted in one search, so both stay or neither.
            latest = {routed.task.agv: routed for routed in same}.values()
            halves = [r for r in latest if r.task.presents and r.task.target in problem.passages]
            if not halves:
                return [routed.task for routed in same], others
            sound |= {routed.task.agv: routed.last_stop for routed in halves}

    def for_search(self, problem: RoutingProblem, kept: int) -> tuple[Records[KnownStep], Flags]:
        """Return the steps, and for each AGV whether it has some that must not be driven.

        The problem's first `kept` tasks keep their routes. The steps after those still hold a way
        open for their AGV, until the search has found it another.
        """
        lists = [self.steps.get(agv, ()) for agv in problem.agvs]
        steps = list(chain.from_iterable(lists))
        known = records(len(steps), KnownStep, stop=NONE, turn=NONE, cell=list(map(_CELL, steps)))
        known["agv"] = np.repeat(np.arange(len(lists)), list(map(len, lists)))
        give_way()
        row_of = dict(zip(steps, count()))
        moves = np.array([row_of[move] for move in self.moves if move in row_of], int)
        moves = moves[np.argsort(known["cell"][moves], kind="stable")]
        cells = known["cell"][moves]
        known["turn"][moves] = np.arange(len(moves)) - np.searchsorted(cells, cells)
        give_way()
        stops: dict[int, deque[int]] = defaultdict(deque)
        for index, (task, agv) in enumerate(problem.stops[["task", "agv"]].tolist()):
            if task < kept:
                stops[agv].append(index)
        outdated = np.zeros(len(lists), bool)
        outdated[known["agv"][np.isin(known["cell"], list(problem.closed))]] = True
        rows = [row for row, step in enumerate(steps) if step.task]
        for row, agv in zip(rows, known["agv"][rows].tolist(), strict=True):
            if stops[agv]:
                known["stop"][row] = stops[agv].popleft()
            else:
                outdated[agv] = True
        return known, outdated

    def _sound_steps(self, agv: str, closed: Collection[int]) -> int:
        """Return how many of its steps come before a closed cell, or a lift that has no drop."""
        steps, is_loaded, lift = self.steps.get(agv, ()), False, 0
        for index, step in enumerate(steps):
            if step.cell in closed or (is_loaded and step.action == Action.LIFT):
                return lift if is_loaded else index
            if step.task:
                is_loaded, lift = step.action == Action.LIFT, index
        return len(steps)

    def _part(
        self, tasks: Sequence[Task], sound: Mapping[str, int]
    ) -> tuple[list[RoutedTask], list[Task]]:
        turns: dict[object, deque[RoutedTask]] = defaultdict(deque)
        for routed in self.tasks:
            for used in routed.task.uses:
                turns[used].append(routed)
        same, others = [], []
        for task in tasks:
            give_way()
            queues = [turns[used] for used in task.uses]
            old = turns[task.agv][0] if turns[task.agv] else None
            is_next = all(queue and queue[0] is old for queue in queues)
            if old and is_next and old.last_stop < sound[task.agv] and _is_same(old.task, task):
                same.append(old._replace(task=task))
                for queue in queues:
                    queue.popleft()
            else:
                others.append(task)
                for queue in queues:
                    queue.clear()
        return same, others


def _is_same(old: Task, new: Task) -> bool:
    return old is new or _trip_of(old) == _trip_of(new)


def _trip_of(task: Task) -> object:
    return task.kind, task.pallet, task.source, task.target
