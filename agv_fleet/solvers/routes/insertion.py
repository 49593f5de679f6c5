"""Routes some tasks among the routes that stay, and moves only the AGVs that are in their way.

The old steps are timed afresh in their passing order. Each new task is then searched among them,
and a few attempts are made to do better together with its neighbours. `repair.py` calls this.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from agv_fleet.compute.arrays import Records
from agv_fleet.compute.budget import Budget
from agv_fleet.compute.rng import new_rng
from agv_fleet.model.layout.floor import EMPTY
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Task
from agv_fleet.solvers.routes.kept_plan import KeptPlan
from agv_fleet.solvers.routes.lanes import RunningGuidance
from agv_fleet.solvers.routes.problem import Routes, RoutingProblem, StuckError
from agv_fleet.solvers.routes.resolvers.attempts import prices_for
from agv_fleet.solvers.routes.search.known_steps import KnownStep, replay_steps
from agv_fleet.solvers.routes.search.solution import Solution
from agv_fleet.solvers.routes.search.sweep import advance
from agv_fleet.solvers.routes.search.unsticking import shuffle_through
from agv_fleet.solvers.routes.search.workspace import (
    OutOfRoomError,
    find_next_stops,
    new_solution,
    paths_of,
)


@dataclass(frozen=True)
class InsertionParams:
    tries_per_stop: int = 1  # to polish, for each new lift or drop
    tries_per_trip: int = 20  # and for each new trip of a sent AGV, which has no other slack
    at_one_go: int = 16  # stops or tries, between two looks at the clock
    most_labels: int = 50_000  # of one search, past which it counts as having no way


@dataclass(frozen=True)
class Inserted:
    routes: Routes
    tasks: Sequence[Task]  # that the routes are to carry out
    stuck: Sequence[StuckError]


class Inserter:
    def __init__(self, settings: Settings, params: InsertionParams = InsertionParams()) -> None:
        self._params, self._prices = params, prices_for(settings, is_live=True)
        self._guidance = RunningGuidance(self._prices, settings.seed)
        self._rng, self._room = new_rng(settings.seed), 1

    def insert(
        self,
        problem: RoutingProblem,
        plan: KeptPlan,
        same: Sequence[Task],
        new: Sequence[Task],
        urgent: Collection[str],
        budget: Budget,
    ) -> Inserted | None:
        """`same` keep their routes in `plan`. Return None where one of `new` then has no way.

        A trip that only passes its goal can wait, so it is left out where it has no way. For the
        `urgent` AGVs, others are shuffled aside first.
        """
        same, new = (sorted(tasks, key=lambda task: task.trip.passes) for tasks in (same, new))
        problem = replace(problem, tasks=[*same, *new])
        steps, outdated = plan.for_search(problem, len(same))
        ways = [(problem.starts[t.agv].cell, t.target, EMPTY) for t in new if t.trip.passes]
        passing = sum(task.trip.passes for task in same)
        heuristics = self._guidance.heuristics_for(problem, ways, passing + len(ways))
        while True:
            solution = new_solution(problem, self._prices, heuristics, self._rng, self._room, None)
            try:
                if not _replay(solution, steps):
                    return None
                solution.table.agvs["outdated"] = outdated
                if not self._add_work(solution, len(solution.stops) - len(ways), budget):
                    return None
                stuck = self._add_passing_trips(problem, solution, passing, urgent, budget)
                break
            except OutOfRoomError:
                self._room *= 4
        planned = solution.stops[: solution.progress[0]["cursor"]]
        tasks = [problem.tasks[index] for index in planned["task"][~planned["lifts"]]]
        return Inserted(Routes.from_stops(problem, planned, paths_of(solution)), tasks, stuck)

    def _add_work(self, solution: Solution, end: int, budget: Budget) -> bool:
        """Plan the stops before `end`, and a way to park for each AGV whose route is outdated."""
        params, progress, agvs = self._params, solution.progress[0], solution.table.agvs
        if progress["cursor"] == end and not agvs["outdated"].any():
            return True
        has_way, progress["first_seed"] = True, progress["cursor"]
        while has_way and (cursor := int(progress["cursor"])) < end:
            tries = float(params.tries_per_stop * budget.has_time)
            has_way = advance(solution, min(end, cursor + params.at_one_go), tries, False)
        has_way = has_way and advance(solution, end, 0.0, True)
        if solution.table.usage[0]["overflow"]:
            raise OutOfRoomError
        return has_way and not agvs["outdated"].any()

    def _add_passing_trips(
        self,
        problem: RoutingProblem,
        solution: Solution,
        kept: int,
        urgent: Collection[str],
        budget: Budget,
    ) -> list[StuckError]:
        """Plan the stops from the cursor on. Those that are left out end up behind it."""
        params, stops, progress, stuck = self._params, solution.stops, solution.progress[0], []
        end, first = len(stops), int(progress["cursor"])
        progress["most_labels"] = params.most_labels
        progress["first_open"] = progress["first_seed"] = first - kept
        while (at := int(progress["cursor"])) < end and (at == first or budget.has_time):
            if advance(solution, at + 1, 0.0, False):
                continue
            if solution.table.usage[0]["overflow"]:
                raise OutOfRoomError
            if problem.agvs[stops["agv"][at]] in urgent:
                try:
                    shuffle_through(problem, solution, budget)
                    continue
                except StuckError as error:
                    stuck.append(error)
            end -= 1
            stops[[at, end]] = stops[[end, at]]
            find_next_stops(solution.table.agvs, stops)
        tries = params.tries_per_trip * (len(stops) - first) * (at > first - kept)
        while tries > 0 and budget.has_time:
            advance(solution, at, float(min(tries, params.at_one_go)), False)
            tries -= params.at_one_go
        return stuck


def _replay(solution: Solution, steps: Records[KnownStep]) -> bool:
    """Time the steps afresh, in their passing order. The search goes on after their stops."""
    table = solution.table
    firsts = np.searchsorted(steps["agv"], np.arange(len(table.agvs)))
    added = replay_steps(solution, steps, firsts, np.zeros(len(table.blocks), np.int32))
    if table.usage[0]["overflow"]:
        raise OutOfRoomError
    solution.progress["cursor"] = (steps["stop"] >= 0).sum()
    return added == len(steps)
