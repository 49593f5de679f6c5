"""Routes the tasks one after another. After each, it tries to improve the latest few together."""

from agv_fleet.compute.arrays import NONE, Ints
from agv_fleet.compute.jit import kernel, subkernel
from agv_fleet.compute.reference import by_reference
from agv_fleet.solvers.routes.search.polish import make_way, polish, set_reference
from agv_fleet.solvers.routes.search.reservations import (
    FOREVER,
    NOBODY,
    add_visit,
    reserve,
    resting_in,
    stay_until,
)
from agv_fleet.solvers.routes.search.solution import (
    WANTED_COST,
    Solution,
    keep,
    ready_run,
    route,
    undo,
)

OPEN_STOPS_PER_AGV = 6
_IN_THE_WAY_COST = 10_000


@kernel
def begin(solution: Solution, taken: Ints) -> None:
    """Reserve the paths so far. `taken` has rows of a cell and the last tick that it is in use."""
    table = by_reference(solution.table)
    for row in range(len(taken)):
        add_visit(table, taken[row, 0], 0, taken[row, 1], NOBODY)
    for number in range(len(table.agvs)):
        reserve(table, number, 0)
    for number in range(len(table.agvs)):
        if not table.agvs[number].rests:
            stay_until(table, number, FOREVER)


@kernel
def advance(solution: Solution, until: int, tries: float, parks: bool) -> bool:
    """Plan the stops before `until`, with `tries` to polish for each. Return False where stuck.

    With none left to plan, just polish `tries` times. With `parks`, first park those not parked.
    """
    solution = by_reference(solution)
    progress, due = solution.progress[0], 0.0
    while parks:
        parks = _park_all(solution)
    while not solution.table.usage[0].overflow:
        if progress.cursor < until:
            if solution.stops[progress.cursor].tick == NONE and not _plan_next(solution):
                return False
            progress.cursor += 1
        due += tries
        if due >= 1 and not solution.stops[progress.cursor - 1].lifts:
            set_reference(solution)
            while due >= 1:
                polish(solution, _first_open(solution))
                due -= 1
        if progress.cursor >= until:
            break
    return not solution.table.usage[0].overflow


@subkernel
def _first_open(solution: Solution) -> int:
    progress, most = solution.progress[0], OPEN_STOPS_PER_AGV * len(solution.table.agvs)
    return int(max(progress.first_open, progress.cursor - most))


@subkernel
def _attempt(solution: Solution, number: int, last_stop: int, displaces: bool) -> bool:
    solution.search.query[0].most_labels = solution.progress[0].most_labels
    solution.progress[0].slip = FOREVER
    if route(solution, number, last_stop, True, displaces):
        keep(solution)
        return True
    undo(solution)
    return False


@subkernel
def _park_all(solution: Solution) -> bool:
    """Return whether any AGV got to a better place, which may have made way for another."""
    table, costs, improved = solution.table, solution.search.rest_costs, False
    for number in range(len(table.agvs)):
        agv = table.agvs[number]
        cost = costs[table.paths[number, agv.end]] if agv.rests else FOREVER
        was_outdated = agv.outdated
        is_misplaced = was_outdated or (cost > WANTED_COST and not agv.settled)
        if is_misplaced and _attempt(solution, number, NONE, False):
            improved |= was_outdated or costs[table.paths[number, agv.end]] < cost
    return improved


@subkernel
def _plan_next(solution: Solution) -> bool:
    """Plan the task at the cursor, with the next one if that starts where this one ends."""
    stops, first = solution.stops, solution.progress[0].cursor
    number, limit = stops[first].agv, first + stops[first].lifts
    if stops[limit].next != NONE and stops[stops[limit].next].before == limit:
        limit = stops[limit].next + 1
    last = ready_run(solution, number, limit)
    if last == NONE:
        return False
    if _attempt(solution, number, last, True):
        return True
    if _move_occupants(solution, number, first, last) and _attempt(solution, number, last, False):
        return True
    for attempt in range(solution.progress[0].patience):
        if make_way(solution, first, last, _first_open(solution), 2 + attempt % 4 + attempt // 8):
            return True
    return False


@subkernel
def _move_occupants(solution: Solution, number: int, index: int, last: int) -> bool:
    """Send away those parked on the stops. Return whether trying again is worth while."""
    costs, sees_tails = solution.search.rest_costs, not solution.stops[index].final
    while index != NONE and index <= last:
        cell = solution.stops[index].cell
        occupant = resting_in(solution.table, cell)
        if occupant >= 0 and occupant != number and not solution.table.agvs[occupant].settled:
            costs[cell] += _IN_THE_WAY_COST
            _attempt(solution, occupant, NONE, False)
            costs[cell] -= _IN_THE_WAY_COST
            if resting_in(solution.table, cell) != NONE:
                return False
            sees_tails = True
        index = solution.stops[index].next
    return sees_tails
