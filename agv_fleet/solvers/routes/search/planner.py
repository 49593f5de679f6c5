"""Has the search route all tasks in the time given, and moves AGVs aside where it is stuck."""

import time

from agv_fleet.compute.arrays import records
from agv_fleet.compute.budget import Budget
from agv_fleet.compute.rng import new_rng
from agv_fleet.solvers.routes.problem import HeadStart, Routes, RoutingProblem
from agv_fleet.solvers.routes.search.guidance import NO_GUIDE, Guide
from agv_fleet.solvers.routes.search.heuristics import new_heuristics
from agv_fleet.solvers.routes.search.known_steps import KnownStep, append_steps
from agv_fleet.solvers.routes.search.solution import Solution
from agv_fleet.solvers.routes.search.sweep import OPEN_STOPS_PER_AGV, advance
from agv_fleet.solvers.routes.search.unsticking import shuffle_through
from agv_fleet.solvers.routes.search.workspace import (
    OutOfRoomError,
    Prices,
    new_solution,
    paths_of,
)

_SLICE_SECONDS = 0.05
_LAST_STOPS = 4  # polished at one go


class SearchPlanner:
    def __init__(
        self, problem: RoutingProblem, prices: Prices, *seeds: int, guide: Guide = NO_GUIDE
    ) -> None:
        self._problem, self._prices, self._rng = problem, prices, new_rng(*seeds)
        goals = 2 * len(set(problem.stops["cell"].tolist()))
        self._heuristics = new_heuristics(problem.roads, problem.timing, goals, guide)
        self._room = 1
        self._seconds_per_stop = 0.0  # without polishing

    def sweep(
        self, budget: Budget, most_tries: float, head_start: HeadStart | None = None
    ) -> Routes | None:
        """Plan every task, polishing as much as fits. Raises StuckError where a task has no way.

        Returns None only for a head start that leaves an AGV trapped.
        """
        while True:
            try:
                solution = self._begin(head_start)
                return solution and self._sweep(solution, budget, most_tries)
            except OutOfRoomError:
                self._room *= 4

    def warm_up(self) -> None:
        """Call each kernel, with nothing to do."""
        solution = new_solution(
            self._problem, self._prices, self._heuristics, self._rng, self._room, None
        )
        advance(solution, 0, 0.0, False)
        append_steps(solution, records(0, KnownStep))

    def _begin(self, head_start: HeadStart | None) -> Solution | None:
        solution = new_solution(
            self._problem, self._prices, self._heuristics, self._rng, self._room, head_start
        )
        advance(solution, 0, 0.0, True)
        return solution if solution.table.agvs["rests"].all() else None

    def _sweep(self, solution: Solution, budget: Budget, most_tries: float) -> Routes:
        started, count = time.monotonic(), len(solution.stops)
        tries, step = (most_tries if budget.iterations else min(most_tries, 1.0)), 4
        while (cursor := int(solution.progress[0]["cursor"])) < count:
            before = time.monotonic()
            if not advance(solution, min(count, cursor + step), float(tries), False):
                shuffle_through(self._problem, solution, budget)
            elif not budget.iterations:
                each = (time.monotonic() - before) / step
                allowed = budget.seconds_left / (
                    count - cursor + OPEN_STOPS_PER_AGV * len(solution.table.agvs)
                )
                spare, used = allowed - self._seconds_per_stop, each - self._seconds_per_stop
                tries = min(
                    most_tries, max(tries, 0.02) * min(3.0, max(0.0, spare) / max(used, 1e-7))
                )
                step = max(2, min(2 * step, int(_SLICE_SECONDS / max(each, allowed * bool(tries)))))
            budget.spent(0)
        # The last tasks get no polish from later ones, and they decide the makespan.
        for _ in range(
            min(count, OPEN_STOPS_PER_AGV * len(solution.table.agvs)) // _LAST_STOPS
            if most_tries
            else 0
        ):
            if budget.has_time:
                advance(solution, count, float(most_tries * _LAST_STOPS), False)
        if not advance(solution, count, 0.0, True):
            raise OutOfRoomError
        if not most_tries:
            self._seconds_per_stop = (time.monotonic() - started) / max(1, count)
        return Routes.from_stops(self._problem, solution.stops, paths_of(solution))
