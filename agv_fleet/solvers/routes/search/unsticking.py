"""Where the search finds no way for a task, shuffles AGVs out of that way, or says who is in it."""

import numpy as np

from agv_fleet.compute.arrays import NONE, records
from agv_fleet.compute.budget import Budget
from agv_fleet.model.layout.roads import FAR
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.work import permits
from agv_fleet.solvers.routes.problem import RoutingProblem, StuckError, link_by_agv
from agv_fleet.solvers.routes.search.known_steps import KnownStep, append_steps
from agv_fleet.solvers.routes.search.shuffle import Leg, Move, Shuffle
from agv_fleet.solvers.routes.search.solution import Solution
from agv_fleet.solvers.routes.search.workspace import OutOfRoomError, find_next_stops

_SHUFFLE_STATES = 300, 3000, 30_000
_DRIVERS_TRIED = 8
_LEAST_PATIENCE = 2.0  # seconds that a shuffle gets even when the budget is spent


def shuffle_through(problem: RoutingProblem, solution: Solution, budget: Budget) -> None:
    """Carry out the next task one move at a time, by another AGV if its own cannot."""
    if solution.table.usage[0]["overflow"]:
        raise OutOfRoomError
    stops, agvs = solution.stops, solution.table.agvs
    run = [int(solution.progress[0]["cursor"])]
    while (index := stops["next"][run[-1]]) != NONE and (
        stops["lifts"][run[-1]] or stops["pinned"][index]
    ):
        run.append(int(index))
    legs = [Leg(int(stop["cell"]), int(stop["load"]), stop["pinned"]) for stop in stops[run]]
    shuffle, own = Shuffle(problem.roads, legs), int(stops["agv"][run[0]])
    cells = solution.table.paths[np.arange(len(agvs)), agvs["end"]].tolist()
    loads = agvs["holds_pallet"] | (
        (agvs["next_stop"] != NONE) & (stops["load"][agvs["next_stop"]] > 0)
    )
    tasks = [problem.tasks[index] for index in stops["task"][run]]
    others = [
        number
        for number, agv in enumerate(problem.agvs)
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
    raise _stuck(problem, int(stops["task"][run[0]]), shuffle.way_from(cells[own]), cells)


def _stuck(problem: RoutingProblem, index: int, way: list[int], cells: list[int]) -> StuckError:
    task = problem.tasks[index]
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
        steps.append((number, end, *((next(left), NONE) if start == end else (NONE, 0))))
    known = records(len(steps), KnownStep)
    known[:] = steps
    append_steps(solution, known)
