"""Runs sweeps over a problem within a budget, and shuffles AGVs where the search is stuck."""

import time

import numpy as np

from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.budget import Budget
from agv_fleet.compute.rng import new_rng
from agv_fleet.traffic.problem import HeadStart, Routes, RoutingProblem, StuckError, link_by_agv
from agv_fleet.traffic.search.heuristics import new_heuristics
from agv_fleet.traffic.search.shuffle import Leg, Move, Shuffle
from agv_fleet.traffic.search.solution import Solution
from agv_fleet.traffic.search.sweep import OPEN_STOPS_PER_AGV, advance, append_steps
from agv_fleet.traffic.search.workspace import Prices, find_next_stops, new_solution
from agv_fleet.warehouse.reasons import Cause, Reason
from agv_fleet.warehouse.roads import FAR
from agv_fleet.warehouse.work import permits

_SLICE_SECONDS = 0.05
_LAST_STOPS = 4  # polished at one go
_SHUFFLE_STATES = 300, 3000, 30_000
_DRIVERS_TRIED = 8
_LEAST_PATIENCE = 2.0  # seconds that a shuffle gets even when the budget is spent


class _OutOfRoomError(Exception):
    pass


class SearchPlanner:
    def __init__(self, problem: RoutingProblem, prices: Prices, *seeds: int) -> None:
        self._problem, self._prices = problem, prices
        self._rng = new_rng(*seeds)
        self._heuristics = new_heuristics(
            problem.roads, problem.timing, 2 * len(set(problem.stops["cell"].tolist()))
        )
        self._room = 1
        self._seconds_per_stop = 0.0  # without polishing

    def sweep(
        self, budget: Budget, most_tries: float, head_start: HeadStart | None = None
    ) -> Routes | None:
        """Plan every task, polishing as much as fits. Raises StuckError where a task has no way.

        Returns None only for a head start that leaves an AGV trapped.
        """
        while True:
            solution = new_solution(
                self._problem, self._prices, self._heuristics, self._rng, self._room, head_start
            )
            try:
                return self._sweep(solution, budget, most_tries)
            except _OutOfRoomError:
                self._room *= 4

    def warm_up(self) -> None:
        """Call each kernel, with nothing to do."""
        solution = new_solution(
            self._problem, self._prices, self._heuristics, self._rng, self._room, None
        )
        advance(solution, 0, 0.0, False)
        append_steps(solution, np.empty((0, 3), np.int32))

    def _sweep(self, solution: Solution, budget: Budget, most_tries: float) -> Routes | None:
        started, count = time.monotonic(), len(solution.stops)
        advance(solution, 0, 0.0, True)
        if not solution.table.agvs["rests"].all():
            return None
        tries, step = (most_tries if budget.iterations else min(most_tries, 1.0)), 4
        while (cursor := int(solution.progress[0]["cursor"])) < count:
            before = time.monotonic()
            if not advance(solution, min(count, cursor + step), float(tries), False):
                self._shuffle(solution, budget)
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
            if budget.iterations or budget.seconds_left:
                advance(solution, count, float(most_tries * _LAST_STOPS), False)
        if not advance(solution, count, 0.0, True):
            raise _OutOfRoomError
        if not most_tries:
            self._seconds_per_stop = (time.monotonic() - started) / max(1, count)
        ends = solution.table.agvs["end"]
        paths = [
            path[: end + 1].copy() for path, end in zip(solution.table.paths, ends, strict=True)
        ]
        return Routes.from_stops(self._problem, solution.stops, paths)

    def _shuffle(self, solution: Solution, budget: Budget) -> None:
        """Carry out the next task one move at a time, by another AGV if its own cannot."""
        if solution.table.usage[0]["overflow"]:
            raise _OutOfRoomError
        stops, agvs = solution.stops, solution.table.agvs
        run = [int(solution.progress[0]["cursor"])]
        while (index := stops["next"][run[-1]]) != NONE and (
            stops["lifts"][run[-1]] or stops["pinned"][index]
        ):
            run.append(int(index))
        legs = [Leg(int(stop["cell"]), int(stop["load"]), stop["pinned"]) for stop in stops[run]]
        shuffle, own = Shuffle(self._problem.roads, legs), int(stops["agv"][run[0]])
        cells = solution.table.paths[np.arange(len(agvs)), agvs["end"]].tolist()
        loads = agvs["holds_pallet"] | (
            (agvs["next_stop"] != NONE) & (stops["load"][agvs["next_stop"]] > 0)
        )
        tasks = [self._problem.tasks[index] for index in stops["task"][run]]
        others = [
            number
            for number, agv in enumerate(self._problem.agvs)
            if number != own and not loads[number] and stops["lifts"][run[0]]
            if all(permits(task.agvs, agv) for task in tasks)
        ]
        drivers = [own, *sorted(others, key=lambda number: shuffle.distance_from(cells[number]))]
        patience = Budget(max(budget.seconds_left, _LEAST_PATIENCE), budget.iterations)
        for most_states in _SHUFFLE_STATES:
            for driver in drivers[:_DRIVERS_TRIED]:
                if shuffle.distance_from(cells[driver]) < FAR:
                    rest = {cell: int(loads[n]) for n, cell in enumerate(cells) if n != driver}
                    if moves := shuffle.solve(cells[driver], rest, most_states, patience):
                        _apply(solution, run, driver, cells, moves)
                        return
        raise self._stuck(int(stops["task"][run[0]]), shuffle.way_from(cells[own]), cells)

    def _stuck(self, index: int, way: list[int], cells: list[int]) -> StuckError:
        problem, task = self._problem, self._problem.tasks[index]
        blockers = {
            agv: cell
            for agv, cell in zip(problem.agvs, cells, strict=True)
            if cell in way and agv != task.agv
        }
        reason = Reason(
            Cause.WAY_NOT_CLEARED if blockers else Cause.NO_WAY,
            task.agv,
            task.pallet,
            task.source,
            task.target,
            other_agvs=tuple(blockers),
            other_cells=tuple(blockers.values()),
        )
        return StuckError(task, reason, problem.floor)


def _apply(
    solution: Solution, run: list[int], driver: int, cells: list[int], moves: list[Move]
) -> None:
    solution.stops["agv"][run] = driver
    link_by_agv(solution.stops)
    find_next_stops(solution.table.agvs, solution.stops)
    standing = {cell: number for number, cell in enumerate(cells)}
    steps, left = [], iter(run)
    for start, end in moves:
        number = standing[end] = standing.pop(start)
        steps.append((number, end, next(left) if start == end else NONE))
    append_steps(solution, np.array(steps, np.int32))
