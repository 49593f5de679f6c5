"""A plan under construction. It is valid after every change: each is made whole, or undone."""

from typing import NamedTuple

from agv_fleet.compute.jit import NONE, Ints, Records, fields, subkernel
from agv_fleet.traffic.search.guides import PARKING, guide_to
from agv_fleet.traffic.search.reservations import (
    FOREVER,
    Reservations,
    blocks_until,
    cut,
    free_until,
    has_room,
    reserve,
    ring_member,
    unreserve,
    visitor,
    visits_end,
)
from agv_fleet.traffic.search.safe_intervals import MOST_STOPS, Search, find_path

WANTED_COST = 6  # in moves, of parking where a stop is still to be made

# How an AGV stood when the change in hand first touched it, from `tick` and `first_stop` on.
TOUCH = fields("agv tick first_stop goal_stop")
# `patience` is the number of tries to make way for a task.
# `cursor` is the first stop not planned. A replanned stop may come up to `slip` ticks later.
PROGRESS = fields(
    "touches cursor slip most_slip most_labels patience reference", floats="temperature urgency"
)
SIZE = fields("agvs", floats="gain work")  # how well neighbourhoods of so many AGVs have done


class Router(NamedTuple):
    search: Search
    table: Reservations
    stops: Records
    touches: Records
    touch_of: Ints  # [agv]
    saved_agvs: Records
    saved_paths: Ints
    evicted: Ints
    order: Ints
    sizes: Records
    progress: Records


@subkernel
def touch(router: Router, number: int, tick: int, first_stop: int) -> None:
    """Save the AGV's path from `tick` on, and its stops from `first_stop` on, for `undo`."""
    if router.touch_of[number] != NONE:
        return
    progress, agv = router.progress[0], router.table.agvs[number]
    saved = router.touches[progress.touches]
    saved.agv, saved.tick, saved.first_stop, saved.goal_stop = (
        number,
        tick,
        first_stop,
        agv.last_stop,
    )
    router.touch_of[number] = progress.touches
    progress.touches += 1
    router.saved_agvs[number] = agv
    for now in range(tick, agv.end + 1):
        router.saved_paths[number, now] = router.table.paths[number, now]
    while first_stop != agv.next_stop:
        router.stops[first_stop].saved_tick = router.stops[first_stop].tick
        first_stop = router.stops[first_stop].next


@subkernel
def keep(router: Router) -> None:
    for index in range(router.progress[0].touches):
        router.touch_of[router.touches[index].agv] = NONE
    router.progress[0].touches = 0


@subkernel
def undo(router: Router) -> None:
    table, count = router.table, router.progress[0].touches
    for index in range(count):
        unreserve(table, router.touches[index].agv, router.touches[index].tick)
    for index in range(count):
        saved = router.touches[index]
        stop, planned_to = saved.first_stop, table.agvs[saved.agv].next_stop
        table.agvs[saved.agv] = router.saved_agvs[saved.agv]
        while stop != planned_to:
            set_tick(router, stop, NONE)
            stop = router.stops[stop].next
        stop = saved.first_stop
        while stop != table.agvs[saved.agv].next_stop:
            set_tick(router, stop, router.stops[stop].saved_tick)
            stop = router.stops[stop].next
        for now in range(saved.tick, table.agvs[saved.agv].end + 1):
            table.paths[saved.agv, now] = router.saved_paths[saved.agv, now]
        reserve(table, saved.agv, saved.tick)
    keep(router)


@subkernel
def set_tick(router: Router, index: int, tick: int) -> None:
    stop = router.stops[index]
    if stop.after == NONE and (stop.tick == NONE) != (tick == NONE):
        router.search.rest_costs[stop.cell] += WANTED_COST if tick == NONE else -WANTED_COST
    stop.tick = tick


@subkernel
def unplan(router: Router, first_stop: int) -> None:
    """Forget an AGV's stops from this one on, and its path since the stop before."""
    number, previous = router.stops[first_stop].agv, router.stops[first_stop].previous
    agv = router.table.agvs[number]
    tick = agv.start if previous == NONE else router.stops[previous].tick
    touch(router, number, tick, first_stop)
    stop = first_stop
    while stop != agv.next_stop:
        set_tick(router, stop, NONE)
        stop = router.stops[stop].next
    agv.last_stop, agv.next_stop = previous, first_stop
    cut(router.table, number, tick)


@subkernel
def ready_run(router: Router, number: int, limit: int) -> int:
    """Return the last of the AGV's next stops, up to `limit`, that one search can plan; or NONE."""
    index, last = router.table.agvs[number].next_stop, NONE
    for _ in range(MOST_STOPS):
        if index == NONE or index > limit:
            break
        stop = router.stops[index]
        if stop.before != NONE and router.stops[stop.before].tick == NONE:
            own = router.stops[stop.before].agv == number
            if not own or (stop.before != stop.previous and stop.gap > 1):
                break
        if not stop.lifts and (stop.next == NONE or not router.stops[stop.next].pinned):
            last = index
        index = stop.next
    return last


@subkernel
def route(router: Router, number: int, last_stop: int, parks: bool, bold: bool) -> bool:
    """Plan the AGV's stops up to `last_stop` (NONE: a new tail), and move tails out of its way."""
    table = router.table
    touch(router, number, table.agvs[number].firm, table.agvs[number].next_stop)
    cut(table, number, table.agvs[number].firm)
    evicted, turn = 0, 0
    while True:
        end = _search(router, number, last_stop, parks, bold)
        if end == NONE or not has_room(table, end):
            return False
        if bold:
            evicted = _evict(router, number, end, parks)
        _commit(router, number, end, parks)
        if turn == evicted:
            return True
        number, last_stop, parks, bold = router.evicted[turn], NONE, True, False
        turn += 1


@subkernel
def _search(router: Router, number: int, last_stop: int, parks: bool, bold: bool) -> int:
    search, agv = router.search, router.table.agvs[number]
    query, legs = search.query[0], search.legs
    query.stops, query.bold, query.own_rest = 0, bold, NONE
    query.parks = parks and (last_stop == NONE or not router.stops[last_stop].final)
    index = agv.next_stop
    while index != NONE and index <= last_stop:
        _describe_leg(router, index)
        index = router.stops[index].next
    tail = legs[query.stops]
    tail.goal, tail.guide, tail.latest, tail.stays = NONE, PARKING, 2 * FOREVER, False
    tail.load = int(agv.holds_pallet) if index == NONE else router.stops[index].load
    tail.dwell = tail.ticks_after = tail.moves_after = tail.finish = 0
    for at in range(query.stops - 1, -1, -1):
        leg, later = legs[at], legs[at + 1]
        way = search.guides.fields[later.guide, leg.goal] if at + 1 < query.stops else 0
        leg.moves_after, leg.ticks_after = (
            way + later.moves_after,
            way + later.dwell + later.ticks_after,
        )
        leg.finish = max(later.finish, leg.earliest + leg.ticks_after)
        leg.latest = min(leg.latest, later.latest - later.dwell - way)
    if last_stop != NONE and router.stops[last_stop].after == NONE:
        if search.roads.parking[router.stops[last_stop].cell]:
            query.own_rest = router.stops[last_stop].cell
    cell = router.table.paths[number, agv.firm]
    return find_path(search, number, free_until(router.table, cell, agv.firm, bold))


@subkernel
def _describe_leg(router: Router, index: int) -> None:
    search, stop = router.search, router.stops[index]
    leg = search.legs[search.query[0].stops]
    search.query[0].stops += 1
    leg.goal, leg.load = stop.cell, stop.load
    leg.guide = guide_to(search.guides, search.roads, leg.load, stop.cell)
    leg.earliest, leg.latest, leg.dwell, leg.stays = stop.earliest, FOREVER, 0, False
    if stop.before != NONE and router.stops[stop.before].tick != NONE:
        leg.earliest = router.stops[stop.before].tick + stop.gap
    elif stop.before != NONE and stop.before == stop.previous:
        leg.dwell, leg.stays = stop.gap, True
    leg.final = stop.final
    if stop.final:  # it cannot settle before the last of the others has passed
        for at in range(router.table.blocks[stop.cell].first, visits_end(router.table, stop.cell)):
            visit = router.table.visits[at]
            until = blocks_until(router.table, visit, search.query[0].bold)
            if visit.agv != stop.agv and until >= visit.start:
                leg.earliest = max(leg.earliest, until + 1)
    if stop.previous == NONE:
        stop.length = search.guides.fields[leg.guide, router.table.paths[stop.agv, 0]]
    if stop.saved_tick != NONE:
        leg.latest = stop.saved_tick + router.progress[0].slip
    if stop.after != NONE and router.stops[stop.after].tick != NONE:
        leg.latest = min(leg.latest, router.stops[stop.after].tick - router.stops[stop.after].gap)


@subkernel
def _evict(router: Router, number: int, end: int, parks: bool) -> int:
    """Cut off every tail that the AGV's new path runs into. Return how many."""
    table, path, count = router.table, router.table.paths[number], 0
    tick = table.agvs[number].firm + 1
    while tick <= end + parks:
        if tick > end:  # whoever comes later to where it rests
            last = table.visits[visits_end(table, path[end]) - 1]
            other = last.agv if table.blocks[path[end]].count and last.end > end else NONE
        else:
            other = visitor(table, path[tick], tick)
            if other == NONE and path[tick] != path[tick - 1]:
                other = ring_member(table, path[tick - 1], path[tick], tick - 1, False)
        if other == NONE:
            tick += 1
        else:
            touch(router, other, table.agvs[other].firm, table.agvs[other].next_stop)
            cut(table, other, table.agvs[other].firm)
            router.evicted[count] = other
            count += 1
    return count


@subkernel
def _commit(router: Router, number: int, end: int, parks: bool) -> None:
    agv = router.table.agvs[number]
    start = agv.firm
    unreserve(router.table, number, start)
    agv.end, agv.rests = end, parks
    reserve(router.table, number, start)
    for at in range(router.search.query[0].stops):
        agv.last_stop, agv.firm = agv.next_stop, router.search.legs[at].tick
        set_tick(router, agv.last_stop, agv.firm)
        agv.next_stop, agv.settled = (
            router.stops[agv.last_stop].next,
            router.stops[agv.last_stop].final,
        )
