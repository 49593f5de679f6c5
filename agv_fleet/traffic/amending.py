"""Adds trips to a plan that is being driven, and changes only the routes that are in their way.

The plan's steps are timed afresh in their passing order. Each new trip is then searched among them,
and a few attempts are made to do better with its neighbours. An AGV's route up to its last
drop never changes.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from agv_fleet.compute.budget import Budget
from agv_fleet.compute.rng import new_rng
from agv_fleet.traffic.kept_plan import KeptPlan
from agv_fleet.traffic.lanes import RunningGuidance
from agv_fleet.traffic.problem import Routes, RoutingProblem, StuckError
from agv_fleet.traffic.routing import require_no_conflict
from agv_fleet.traffic.search.replaying import replay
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

_PRICES = Prices(tick=8, move=1, most_slip=8)
_TRIES, _TRIES_AT_ONE_GO = 20, 4  # to polish, for each new trip
_MOST_LABELS = 50_000


@dataclass(frozen=True)
class Amendment:
    routes: Routes  # with the trips that have a way by now
    stuck: Sequence[StuckError]


class Amender:
    """It keeps what it has learned of the flows from round to round. Use it in one thread."""

    def __init__(self, seed: int) -> None:
        self._guidance, self._rng, self._room = RunningGuidance(_PRICES, seed), new_rng(seed), 1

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
        ways = [(problem.starts[task.agv].cell, task.target, EMPTY) for task in new]
        passing = sum(task.trip.passes for task in problem.tasks)
        heuristics = self._guidance.heuristics_for(problem, ways, passing)
        while True:
            solution = new_solution(problem, _PRICES, heuristics, self._rng, self._room, None)
            solution.progress["most_labels"] = _MOST_LABELS
            solution.progress["first_open"] = len(solution.stops) - passing
            try:
                replay(solution, known)
                stuck = _add_trips(problem, solution, urgent, budget)
                break
            except OutOfRoomError:
                self._room *= 4
        _polish(solution, _TRIES * len(new), budget)
        planned = solution.stops[: solution.progress[0]["cursor"]]
        routes = Routes.from_stops(problem, planned, paths_of(solution))
        require_no_conflict(problem, routes)
        return Amendment(routes, stuck)


def _add_trips(
    problem: RoutingProblem, solution: Solution, urgent: Collection[str], budget: Budget
) -> list[StuckError]:
    """Plan the stops from the cursor on. Those that are left out end up behind it."""
    stops, progress, stuck = solution.stops, solution.progress[0], []
    end, first = len(stops), int(progress["cursor"])
    while (at := int(progress["cursor"])) < end:
        if at > first and not budget.has_time:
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
        if budget.has_time:
            advance(solution, int(progress["cursor"]), float(_TRIES_AT_ONE_GO), False)
