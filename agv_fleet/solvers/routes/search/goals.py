"""The search where every AGV is sent to a cell of its own: the classic problem of path finding."""

import time
from dataclasses import replace

import numpy as np

from agv_fleet.compute.arrays import Ints
from agv_fleet.compute.budget import Budget
from agv_fleet.compute.rng import new_rng
from agv_fleet.solvers.routes.problem import Request, Routes, Routing
from agv_fleet.solvers.routes.search.heuristics import new_heuristics
from agv_fleet.solvers.routes.search.solution import Solution
from agv_fleet.solvers.routes.search.sweep import advance
from agv_fleet.solvers.routes.search.workspace import Prices, new_solution

_PRICES = Prices(tick=1, move=0, most_slip=10_000)
_HOT, _COLD = 1.0, 0.1  # in ticks
_PATIENCE, _MOST_LABELS = 100, 60_000
_RESTARTS = 8  # beyond one for each AGV
_SLICE_SECONDS = 0.02


def is_goal_problem(request: Request) -> bool:
    """Whether the fleet is at rest, and each AGV has one empty trip, to a cell of its own."""
    problem = request.problem
    is_at_rest = not problem.taken_until and not any(p.free_in for p in problem.starts.values())
    goals = {task.agv: task.target for task in problem.tasks if not task.carries}
    are_distinct = len(problem.starts) == len(problem.tasks) == len(set(goals.values()))
    return is_at_rest and are_distinct and not request.settings.spacing


def route_to_goals(request: Request) -> Routing | None:
    """Minimise the sum of arrival ticks, on one thread. Return None where no paths are found.

    Every AGV will move, so one that is not yet planned is in nobody's way.
    """
    budget, seed, tasks = request.budget, request.settings.seed, request.problem.tasks
    rng, room = new_rng(seed), 2
    order = [tasks[index] for index in np.random.default_rng(seed).permutation(len(tasks))]
    heuristics = new_heuristics(request.problem.roads, request.problem.timing, len(tasks))
    for _ in range(len(tasks) + _RESTARTS):
        problem = replace(request.problem, tasks=order)
        solution = new_solution(problem, _PRICES, heuristics, rng, room, None, in_place=False)
        solution.progress["patience"], solution.progress["most_labels"] = _PATIENCE, _MOST_LABELS
        if _plan_all(solution, budget):
            first_seconds = time.monotonic() - budget.started
            paths = dict(zip(problem.agvs, _improve(solution, budget), strict=True))
            routes = Routes(paths, [(task, 0, len(paths[task.agv]) - 1) for task in order])
            return Routing(routes, "search", first_seconds=first_seconds)
        if not budget.has_time:
            break
        room *= 2 if solution.table.usage[0]["overflow"] and room < 64 else 1
        order.insert(0, order.pop(min(solution.progress[0]["cursor"], len(order) - 1)))
    return None


def _plan_all(solution: Solution, budget: Budget) -> bool:
    for until in range(8, len(solution.stops) + 8, 8):
        if not budget.has_time:
            return False
        if not advance(solution, min(until, len(solution.stops)), 0.0, False):
            return False
    return True


def _improve(solution: Solution, budget: Budget) -> list[Ints]:
    ends, least = solution.table.agvs["end"], solution.stops["duration"].sum()
    best, best_ends, tries, done = solution.table.paths.copy(), ends.copy(), 10, 0
    while (spent := budget.spent(done)) < 1 and best_ends.sum() > least:
        solution.progress["temperature"] = _HOT * (_COLD / _HOT) ** spent
        solution.table.usage["overflow"], started = False, time.monotonic()
        advance(solution, len(solution.stops), float(tries), False)
        done += tries
        if not budget.iterations:
            tries = max(
                1, min(2 * tries, int(tries * _SLICE_SECONDS / (time.monotonic() - started)))
            )
        if ends.sum() < best_ends.sum():
            best, best_ends = solution.table.paths[:, : ends.max() + 1].copy(), ends.copy()
    return [path[: end + 1] for path, end in zip(best, best_ends, strict=True)]
