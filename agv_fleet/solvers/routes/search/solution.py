"""Holds the routes under construction, and plans one AGV's next stops among the others'.

The routes are valid after every change, since each is either made whole or undone.
"""

from typing import NamedTuple

from agv_fleet.compute.arrays import NONE, Ints, Record, Records
from agv_fleet.compute.jit import subkernel
from agv_fleet.model.layout.floor import EMPTY, MOST_ARCS
from agv_fleet.model.layout.roads import BACKWARD
from agv_fleet.model.motion.timing_kernels import counts_turns, heading_of
from agv_fleet.solvers.routes.problem import Stop
from agv_fleet.solvers.routes.search.heuristics import (
    PARKING,
    guide_from,
    guided_cost,
    heuristic_to,
    stands_at_goal,
)
from agv_fleet.solvers.routes.search.reservations import (
    FOREVER,
    Agv,
    Reservations,
    blocks_until,
    cut,
    free_until,
    has_room,
    reserve,
    ring_member,
    stay_until,
    trailing_ticks,
    unreserve,
    visitor,
    visitor_between,
    visits_end,
)
from agv_fleet.solvers.routes.search.safe_intervals import MOST_STOPS, Search, find_path

WANTED_COST = 6  # in moves, of parking where a stop is still to be made


class Touch(Record):
    """How an AGV stood when the change in hand first touched it."""

    agv: int
    tick: int  # its path is saved from here on
    first_stop: int  # and its stops from here on
    goal_stop: int  # the last stop that must be planned again


class Progress(Record):
    temperature: float  # of polishing
    urgency: float  # a tick of an AGV that decides the makespan counts this many times more
    touches: int  # how many are in use
    cursor: int  # the first stop that the sweep has not reached
    first_open: int  # the stops before this one are never planned again
    first_seed: int  # and those before this one only where they are in another's way
    slip: int  # ticks by which the stop being replanned may come later than it did
    most_slip: int
    most_labels: int  # that one search may make
    patience: int  # tries to make way for a task
    reference: int  # the makespan that the plan is heading for


class Size(Record):
    """How well neighbourhoods of one size have lately done."""

    gain: float  # in cost
    work: float  # in labels searched
    agvs: int


class Solution(NamedTuple):
    """Invariants, between changes:

    - The reservations' own hold, and no AGV is touched.
    - Every stop before the cursor is planned. At its tick its AGV is in its cell, at least `gap`
      after the stop `before` it.
    - An AGV's planned stops are those up to its `last_stop`, and it follows only open arcs.
    """

    search: Search
    table: Reservations
    stops: Records[Stop]
    touches: Records[Touch]
    touch_of: Ints  # [agv]: an index into `touches`, or NONE
    saved_agvs: Records[Agv]  # for `undo`
    saved_paths: Ints
    evicted: Ints  # scratch: the AGVs whose tails were cut
    order: Ints  # scratch: the order in which to replan the touched AGVs
    sizes: Records[Size]
    progress: Records[Progress]  # one row


@subkernel
def touch(solution: Solution, number: int, tick: int, first_stop: int) -> None:
    """Save the AGV's path from `tick` on, and its stops from `first_stop` on, for `undo`."""
    if solution.touch_of[number] != NONE:
        return
    progress, agv = solution.progress[0], solution.table.agvs[number]
    saved = solution.touches[progress.touches]
    saved.agv, saved.tick, saved.first_stop, saved.goal_stop = (
        number,
        tick,
        first_stop,
        agv.last_stop,
    )
    solution.touch_of[number] = progress.touches
    progress.touches += 1
    solution.saved_agvs[number] = agv
    for now in range(tick, agv.end + 1):
        solution.saved_paths[number, now] = solution.table.paths[number, now]
    while first_stop != agv.next_stop:
        solution.stops[first_stop].saved_tick = solution.stops[first_stop].tick
        first_stop = solution.stops[first_stop].next


@subkernel
def keep(solution: Solution) -> None:
    for index in range(solution.progress[0].touches):
        solution.touch_of[solution.touches[index].agv] = NONE
    solution.progress[0].touches = 0


@subkernel
def undo(solution: Solution) -> None:
    table, count = solution.table, solution.progress[0].touches
    for index in range(count):
        unreserve(table, solution.touches[index].agv, solution.touches[index].tick)
    for index in range(count):
        saved = solution.touches[index]
        stop, planned_to = saved.first_stop, table.agvs[saved.agv].next_stop
        table.agvs[saved.agv] = solution.saved_agvs[saved.agv]
        while stop != planned_to:
            set_tick(solution, stop, NONE)
            stop = solution.stops[stop].next
        stop = saved.first_stop
        while stop != table.agvs[saved.agv].next_stop:
            set_tick(solution, stop, solution.stops[stop].saved_tick)
            stop = solution.stops[stop].next
        for now in range(saved.tick, table.agvs[saved.agv].end + 1):
            table.paths[saved.agv, now] = solution.saved_paths[saved.agv, now]
        reserve(table, saved.agv, saved.tick)
    keep(solution)


@subkernel
def set_tick(solution: Solution, index: int, tick: int) -> None:
    stop = solution.stops[index]
    if stop.after == NONE and (stop.tick == NONE) != (tick == NONE):
        solution.search.rest_costs[stop.cell] += WANTED_COST if tick == NONE else -WANTED_COST
    stop.tick = tick


@subkernel
def unplan(solution: Solution, first_stop: int) -> None:
    """Forget an AGV's stops from this one on, and its path since the stop before."""
    number, previous = solution.stops[first_stop].agv, solution.stops[first_stop].previous
    agv = solution.table.agvs[number]
    tick = agv.start if previous == NONE else solution.stops[previous].tick
    touch(solution, number, tick, first_stop)
    stop = first_stop
    while stop != agv.next_stop:
        set_tick(solution, stop, NONE)
        stop = solution.stops[stop].next
    agv.last_stop, agv.next_stop = previous, first_stop
    cut(solution.table, number, tick)


@subkernel
def ready_run(solution: Solution, number: int, limit: int) -> int:
    """Return the last of the AGV's next stops, up to `limit`, that one search can plan; or NONE."""
    index, last = solution.table.agvs[number].next_stop, NONE
    for _ in range(MOST_STOPS):
        if index == NONE or index > limit:
            break
        stop = solution.stops[index]
        if stop.before != NONE and solution.stops[stop.before].tick == NONE:
            own = solution.stops[stop.before].agv == number
            if not own or (stop.lifts and stop.before != stop.previous and stop.gap > 1):
                break
        if not stop.lifts and (stop.next == NONE or not solution.stops[stop.next].pinned):
            last = index
        index = stop.next
    return last


@subkernel
def route(solution: Solution, number: int, last_stop: int, parks: bool, displaces: bool) -> bool:
    """Plan the AGV's stops up to `last_stop` (NONE: a new tail), and move tails out of its way."""
    table = solution.table
    touch(solution, number, table.agvs[number].committed, table.agvs[number].next_stop)
    cut(table, number, table.agvs[number].committed)
    evicted, turn = 0, 0
    while True:
        end = _search(solution, number, last_stop, parks, displaces)
        if end == NONE or not has_room(table, end):
            return False
        if displaces:
            evicted = _evict(solution, number, end, parks)
        _commit(solution, number, end, parks)
        if turn == evicted:
            return True
        number, last_stop, parks, displaces = solution.evicted[turn], NONE, True, False
        turn += 1


@subkernel
def _search(solution: Solution, number: int, last_stop: int, parks: bool, displaces: bool) -> int:
    search, agv = solution.search, solution.table.agvs[number]
    query, legs = search.query[0], search.legs
    stay_until(solution.table, number, agv.committed)  # so that it is not in its own way
    query.stops, query.displaces, query.own_rest = 0, displaces, NONE
    query.parks = parks and (last_stop == NONE or not solution.stops[last_stop].final)
    index = agv.next_stop
    while index != NONE and index <= last_stop:
        _describe_leg(solution, index)
        index = solution.stops[index].next
    tail = legs[query.stops]
    tail.goal, tail.heuristic, tail.latest, tail.stays = NONE, PARKING, 2 * FOREVER, False
    tail.load = int(agv.holds_pallet) if index == NONE else solution.stops[index].load
    tail.dwell = tail.ticks_after = tail.moves_after = tail.tolls_after = tail.finish = 0
    for at in range(query.stops - 1, -1, -1):
        leg, later = legs[at], legs[at + 1]
        way, ticks, leg.tolls_after = 0, later.dwell, later.tolls_after
        if at + 1 < query.stops:
            way = search.heuristics.fields[later.heuristic, leg.goal]
            ticks += _ticks_onward(search, leg.goal, later.heuristic)
            driving = ticks - later.dwell - search.timing.brake_ticks
            guided = guided_cost(search.heuristics, later.heuristic, leg.goal, NONE)
            leg.tolls_after += max(0, guided - query.tick_price * driving - query.move_price * way)
        leg.moves_after, leg.ticks_after = way + later.moves_after, ticks + later.ticks_after
        leg.finish = max(later.finish, leg.earliest + leg.ticks_after)
        leg.latest = min(leg.latest, later.latest - ticks)
    if last_stop != NONE and solution.stops[last_stop].after == NONE:
        if search.roads.parking[solution.stops[last_stop].cell]:
            query.own_rest = solution.stops[last_stop].cell
    cell = solution.table.paths[number, agv.committed]
    return find_path(search, number, free_until(solution.table, cell, agv.committed, displaces))


@subkernel
def _ticks_onward(search: Search, cell: int, heuristic: int) -> int:
    """Return the fewest from a stop in the cell to the next goal, whichever way the AGV came."""
    least = FOREVER
    for slot in range(MOST_ARCS if counts_turns(search.timing) else 0):
        behind = search.roads.arcs[BACKWARD, EMPTY, cell, slot]
        if behind != NONE:
            heading = heading_of(behind, cell)
            least = min(least, stands_at_goal(search.heuristics, heuristic, cell, heading, 0, 0))
    if least == FOREVER:
        return stands_at_goal(search.heuristics, heuristic, cell, NONE, 0, 0)
    return least


@subkernel
def _describe_leg(solution: Solution, index: int) -> None:
    search, stop = solution.search, solution.stops[index]
    leg = search.legs[search.query[0].stops]
    search.query[0].stops += 1
    leg.goal, leg.load = stop.cell, stop.load
    leg.heuristic = heuristic_to(search.heuristics, search.roads, leg.load, stop.cell)
    origin = solution.table.paths[stop.agv, 0]
    origin = origin if stop.previous == NONE else solution.stops[stop.previous].cell
    guide_from(search.heuristics, search.roads, leg.heuristic, origin)
    leg.earliest, leg.latest, leg.dwell, leg.stays = stop.earliest, FOREVER, stop.handling, False
    if stop.before != NONE and solution.stops[stop.before].tick != NONE:
        leg.earliest = solution.stops[stop.before].tick + stop.gap
    elif stop.before != NONE and stop.before == stop.previous:
        leg.dwell, leg.stays = stop.gap, True
    leg.final = stop.final
    if stop.final:  # it cannot settle before the last of the others has passed
        for at in range(
            solution.table.blocks[stop.cell].first, visits_end(solution.table, stop.cell)
        ):
            visit = solution.table.visits[at]
            until = blocks_until(solution.table, visit, search.query[0].displaces)
            if visit.agv != stop.agv and until >= visit.start:
                leg.earliest = max(leg.earliest, until + 1)
    if stop.previous == NONE:
        heading = solution.table.agvs[stop.agv].first_heading
        stop.length = search.heuristics.fields[leg.heuristic, origin]
        driving = stands_at_goal(search.heuristics, leg.heuristic, origin, heading, 0, 0)
        stop.duration = driving + stop.handling
    if stop.saved_tick != NONE:
        leg.latest = stop.saved_tick + solution.progress[0].slip
    if stop.after != NONE and solution.stops[stop.after].tick != NONE:
        leg.latest = min(
            leg.latest, solution.stops[stop.after].tick - solution.stops[stop.after].gap
        )


@subkernel
def _evict(solution: Solution, number: int, end: int, parks: bool) -> int:
    """Cut off every tail that the AGV's new path runs into. Return how many."""
    table, path, count = solution.table, solution.table.paths[number], 0
    tick = table.agvs[number].committed + 1
    while tick <= end + parks:
        if tick > end:  # whoever comes later to where it rests
            last = table.visits[visits_end(table, path[end]) - 1]
            other = last.agv if table.blocks[path[end]].count and last.end > end else NONE
        else:
            other = visitor(table, path[tick], tick)
            if other == NONE and path[tick] != path[tick - 1]:
                trailing = trailing_ticks(table, number, tick)
                if trailing:
                    other = visitor_between(table, path[tick - 1], tick, tick + trailing - 1)
                else:
                    other = ring_member(table, path[tick - 1], path[tick], tick - 1, False)
        if other == NONE:
            tick += 1
        else:
            touch(solution, other, table.agvs[other].committed, table.agvs[other].next_stop)
            cut(table, other, table.agvs[other].committed)
            solution.evicted[count] = other
            count += 1
    return count


@subkernel
def _commit(solution: Solution, number: int, end: int, parks: bool) -> None:
    agv = solution.table.agvs[number]
    start = agv.committed
    unreserve(solution.table, number, start)
    agv.end, agv.rests, agv.outdated = end, parks, False
    reserve(solution.table, number, start)
    if not parks:
        stay_until(solution.table, number, FOREVER)
    for at in range(solution.search.query[0].stops):
        agv.last_stop, agv.committed = agv.next_stop, solution.search.legs[at].tick
        set_tick(solution, agv.last_stop, agv.committed)
        agv.next_stop, agv.settled = (
            solution.stops[agv.last_stop].next,
            solution.stops[agv.last_stop].final,
        )
