"""Adaptive large-neighbourhood search: replan a few AGVs together, and keep what is no worse."""

import math

from agv_fleet.compute.arrays import NONE, Ints
from agv_fleet.compute.jit import subkernel
from agv_fleet.compute.rng import below, tolerance, uniform
from agv_fleet.model.motion.timing_kernels import usual_ticks
from agv_fleet.solvers.routes.search.guidance import toll_for
from agv_fleet.solvers.routes.search.neighbourhood import draw_seed, unplan_with_blockers
from agv_fleet.solvers.routes.search.reservations import FOREVER, Agv
from agv_fleet.solvers.routes.search.solution import Size, Solution, keep, ready_run, route, undo

_MOST_LABELS = 20_000
_URGENCY_MOVES = 3  # of slack, over which an AGV's urgency fades
_MEMORY = 0.995  # of each neighbourhood size's record
_MOST_GAIN_MOVES = 10  # that one attempt adds to it
_EXPLORATION = 0.4


@subkernel
def set_reference(solution: Solution) -> None:
    """Note the makespan that the plan is heading for."""
    latest = 0
    for agv in solution.table.agvs:
        if agv.last_stop != NONE:
            last = solution.stops[agv.last_stop]
            latest = max(latest, last.tick + last.remaining)
    solution.progress[0].reference = latest


@subkernel
def polish(solution: Solution, first_open: int) -> None:
    """Make one attempt on the planned stops from `first_open` on."""
    progress, query, size = solution.progress[0], solution.search.query[0], _draw_size(solution)
    seed = draw_seed(solution, max(first_open, progress.first_seed))
    unplan_with_blockers(solution, seed, first_open, size.agvs)
    allowed = tolerance(solution.search.rng, progress.temperature)
    query.most_labels, query.work = _MOST_LABELS, 0
    replanned = _replan(solution, progress.most_slip, allowed)
    change = _change(solution) if replanned else math.inf
    most_gain = float(query.tick_price * usual_ticks(solution.table.timing, _MOST_GAIN_MOVES))
    size.gain = _MEMORY * size.gain + min(max(0.0, -change), most_gain)
    size.work = _MEMORY * size.work + query.work
    if change <= allowed:
        keep(solution)
    else:
        undo(solution)


@subkernel
def make_way(solution: Solution, index: int, last_stop: int, first_open: int, most: int) -> bool:
    """Plan a task that has no way, by planning it before the AGVs that are in that way."""
    unplan_with_blockers(solution, index, first_open, most)
    solution.touches[0].goal_stop = last_stop
    solution.search.query[0].most_labels = min(2 * _MOST_LABELS, solution.progress[0].most_labels)
    if _replan(solution, FOREVER, math.inf):
        keep(solution)
        return True
    undo(solution)
    return False


@subkernel
def _draw_size(solution: Solution) -> Size:
    """Mostly take the size that has lately gained most for its work."""
    sizes, best = solution.sizes, 0
    if uniform(solution.search.rng) < _EXPLORATION:
        return sizes[below(solution.search.rng, len(sizes))]
    for index in range(1, len(sizes)):
        if sizes[index].gain * sizes[best].work > sizes[best].gain * sizes[index].work:
            best = index
    return sizes[best]


@subkernel
def _replan(solution: Solution, slip: int, allowed: float) -> bool:
    """Plan the unplanned AGVs again in a random order, each as far as the others allow."""
    progress, rng = solution.progress[0], solution.search.rng
    count, order = progress.touches, solution.order
    for index in range(count):
        other = below(rng, index + 1)
        order[index] = order[other]
        order[other] = index
    if allowed == math.inf or below(rng, 2):
        for index in range(count):
            if order[index] == 0:
                order[index], order[0] = order[0], 0
    unfinished = advanced = True
    while unfinished and advanced:
        unfinished = advanced = False
        for turn in range(count):
            saved = solution.touches[order[turn]]
            if solution.table.agvs[saved.agv].last_stop != saved.goal_stop:
                last = ready_run(solution, saved.agv, saved.goal_stop)
                progress.slip = min(slip, _affordable_slip(solution, order[turn], allowed))
                if last != NONE and not route(
                    solution, saved.agv, last, last == saved.goal_stop, True
                ):
                    return False
                advanced |= last != NONE
                unfinished |= last != saved.goal_stop
    return not unfinished


@subkernel
def _affordable_slip(solution: Solution, turn: int, allowed: float) -> int:
    """Where only the sum of ticks counts, return how late this AGV can afford to be."""
    query = solution.search.query[0]
    if solution.progress[0].urgency or query.move_price or allowed == math.inf:
        return FOREVER
    slack = int(allowed / query.tick_price)
    for index in range(solution.progress[0].touches):
        saved = solution.touches[index]
        if index != turn and saved.goal_stop != NONE:
            goal = solution.stops[saved.goal_stop]
            slack += goal.saved_tick - (
                saved.tick + goal.duration if goal.tick == NONE else goal.tick
            )
    return slack


@subkernel
def _change(solution: Solution) -> float:
    change = 0.0
    for index in range(solution.progress[0].touches):
        number, tick = solution.touches[index].agv, solution.touches[index].tick
        change += _cost(solution, solution.table.agvs[number], solution.table.paths[number], tick)
        change -= _cost(solution, solution.saved_agvs[number], solution.saved_paths[number], tick)
    return change


@subkernel
def _cost(solution: Solution, agv: Agv, path: Ints, since: int) -> float:
    """A tail counts only where it will be driven: after the AGV's last stop."""
    query, progress, moves, ticks = (
        solution.search.query[0],
        solution.progress[0],
        0,
        float(agv.committed),
    )
    for tick in range(since, agv.end if agv.next_stop == NONE else agv.committed):
        if path[tick] != path[tick + 1]:
            moves += 1 + toll_for(solution.search.heuristics.guide, path[tick], path[tick + 1])
    if agv.next_stop == NONE:
        moves += solution.search.rest_costs[path[agv.end]]
    if agv.last_stop != NONE and progress.urgency:
        late = agv.committed + solution.stops[agv.last_stop].remaining - progress.reference
        fading = float(usual_ticks(solution.table.timing, _URGENCY_MOVES))
        ticks += progress.urgency * fading * math.exp(min(late / fading, 30.0))
    return float(query.tick_price * ticks + query.move_price * moves)
