"""Large-neighbourhood search: replan a delayed task together with the AGVs in its way."""

import math

from agv_fleet.compute.dice import below, tolerance
from agv_fleet.compute.jit import NONE, Ints, Record, subkernel
from agv_fleet.traffic.search.guides import guide_to
from agv_fleet.traffic.search.reservations import visitor
from agv_fleet.traffic.search.router import Router, keep, ready_run, route, undo, unplan
from agv_fleet.warehouse.floor import MOST_ARCS
from agv_fleet.warehouse.roads import FORWARD

_MOST_AGVS = 6
_MOST_LABELS = 20_000
# A tick of an AGV that decides the makespan counts this many times more, fading over its slack.
_URGENCY, _URGENCY_TICKS = 24.0, 3.0
_TEMPERATURE = 0.5  # in ticks or moves, whichever costs more


@subkernel
def set_reference(router: Router) -> None:
    """Note the makespan that the plan is heading for."""
    latest = 0
    for agv in router.table.agvs:
        if agv.last_stop != NONE:
            latest = max(
                latest, router.stops[agv.last_stop].tick + router.stops[agv.last_stop].remaining
            )
    router.progress[0].reference = latest


@subkernel
def polish(router: Router, first_open: int) -> None:
    """Make one attempt on the planned stops from `first_open` on."""
    search, progress = router.search, router.progress[0]
    seed = NONE
    for _ in range(8):
        seed = _task_start(router, first_open + below(search.dice, progress.cursor - first_open))
        if _delay(router, seed) > 0:
            break
    _unplan_with_blockers(router, seed, first_open)
    query = search.query[0]
    query.most_labels = _MOST_LABELS
    allowed = tolerance(search.dice, _TEMPERATURE * max(query.tick_price, query.move_price))
    if _replan(router) and _change(router) <= allowed:
        keep(router)
    else:
        undo(router)


@subkernel
def _task_start(router: Router, index: int) -> int:
    """Return the task's first stop; for one that is pinned to the task before, that one's."""
    while router.stops[index].previous != NONE:
        if router.stops[index].lifts and not router.stops[index].pinned:
            break
        index = router.stops[index].previous
    return index


@subkernel
def _departure(router: Router, stop: Record) -> int:
    return int(
        router.table.agvs[stop.agv].start
        if stop.previous == NONE
        else router.stops[stop.previous].tick
    )


@subkernel
def _delay(router: Router, index: int) -> int:
    stop = router.stops[index]
    drop = router.stops[stop.next] if stop.lifts else stop
    least = stop.length + stop.lifts * drop.length
    if stop.before != NONE and stop.before == stop.previous:
        least += stop.gap
    return int(drop.tick - _departure(router, stop) - least)


@subkernel
def _unplan_with_blockers(router: Router, index: int, first_open: int) -> None:
    """Follow a random shortest way through the task, and unplan those met on it."""
    search, table, stop = router.search, router.table, router.stops[index]
    most = 2 + below(search.dice, _MOST_AGVS - 1)
    tick = _departure(router, stop)
    cell = table.paths[stop.agv, tick]
    unplan(router, index)
    while True:
        field = search.guides.fields[guide_to(search.guides, search.roads, stop.load, stop.cell)]
        while cell != stop.cell and router.progress[0].touches < most:
            cell, tick = _step_towards(router, field, stop.load, cell), tick + 1
            if cell == NONE:
                return
            for when in range(tick - 1, tick + 1):
                _unplan_from(router, visitor(table, cell, when), when, first_open)
        if stop.before != NONE and router.stops[stop.before].tick != NONE:
            before = router.stops[stop.before]
            if before.tick + max(stop.gap, 3) > tick:
                tick = max(tick, before.tick + stop.gap)
                _unplan_from(router, before.agv, before.tick - 1, first_open)
        if not stop.lifts or router.progress[0].touches >= most:
            return
        stop = router.stops[stop.next]


@subkernel
def _step_towards(router: Router, field: Ints, load: int, cell: int) -> int:
    roads, turn = router.search.roads, below(router.search.dice, 2 * MOST_ARCS)
    for slot in range(MOST_ARCS):
        ahead = roads.arcs[
            FORWARD, load, cell, (turn + (slot if turn < MOST_ARCS else -slot)) % MOST_ARCS
        ]
        if (
            ahead != NONE
            and field[ahead] < field[cell]
            and (roads.through[load, ahead] or not field[ahead])
        ):
            return int(ahead)
    return NONE


@subkernel
def _unplan_from(router: Router, number: int, tick: int, first_open: int) -> None:
    """Unplan the task that the AGV is on at `tick`, and its later ones."""
    if number < 0 or router.touch_of[number] != NONE or below(router.search.dice, 4) == 0:
        return
    index = router.table.agvs[number].last_stop
    if index == NONE or router.stops[index].tick < tick:
        return
    tick -= below(
        router.search.dice, 6
    )  # near a task's start, the remedy may lie in the one before
    while (
        router.stops[index].previous != NONE
        and router.stops[router.stops[index].previous].tick >= tick
    ):
        index = router.stops[index].previous
    if index >= first_open:
        unplan(router, _task_start(router, index))


@subkernel
def _replan(router: Router) -> bool:
    """Plan the unplanned AGVs again in a random order, each as far as the others allow."""
    dice, count = router.search.dice, router.progress[0].touches
    first = 0 if below(dice, 2) else below(dice, count)
    backwards, unfinished, advanced = below(dice, 2), True, True
    while unfinished and advanced:
        unfinished = advanced = False
        for turn in range(count):
            saved = router.touches[(first + (count - turn if backwards else turn)) % count]
            if router.table.agvs[saved.agv].last_stop != saved.goal_stop:
                last = ready_run(router, saved.agv, saved.goal_stop)
                if last != NONE and not route(
                    router, saved.agv, last, last == saved.goal_stop, True
                ):
                    return False
                advanced |= last != NONE
                unfinished |= last != saved.goal_stop
    return not unfinished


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
    query, moves, ticks = router.search.query[0], 0, float(agv.firm)
    for tick in range(since, agv.end if agv.next_stop == NONE else agv.firm):
        moves += path[tick] != path[tick + 1]
    if agv.next_stop == NONE:
        moves += router.search.rest_costs[path[agv.end]]
    if agv.last_stop != NONE and query.tick_price >= query.move_price:
        late = agv.firm + router.stops[agv.last_stop].remaining - router.progress[0].reference
        ticks += _URGENCY * _URGENCY_TICKS * math.exp(min(late / _URGENCY_TICKS, 30.0))
    return float(query.tick_price * ticks + query.move_price * moves)
