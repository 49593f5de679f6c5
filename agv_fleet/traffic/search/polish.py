"""Adaptive large-neighbourhood search: replan a few AGVs together, and keep what is no worse."""

import math

from agv_fleet.compute.dice import below, tolerance, uniform
from agv_fleet.compute.jit import NONE, Ints, Record, subkernel
from agv_fleet.traffic.search.neighbourhood import draw_seed, unplan_with_blockers
from agv_fleet.traffic.search.reservations import FOREVER
from agv_fleet.traffic.search.router import Router, keep, ready_run, route, undo

_MOST_LABELS = 20_000
_URGENCY_TICKS = 3.0  # of slack, over which an AGV's urgency fades
_MEMORY = 0.995  # of each neighbourhood size's record
_EXPLORATION = 0.4


@subkernel
def set_reference(router: Router) -> None:
    """Note the makespan that the plan is heading for."""
    latest = 0
    for agv in router.table.agvs:
        if agv.last_stop != NONE:
            last = router.stops[agv.last_stop]
            latest = max(latest, last.tick + last.remaining)
    router.progress[0].reference = latest


@subkernel
def polish(router: Router, first_open: int) -> None:
    """Make one attempt on the planned stops from `first_open` on."""
    progress, query, size = router.progress[0], router.search.query[0], _draw_size(router)
    unplan_with_blockers(router, draw_seed(router, first_open), first_open, size.agvs)
    allowed = tolerance(router.search.dice, progress.temperature)
    query.most_labels, query.work = _MOST_LABELS, 0
    replanned = _replan(router, progress.most_slip, allowed)
    change = _change(router) if replanned else math.inf
    size.gain = _MEMORY * size.gain + min(max(0.0, -change), 10.0 * query.tick_price)
    size.work = _MEMORY * size.work + query.work
    if change <= allowed:
        keep(router)
    else:
        undo(router)


@subkernel
def make_way(router: Router, index: int, last_stop: int, first_open: int, most: int) -> bool:
    """Plan a task that has no way, by planning it before the AGVs that are in that way."""
    unplan_with_blockers(router, index, first_open, most)
    router.touches[0].goal_stop = last_stop
    router.search.query[0].most_labels = min(2 * _MOST_LABELS, router.progress[0].most_labels)
    if _replan(router, FOREVER, math.inf):
        keep(router)
        return True
    undo(router)
    return False


@subkernel
def _draw_size(router: Router) -> Record:
    """Mostly take the size that has lately gained most for its work."""
    sizes, best = router.sizes, 0
    if uniform(router.search.dice) < _EXPLORATION:
        return sizes[below(router.search.dice, len(sizes))]
    for index in range(1, len(sizes)):
        if sizes[index].gain * sizes[best].work > sizes[best].gain * sizes[index].work:
            best = index
    return sizes[best]


@subkernel
def _replan(router: Router, slip: int, allowed: float) -> bool:
    """Plan the unplanned AGVs again in a random order, each as far as the others allow."""
    progress, dice = router.progress[0], router.search.dice
    count, order = progress.touches, router.order
    for index in range(count):
        other = below(dice, index + 1)
        order[index] = order[other]
        order[other] = index
    if allowed == math.inf or below(dice, 2):
        for index in range(count):
            if order[index] == 0:
                order[index], order[0] = order[0], 0
    unfinished = advanced = True
    while unfinished and advanced:
        unfinished = advanced = False
        for turn in range(count):
            saved = router.touches[order[turn]]
            if router.table.agvs[saved.agv].last_stop != saved.goal_stop:
                last = ready_run(router, saved.agv, saved.goal_stop)
                progress.slip = min(slip, _affordable_slip(router, order[turn], allowed))
                if last != NONE and not route(
                    router, saved.agv, last, last == saved.goal_stop, True
                ):
                    return False
                advanced |= last != NONE
                unfinished |= last != saved.goal_stop
    return not unfinished


@subkernel
def _affordable_slip(router: Router, turn: int, allowed: float) -> int:
    """Where only the sum of ticks counts, return how late this AGV can afford to be."""
    query = router.search.query[0]
    if router.progress[0].urgency or query.move_price or allowed == math.inf:
        return FOREVER
    slack = int(allowed / query.tick_price)
    for index in range(router.progress[0].touches):
        saved = router.touches[index]
        if index != turn and saved.goal_stop != NONE:
            goal = router.stops[saved.goal_stop]
            slack += goal.saved_tick - (
                saved.tick + goal.length if goal.tick == NONE else goal.tick
            )
    return slack


@subkernel
def _change(router: Router) -> float:
    change = 0.0
    for index in range(router.progress[0].touches):
        number, tick = router.touches[index].agv, router.touches[index].tick
        change += _cost(router, router.table.agvs[number], router.table.paths[number], tick)
        change -= _cost(router, router.saved_agvs[number], router.saved_paths[number], tick)
    return change


@subkernel
def _cost(router: Router, agv: Record, path: Ints, since: int) -> float:
    """A tail counts only where it will be driven: after the AGV's last stop."""
    query, progress, moves, ticks = router.search.query[0], router.progress[0], 0, float(agv.firm)
    for tick in range(since, agv.end if agv.next_stop == NONE else agv.firm):
        moves += path[tick] != path[tick + 1]
    if agv.next_stop == NONE:
        moves += router.search.rest_costs[path[agv.end]]
    if agv.last_stop != NONE and progress.urgency:
        late = agv.firm + router.stops[agv.last_stop].remaining - progress.reference
        ticks += progress.urgency * _URGENCY_TICKS * math.exp(min(late / _URGENCY_TICKS, 30.0))
    return float(query.tick_price * ticks + query.move_price * moves)
