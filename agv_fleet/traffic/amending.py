"""Adds trips to a plan that is being driven, and changes only the routes that are in their way.

The plan's steps are timed afresh in their passing order. Each new trip is then searched among them,
and a few attempts are made to do better with its neighbours. Routes with a pallet never change.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from agv_fleet.compute.arrays import Records
from agv_fleet.compute.budget import Budget
from agv_fleet.compute.rng import new_rng
from agv_fleet.errors import PlanningError
from agv_fleet.traffic.kept_plan import KeptPlan
from agv_fleet.traffic.lanes import MEMORY, Lanes
from agv_fleet.traffic.problem import Routes, RoutingProblem, StuckError
from agv_fleet.traffic.routing import require_no_conflict
from agv_fleet.traffic.search.appending import KnownStep, replay_steps
from agv_fleet.traffic.search.heuristics import Heuristics, new_heuristics
from agv_fleet.traffic.search.solution import Solution
from agv_fleet.traffic.search.sweep import advance
from agv_fleet.traffic.search.unsticking import shuffle_through
from agv_fleet.traffic.search.workspace import (
    OutOfRoomError,
    Prices,
    find_next_stops,
    new_solution,
    paths_of,
)
from agv_fleet.warehouse.floor import EMPTY
from agv_fleet.warehouse.timing import Timing
from agv_fleet.warehouse.work import Task

_PRICES = Prices(tick=8, move=1, most_slip=8)
_TRIES, _TRIES_AT_ONE_GO = 20, 4  # to polish, for each new trip
_MOST_LABELS = 50_000
# Trips that are added to the flows for each new one: while the lanes form, and afterwards.
_LEARNED_AT_FIRST, _LEARNED_LATER, _MOST_LEARNED = 25, 4, 100
_FORMED_AFTER, _TOLLS_LAST = 3 * MEMORY, MEMORY // 2  # learned trips


@dataclass(frozen=True)
class Amendment:
    routes: Routes  # with the trips that have a way by now
    stuck: Sequence[StuckError]


class Amender:
    """It keeps what it has learned of the flows from round to round. Use it in one thread."""

    def __init__(self, size: int, timing: Timing, seed: int) -> None:
        self._lanes, self._rng = Lanes(size, timing, _PRICES, seed), new_rng(seed)
        self._heuristics: Heuristics | None = None
        self._guided_for: object = None
        self._room = 1

    def amend(
        self, problem: RoutingProblem, kept: KeptPlan, urgent: Collection[str], budget: Budget
    ) -> Amendment:
        """The problem's tasks are all the passing trips that the plan is to have.

        One that finds no way is left out. For the `urgent` AGVs, others are shuffled aside first.
        """
        own = kept.tasks(set(problem.tasks))
        routed = set(own.values())
        new = [task for task in problem.tasks if task not in routed]
        problem = replace(problem, tasks=[*own.values(), *new])
        known = kept.for_search(problem, list(own))
        heuristics = self._heuristics_for(problem, new)
        while True:
            solution = new_solution(problem, _PRICES, heuristics, self._rng, self._room, None)
            try:
                _replay(problem, solution, known, len(new))
                stuck = _add_trips(problem, solution, urgent, budget)
                break
            except OutOfRoomError:
                self._room *= 4
        _polish(solution, _TRIES * len(new), budget)
        planned = solution.stops[: solution.progress[0]["cursor"]]
        routes = Routes.from_stops(problem, planned, paths_of(solution))
        require_no_conflict(problem, routes)
        return Amendment(routes, stuck)

    def _heuristics_for(self, problem: RoutingProblem, new: Sequence[Task]) -> Heuristics:
        lanes, roads = self._lanes, problem.roads
        lanes.note([(problem.starts[task.agv].cell, task.target, EMPTY) for task in new])
        if new:
            each = _LEARNED_AT_FIRST if lanes.learned < _FORMED_AFTER else _LEARNED_LATER
            under_way = sum(task.trip.passes for task in problem.tasks)
            lanes.learn(roads, under_way, min(each * len(new), _MOST_LEARNED))
        floor = problem.closed, problem.passages, int(roads.parking.sum())
        subject = floor, lanes.learned // _TOLLS_LAST
        if self._heuristics is None or subject != self._guided_for:
            goals = 2 * len(problem.starts)
            self._heuristics = new_heuristics(roads, problem.timing, goals, lanes.guide())
            self._guided_for = subject
        return self._heuristics


def _replay(
    problem: RoutingProblem, solution: Solution, known: Records[KnownStep], new: int
) -> None:
    firsts = np.searchsorted(known["agv"], np.arange(len(problem.agvs)))
    added = replay_steps(solution, known, firsts, np.zeros(problem.floor.size, np.int32))
    if solution.table.usage[0]["overflow"]:
        raise OutOfRoomError
    if added < len(known):
        raise PlanningError("the plan's steps wait for each other, and are not used")
    progress, stops = solution.progress, len(solution.stops)
    progress["cursor"], progress["most_labels"] = stops - new, _MOST_LABELS
    progress["first_open"] = stops - sum(task.trip.passes for task in problem.tasks)


def _add_trips(
    problem: RoutingProblem, solution: Solution, urgent: Collection[str], budget: Budget
) -> list[StuckError]:
    """Plan the stops from the cursor on. Those that are left out end up behind it."""
    stops, progress, stuck = solution.stops, solution.progress[0], []
    end, first = len(stops), int(progress["cursor"])
    while (at := int(progress["cursor"])) < end:
        if at > first and not budget.iterations and not budget.seconds_left:
            break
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
    return stuck


def _polish(solution: Solution, tries: int, budget: Budget) -> None:
    progress = solution.progress[0]
    for _ in range(tries // _TRIES_AT_ONE_GO if progress["cursor"] > progress["first_open"] else 0):
        if budget.iterations or budget.seconds_left:
            advance(solution, int(progress["cursor"]), float(_TRIES_AT_ONE_GO), False)
