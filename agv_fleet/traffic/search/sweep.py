"""Plans the tasks in order, polishing the latest few after each."""

from agv_fleet.compute.jit import NONE, Ints, kernel, subkernel
from agv_fleet.compute.reference import by_reference
from agv_fleet.traffic.search.polish import polish, set_reference
from agv_fleet.traffic.search.reservations import (
    FOREVER,
    NOBODY,
    add_visit,
    has_room,
    reserve,
    resting_in,
    unreserve,
    visits_end,
)
from agv_fleet.traffic.search.router import (
    WANTED_COST,
    Router,
    keep,
    ready_run,
    route,
    set_tick,
    undo,
)

_OPEN_STOPS_PER_AGV = 6
_SQUATTING_COST = 10_000


@kernel
def begin(router: Router, taken: Ints) -> None:
    """Reserve the paths so far. `taken` has rows of a cell and the last tick that it is in use."""
    table = by_reference(router.table)
    for row in range(len(taken)):
        add_visit(table, taken[row, 0], 0, taken[row, 1], NOBODY)
    for number in range(len(table.agvs)):
        reserve(table, number, 0)


@kernel
def advance(router: Router, until: int, tries: float, parks: bool) -> bool:
    """Plan the stops before `until`, with `tries` to polish for each. Return False where stuck.

    With `parks`, first find parking for every AGV that has none.
    """
    router = by_reference(router)
    progress, due = router.progress[0], 0.0
    open_stops = _OPEN_STOPS_PER_AGV * len(router.table.agvs)
    while parks:
        parks = _park_all(router)
    while progress.cursor < until and not router.table.usage[0].overflow:
        if router.stops[progress.cursor].tick == NONE and not _plan_next(router):
            return False
        progress.cursor += 1
        # The last tasks get no polish from later ones, and they decide the makespan.
        due += tries if progress.cursor < len(router.stops) else tries * min(open_stops, until)
        if not router.stops[progress.cursor - 1].lifts and due >= 1:
            set_reference(router)
            while due >= 1:
                polish(router, max(0, progress.cursor - open_stops))
                due -= 1
    return not router.table.usage[0].overflow


@subkernel
def _attempt(router: Router, number: int, last_stop: int, bold: bool) -> bool:
    router.search.query[0].most_labels = FOREVER
    if route(router, number, last_stop, True, bold):
        keep(router)
        return True
    undo(router)
    return False


@subkernel
def _park_all(router: Router) -> bool:
    """Return whether any AGV got to a better place, which may have made way for another."""
    table, costs, improved = router.table, router.search.rest_costs, False
    for number in range(len(table.agvs)):
        agv = table.agvs[number]
        cost = costs[table.paths[number, agv.end]] if agv.rests else FOREVER
        if cost > WANTED_COST and _attempt(router, number, NONE, False):
            improved |= costs[table.paths[number, agv.end]] < cost
    return improved


@subkernel
def _plan_next(router: Router) -> bool:
    """Plan the task at the cursor, with the next one if that starts where this one ends."""
    stops, first = router.stops, router.progress[0].cursor
    number, limit = stops[first].agv, first + stops[first].lifts
    if stops[limit].next != NONE and stops[stops[limit].next].before == limit:
        limit = stops[limit].next + 1
    last = ready_run(router, number, limit)
    if last == NONE:
        return False
    if _attempt(router, number, last, True):
        return True
    while first != NONE and first <= last:  # send away those parked on its stops
        squatter = resting_in(router.table, stops[first].cell)
        if squatter >= 0 and squatter != number:
            router.search.rest_costs[stops[first].cell] += _SQUATTING_COST
            _attempt(router, squatter, NONE, False)
            router.search.rest_costs[stops[first].cell] -= _SQUATTING_COST
            if resting_in(router.table, stops[first].cell) != NONE:
                return False
        first = stops[first].next
    return _attempt(router, number, last, False)


@kernel
def append_steps(router: Router, steps: Ints) -> None:
    """Add steps to the ends of paths, each as early as the steps before it allow.

    A row is an AGV, a cell to move to, and the stop to make there or NONE.
    """
    router = by_reference(router)
    table = router.table
    for row in range(len(steps)):
        number, cell, index = steps[row, 0], steps[row, 1], steps[row, 2]
        agv, path = table.agvs[number], table.paths[number]
        start = tick = agv.end
        if cell != path[start]:
            tick += 1
            if table.blocks[cell].count:
                tick = max(tick, table.visits[visits_end(table, cell) - 1].end + 1)
        elif router.stops[index].before == NONE:
            tick = max(tick, router.stops[index].earliest)
        else:
            tick = max(
                tick, router.stops[router.stops[index].before].tick + router.stops[index].gap
            )
        if tick >= len(path) or not has_room(table, tick):
            table.usage[0].overflow = True
            return
        unreserve(table, number, start)
        for now in range(start, tick):
            path[now] = path[start]
        path[tick], agv.end = cell, tick
        reserve(table, number, start)
        if index != NONE:
            set_tick(router, index, tick)
            agv.firm, agv.last_stop, agv.next_stop = tick, index, router.stops[index].next
