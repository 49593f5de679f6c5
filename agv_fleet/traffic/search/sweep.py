"""Plans the tasks in order, polishing the latest few after each."""

from agv_fleet.compute.jit import NONE, Ints, kernel, subkernel
from agv_fleet.compute.reference import by_reference
from agv_fleet.traffic.search.polish import make_way, polish, set_reference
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

OPEN_STOPS_PER_AGV = 6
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

    With none left to plan, just polish `tries` times. With `parks`, first park those not parked.
    """
    router = by_reference(router)
    progress, due = router.progress[0], 0.0
    while parks:
        parks = _park_all(router)
    while not router.table.usage[0].overflow:
        if progress.cursor < until:
            if router.stops[progress.cursor].tick == NONE and not _plan_next(router):
                return False
            progress.cursor += 1
        due += tries
        if due >= 1 and not router.stops[progress.cursor - 1].lifts:
            set_reference(router)
            while due >= 1:
                polish(router, _first_open(router))
                due -= 1
        if progress.cursor >= until:
            break
    return not router.table.usage[0].overflow


@subkernel
def _first_open(router: Router) -> int:
    return int(max(0, router.progress[0].cursor - OPEN_STOPS_PER_AGV * len(router.table.agvs)))


@subkernel
def _attempt(router: Router, number: int, last_stop: int, bold: bool) -> bool:
    router.search.query[0].most_labels = router.progress[0].most_labels
    router.progress[0].slip = FOREVER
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
        if cost > WANTED_COST and not agv.settled and _attempt(router, number, NONE, False):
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
    if _move_squatters(router, number, first, last) and _attempt(router, number, last, False):
        return True
    for attempt in range(router.progress[0].patience):
        if make_way(router, first, last, _first_open(router), 2 + attempt % 4 + attempt // 8):
            return True
    return False


@subkernel
def _move_squatters(router: Router, number: int, index: int, last: int) -> bool:
    """Send away those parked on the stops. Return whether trying again is worth while."""
    costs, sees_tails = router.search.rest_costs, not router.stops[index].final
    while index != NONE and index <= last:
        cell = router.stops[index].cell
        squatter = resting_in(router.table, cell)
        if squatter >= 0 and squatter != number and not router.table.agvs[squatter].settled:
            costs[cell] += _SQUATTING_COST
            _attempt(router, squatter, NONE, False)
            costs[cell] -= _SQUATTING_COST
            if resting_in(router.table, cell) != NONE:
                return False
            sees_tails = True
        index = router.stops[index].next
    return sees_tails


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
        path[tick], agv.end, agv.settled = cell, tick, False
        reserve(table, number, start)
        if index != NONE:
            set_tick(router, index, tick)
            agv.firm, agv.last_stop, agv.next_stop = tick, index, router.stops[index].next
