"""Chooses the AGVs to replan together: one with a delayed task, and those in its way."""

from agv_fleet.compute.dice import below
from agv_fleet.compute.jit import NONE, Ints, Record, subkernel
from agv_fleet.traffic.search.guides import guide_to
from agv_fleet.traffic.search.reservations import first_visit_from, visitor, visits_end
from agv_fleet.traffic.search.router import Router, unplan
from agv_fleet.warehouse.floor import MOST_ARCS
from agv_fleet.warehouse.roads import FORWARD

_SEED_DRAWS = 3
_WALKS = 4


@subkernel
def draw_seed(router: Router, first_open: int) -> int:
    """Return the first stop of a task, favouring delayed ones."""
    best, worst, draws = NONE, -1, 0
    while draws < _SEED_DRAWS or (worst <= 0 and draws < 8 * _SEED_DRAWS):
        drawn = first_open + below(router.search.dice, router.progress[0].cursor - first_open)
        index = _task_start(router, drawn)
        if _delay(router, index) > worst or best == NONE:
            best, worst = index, _delay(router, index)
        draws += 1
    return best


@subkernel
def unplan_with_blockers(router: Router, index: int, first_open: int, most: int) -> None:
    """Unplan the task's AGV, and up to `most` AGVs in all that stand in its way or in theirs."""
    progress, dice = router.progress[0], router.search.dice
    unplan(router, index)
    for walk in range(_WALKS * most):
        if progress.touches < most:
            saved = router.touches[
                below(dice, progress.touches) if walk > 1 and below(dice, 2) else 0
            ]
            _walk(router, saved, first_open, most)


@subkernel
def departure(router: Router, stop: Record) -> int:
    if stop.previous == NONE:
        return int(router.table.agvs[stop.agv].start)
    return int(router.stops[stop.previous].tick)


@subkernel
def _task_start(router: Router, index: int) -> int:
    """Return the task's first stop; for one that is pinned to the task before, that one's."""
    while router.stops[index].previous != NONE:
        if router.stops[index].lifts and not router.stops[index].pinned:
            break
        index = router.stops[index].previous
    return index


@subkernel
def _delay(router: Router, index: int) -> int:
    stop = router.stops[index]
    drop = router.stops[stop.next] if stop.lifts else stop
    least = stop.length + stop.lifts * drop.length
    if stop.before != NONE and stop.before == stop.previous:
        least += stop.gap
    return int(drop.tick - departure(router, stop) - least)


@subkernel
def _walk(router: Router, saved: Record, first_open: int, most: int) -> None:
    """Leave the old path somewhere, take a random shortest way on, and see who is met."""
    search, stop, tick = router.search, router.stops[saved.first_stop], saved.tick
    if stop.lifts and stop.saved_tick != NONE and below(search.dice, 2):
        stop, tick = router.stops[stop.next], stop.saved_tick
    if stop.saved_tick > tick and below(search.dice, 3):
        tick += below(search.dice, stop.saved_tick - tick)
    cell, met = router.saved_paths[saved.agv, tick], router.progress[0].touches
    field = search.guides.fields[guide_to(search.guides, search.roads, stop.load, stop.cell)]
    enough = min(most, met + 1 + below(search.dice, 3))
    if below(search.dice, 2):
        _unplan_at_stop(router, stop, tick + field[cell], first_open, enough)
    while cell != stop.cell and router.progress[0].touches < enough:
        cell, tick = _step_towards(router, field, stop.load, cell), tick + 1
        if cell == NONE:
            return
        for when in range(tick - 1, tick + 1):
            _unplan_from(router, visitor(router.table, cell, when), when, first_open)


@subkernel
def _unplan_at_stop(router: Router, stop: Record, arrival: int, first_open: int, most: int) -> None:
    """Unplan whoever would keep the stop from being made on arrival."""
    table = router.table
    if stop.before != NONE and router.stops[stop.before].tick + max(stop.gap, 3) > arrival:
        before = router.stops[stop.before]
        _unplan_from(router, before.agv, before.tick - 1, first_open)
    while stop.final and router.progress[0].touches < most:
        last, before = visits_end(table, stop.cell) - 1, router.progress[0].touches
        if last >= first_visit_from(table, stop.cell, arrival):
            _unplan_from(router, table.visits[last].agv, table.visits[last].start, first_open)
        if router.progress[0].touches == before:
            return


@subkernel
def _step_towards(router: Router, field: Ints, load: int, cell: int) -> int:
    roads, turn = router.search.roads, below(router.search.dice, 2 * MOST_ARCS)
    for slot in range(MOST_ARCS):
        ahead = roads.arcs[
            FORWARD, load, cell, (turn + (slot if turn < MOST_ARCS else -slot)) % MOST_ARCS
        ]
        if ahead != NONE and field[ahead] < field[cell]:
            if roads.through[load, ahead] or not field[ahead]:
                return int(ahead)
    return NONE


@subkernel
def _unplan_from(router: Router, number: int, tick: int, first_open: int) -> None:
    """Unplan the task that the AGV is on at `tick`, and its later ones."""
    if number < 0 or router.touch_of[number] != NONE or below(router.search.dice, 8) == 0:
        return
    stops, index = router.stops, router.table.agvs[number].last_stop
    if index == NONE or (stops[index].tick < tick and not stops[index].final):
        return  # it is on its tail, which makes way by itself
    tick -= below(
        router.search.dice, 6
    )  # near a task's start, the remedy may lie in the one before
    while stops[index].previous != NONE and stops[stops[index].previous].tick >= tick:
        index = stops[index].previous
    if index >= first_open:
        unplan(router, _task_start(router, index))
