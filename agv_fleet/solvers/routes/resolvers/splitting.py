"""Cuts routes at a tick, so that the search can keep the start and plan the rest again."""

from dataclasses import dataclass, replace

import numpy as np

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.work import Task, TimedTask
from agv_fleet.solvers.routes.problem import HeadStart, Routes, RoutingProblem


@dataclass(frozen=True)
class Split:
    problem: RoutingProblem
    routes: Routes
    kept: list[TimedTask]
    rest: list[Task]

    def continued(self) -> tuple[RoutingProblem, HeadStart]:
        problem = replace(self.problem, tasks=[task for task, _, _ in self.kept] + self.rest)
        ticks = np.full(len(problem.stops), NONE)
        made = [tick for task, *both in self.kept for tick in both[task.source == NONE :]]
        ticks[: len(made)] = made
        return problem, HeadStart(ticks, list(self.routes.paths.values()))


def split_at(problem: RoutingProblem, routes: Routes, tick: int) -> Split:
    """Keep the tasks that are done before `tick`, and that follow only such tasks."""
    split, open_ended = Split(problem, routes, [], []), set[object]()
    for task, lift, drop in routes.tasks:
        uses = task.uses
        if drop < tick and not uses & open_ended:
            split.kept.append((task, lift, drop))
        else:
            split.rest.append(task)
            open_ended |= uses
    # A pallet in a passage must be dropped and lifted again in one go.
    lifted_later = {
        (task.job, task.source) for task in split.rest if task.source in problem.passages
    }
    left_alone = [drop for task, _, drop in split.kept if (task.job, task.target) in lifted_later]
    return split_at(problem, routes, min(left_alone)) if left_alone else split
