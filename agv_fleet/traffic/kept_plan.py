"""The steps of a plan that is being driven, and how the search is told of them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count

import numpy as np

from agv_fleet.compute.arrays import NONE, Records, records
from agv_fleet.compute.giving_way import give_way
from agv_fleet.errors import PlanningError
from agv_fleet.traffic.problem import RoutingProblem
from agv_fleet.traffic.release import PassingOrder, PlannedStep
from agv_fleet.traffic.search.appending import KnownStep
from agv_fleet.warehouse.vehicle import Action, Step
from agv_fleet.warehouse.work import Task


@dataclass(frozen=True)
class KeptPlan:
    """The steps that start where a problem's AGVs do."""

    steps: Mapping[str, Sequence[PlannedStep]]  # by AGV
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

    def tasks(self, passing: Collection[Task]) -> dict[int, Task]:
        """Return them by serial, in order. The passing trips come last, if still in `passing`."""
        tasks = tasks_of(self.steps).items()
        work = {serial: task for serial, task in tasks if not task.trip.passes}
        return work | {
            serial: task for serial, task in tasks if task.trip.passes and task in passing
        }

    def require_same_work(self, steps: Iterable[PlannedStep]) -> None:
        """Each AGV must still lift, drop and charge as it would have."""
        if _work_in(steps) != _work_in(chain.from_iterable(self.steps.values())):
            raise PlanningError("the amended routes change the AGVs' work, and are not used")

    def for_search(self, problem: RoutingProblem, serials: Sequence[int]) -> Records[KnownStep]:
        """`serials` are those of the problem's first tasks."""
        lists = [self.steps.get(agv, ()) for agv in problem.agvs]
        steps = list(chain.from_iterable(lists))
        known = records(len(steps), KnownStep, stop=NONE, turn=NONE, cell=[s.cell for s in steps])
        known["agv"] = np.repeat(np.arange(len(lists)), list(map(len, lists)))
        give_way()
        row_of = dict(zip(steps, count()))
        moves = np.array([row_of[move] for move in self.moves], int)
        moves = moves[np.argsort(known["cell"][moves], kind="stable")]
        cells = known["cell"][moves]
        known["turn"][moves] = np.arange(len(moves)) - np.searchsorted(cells, cells)
        give_way()
        ends = enumerate(problem.stops[["task", "lifts"]].tolist())
        stops = {(serials[task], lifts): at for at, (task, lifts) in ends if task < len(serials)}
        for step in [step for step in steps if step.task]:
            known["stop"][row_of[step]] = stops.get((step.serial, step.action == Action.LIFT), NONE)
        return known


def tasks_of(steps: Mapping[str, Sequence[PlannedStep]]) -> dict[int, Task]:
    """Return what these steps do of each task, by serial and in order. They are by AGV."""
    tasks: dict[int, Task] = {}
    for step in chain.from_iterable(steps.values()):
        if step.task and step.serial not in tasks:
            is_lifted = step.action == Action.DROP  # since its lift is not among these steps
            tasks[step.serial] = replace(step.task, source=NONE) if is_lifted else step.task
    return dict(sorted(tasks.items()))


def _work_in(steps: Iterable[PlannedStep]) -> dict[str, list[Step]]:
    work: dict[str, list[Step]] = {}
    for step in steps:
        if step.task and step.action != Action.MOVE:
            work.setdefault(step.agv, []).append(step.step)
    return work
