"""A* over safe intervals, through a row of stops and on to a parking cell.

A label is an arrival in one of a cell's free intervals, on one leg. Both its tick and its moves
count, so an interval keeps every label that is not beaten on both. Where turns take time, a label
beats one with another heading only if it has the time to turn.
"""

from typing import NamedTuple

import numpy as np

from agv_fleet.compute.arrays import NONE, Ints, Record, Records, records, unset_records
from agv_fleet.compute.heap import pop, push
from agv_fleet.compute.jit import subkernel
from agv_fleet.compute.rng import Rng, below
from agv_fleet.model.layout.floor import MOST_ARCS
from agv_fleet.model.layout.roads import FAR, FORWARD, Roads
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.motion.timing_kernels import (
    counts_turns,
    drive_ticks,
    heading_of,
    quarter_turns,
)
from agv_fleet.model.motion.travel_times import turning_ticks
from agv_fleet.solvers.routes.search.guidance import toll_for
from agv_fleet.solvers.routes.search.heuristics import Heuristics, guided_cost, stands_at_goal
from agv_fleet.solvers.routes.search.reservations import (
    FOREVER,
    Reservations,
    blocks_until,
    first_visit_from,
    heading_at,
    resting_in,
    ring_member,
    visits_end,
)

MOST_STOPS = 8
_LABEL_BITS, _TIE_BITS = 22, 13
_NOT_A_TAIL = 1 << 62  # tails go first: all that matters of one is that it exists
_MOST_COST = (1 << 27) - 1
_DISTURBING_MOVES = 4  # what it costs to send a parked AGV out of the way


class Leg(Record):
    """The drive to one stop."""

    goal: int
    load: int
    heuristic: int  # the slot of the distance field that leads to the goal
    earliest: int  # the stop is made between these two ticks
    latest: int
    dwell: int  # and so many ticks after arriving
    ticks_after: int  # the fewest from this stop to the last
    moves_after: int
    tolls_after: int  # what guidance adds to the cost of those ticks and moves
    finish: int  # the earliest tick of the last stop
    tick: int  # of the stop, once a path is found
    stays: bool  # the AGV is there already, and may not leave
    final: bool  # it stays there for good


class Label(Record):
    cell: int
    leg: int
    entered: int  # the tick from which it needs the cell; it turns towards it from then
    tick: int  # of the arrival
    stands: int  # the tick from which it is at rest, unless it drives straight on
    heading: int  # NONE where it is unknown, or does not count
    free_until: int  # the last tick of the free interval
    moves: int  # so far, with penalties
    parent: int  # the label that it came from, or NONE
    sibling: int  # the one before it in the same bucket, or NONE
    beaten: bool  # by a later label, on both ticks and moves
    final: bool  # the path ends here


class Bucket(Record):
    """The labels of one cell on one leg."""

    search: int  # the number of the search that last used it; for any other it is empty
    first: int


class Query(Record):
    number: int  # of searches so far
    labels: int  # made in this one
    work: int  # labels taken from the heap
    most_labels: int
    stops: int  # legs to stops; the leg of this number is the tail
    tick_price: int
    move_price: int
    closeness: int  # the price, in moves, of entering a cell just as another AGV leaves it
    own_rest: int  # a cell where this AGV may rest for free, or NONE
    displaces: bool  # other AGVs' tails are ignored
    parks: bool  # search the tail too


class Search(NamedTuple):
    """Scratch space for one search at a time. Invariant: a label's parent is an earlier label."""

    table: Reservations
    roads: Roads
    timing: Timing
    heuristics: Heuristics
    rest_costs: Ints  # [cell], in moves
    legs: Records[Leg]
    query: Records[Query]  # one row
    labels: Records[Label]
    buckets: Records[Bucket]  # [cell, leg]
    heap: Ints  # of labels, by estimated cost
    rng: Rng


def new_search(
    table: Reservations,
    roads: Roads,
    timing: Timing,
    heuristics: Heuristics,
    rest_costs: Ints,
    rng: Rng,
) -> Search:
    most_labels = 1 << _LABEL_BITS
    return Search(
        table,
        roads,
        timing,
        heuristics,
        rest_costs,
        records(MOST_STOPS + 1, Leg),
        records(1, Query),
        unset_records(most_labels, Label),
        records((len(rest_costs), MOST_STOPS + 1), Bucket),
        np.empty(most_labels + 2, np.int64),
        rng,
    )


@subkernel
def find_path(search: Search, agv: int, free_until: int) -> int:
    """Extend the AGV's path along `legs`, and set their ticks. Return its last tick, or NONE."""
    query, table = search.query[0], search.table
    query.number += 1
    query.labels = search.heap[0] = 0
    tick = table.agvs[agv].committed
    _offer(search, NONE, table.paths[agv, tick], 0, tick, free_until, 0)
    if query.labels:
        search.labels[0].stands = max(tick, table.agvs[agv].first_stands)
        if counts_turns(search.timing):
            search.labels[0].heading = heading_at(table, agv, tick)
    while search.heap[0] and query.labels < min(query.most_labels, len(search.labels)):
        index = pop(search.heap) & ((1 << _LABEL_BITS) - 1)
        label = search.labels[index]
        query.work += 1
        if label.beaten:
            continue
        if label.final or (label.leg == query.stops and not query.parks):
            return _write_path(search, agv, index)
        leg = search.legs[label.leg]
        if label.leg == query.stops:
            _offer_rest(search, index)
        elif label.cell == leg.goal and (label.free_until == FOREVER or not leg.final):
            tick = max(label.stands + leg.dwell, leg.earliest)
            if tick <= min(label.free_until, leg.latest):
                _offer(
                    search, index, label.cell, label.leg + 1, tick, label.free_until, label.moves
                )
                continue
        if not leg.stays:
            _offer_moves(search, index)
    return NONE


@subkernel
def _offer_moves(search: Search, index: int) -> None:
    label, roads = search.labels[index], search.roads
    leg = search.legs[label.leg]
    for slot in range(MOST_ARCS):
        cell = roads.arcs[FORWARD, leg.load, label.cell, slot]
        if cell == NONE:
            break
        if roads.through[leg.load, cell] or cell == leg.goal:
            _offer_intervals(search, index, cell)


@subkernel
def _offer_intervals(search: Search, index: int, cell: int) -> None:
    """Offer the earliest arrival in each free interval of `cell` that the label can wait for."""
    label, table, displaces = search.labels[index], search.table, search.query[0].displaces
    leg = search.legs[label.leg]
    way = search.heuristics.fields[leg.heuristic, cell]
    if way >= FAR:
        return
    timing, heading = search.timing, heading_of(label.cell, cell)
    quarters = quarter_turns(label.heading, heading)
    turn = quarters * timing.turn_ticks
    arrival = (label.stands if quarters else label.tick) + drive_ticks(timing, 1)
    to_goal = stands_at_goal(search.heuristics, leg.heuristic, cell, heading, 0, timing.brake_ticks)
    last_arrival = min(label.free_until + 1 - timing.clear_ticks, leg.latest - to_goal) - turn
    at, end = first_visit_from(table, cell, arrival - 1), visits_end(table, cell)
    moves, closeness = label.moves + (search.query[0].move_price > 0), search.query[0].closeness
    moves += toll_for(search.heuristics.guide, label.cell, cell)
    if (
        displaces
        and at < end
        and resting_in(table, cell) != NONE
        and table.visits[end - 1].start <= arrival
    ):
        moves += _DISTURBING_MOVES
    vacated = NONE
    while arrival <= last_arrival:
        while (
            at < end and blocks_until(table, table.visits[at], displaces) < table.visits[at].start
        ):
            at += 1
        until = table.visits[at].start - 1 if at < end else FOREVER
        # Before `earliest` the last pallet is still on the goal, and a load may not enter.
        if until >= arrival + turn and not (cell == leg.goal and leg.load and until < leg.earliest):
            followed = arrival == label.free_until + 1
            if not followed or ring_member(table, label.cell, cell, arrival - 1, displaces) == NONE:
                extra = moves + closeness * followed
                follows = arrival == vacated
                _offer(search, index, cell, label.leg, arrival, until, extra + closeness * follows)
                if closeness and follows and arrival < min(until, last_arrival):
                    _offer(search, index, cell, label.leg, arrival + 1, until, moves)
        if at == end:
            break
        vacated = blocks_until(table, table.visits[at], displaces) + 1
        arrival = max(arrival, vacated)
        at += 1


@subkernel
def _offer(
    search: Search, parent: int, cell: int, leg: int, entered: int, until: int, moves: int
) -> None:
    query, bucket, timing = search.query[0], search.buckets[cell, leg], search.timing
    tick, braking, heading = entered, 0, NONE
    if parent != NONE and counts_turns(timing):
        before = search.labels[parent]
        heading = before.heading
        if before.cell != cell:
            heading, braking = heading_of(before.cell, cell), timing.brake_ticks
            tick += quarter_turns(before.heading, heading) * timing.turn_ticks
    if tick >= search.table.paths.shape[1]:
        search.table.usage[0].overflow = True
        return
    if bucket.search != query.number:
        bucket.search, bucket.first = query.number, NONE
    index = bucket.first
    while index != NONE:
        rival = search.labels[index]
        if rival.free_until == until:
            turn = 0 if heading == NONE else turning_ticks(timing, rival.heading, heading)
            if rival.tick + turn <= tick and rival.moves <= moves:
                return
            rival.beaten |= tick + turn <= rival.tick and moves <= rival.moves
        index = rival.sibling
    if query.labels < len(search.labels):
        label = search.labels[query.labels]
        label.cell, label.leg, label.tick, label.free_until = cell, leg, tick, until
        label.moves, label.parent, label.sibling = moves, parent, bucket.first
        label.entered, label.stands, label.heading = entered, tick + braking, heading
        label.beaten = label.final = False
        bucket.first = query.labels
        _queue(search, label)


@subkernel
def _offer_rest(search: Search, index: int) -> None:
    query, label = search.query[0], search.labels[index]
    for_good = label.free_until == FOREVER and resting_in(search.table, label.cell) == NONE
    if for_good and query.labels < len(search.labels):
        search.labels[query.labels] = label
        final = search.labels[query.labels]
        final.final = True
        final.moves += 0 if label.cell == query.own_rest else search.rest_costs[label.cell]
        _queue(search, final)


@subkernel
def _queue(search: Search, label: Label) -> None:
    """Order by estimated cost, then by nearness to the end, then at random."""
    query, leg = search.query[0], search.legs[label.leg]
    way = 0 if label.final else search.heuristics.fields[leg.heuristic, label.cell]
    at_goal = label.stands
    if way:
        at_goal = stands_at_goal(
            search.heuristics, leg.heuristic, label.cell, label.heading, label.tick, label.stands
        )
    finish = max(at_goal + leg.dwell + leg.ticks_after, leg.finish)
    moves_left = way + leg.moves_after
    cost = query.tick_price * finish + query.move_price * (label.moves + moves_left)
    guided = guided_cost(search.heuristics, leg.heuristic, label.cell, label.heading)
    if way and guided:
        ticks = label.tick + search.timing.brake_ticks + leg.dwell + leg.ticks_after
        guided += query.tick_price * ticks + query.move_price * (label.moves + leg.moves_after)
        cost = max(cost, guided)
    cost = min(cost + leg.tolls_after, _MOST_COST)
    tie = 0 if label.final else min(8 * moves_left + below(search.rng, 8), (1 << _TIE_BITS) - 1)
    key = (cost << _TIE_BITS | tie) << _LABEL_BITS | query.labels
    push(search.heap, key if label.leg == query.stops else key | _NOT_A_TAIL)
    query.labels += 1


@subkernel
def _write_path(search: Search, agv: int, index: int) -> int:
    path, label = search.table.paths[agv], search.labels[index]
    end = label.tick
    while label.parent != NONE:
        parent = search.labels[label.parent]
        for tick in range(parent.tick + 1, label.entered):
            path[tick] = parent.cell
        for tick in range(label.entered, label.tick + 1):
            path[tick] = label.cell
        if parent.leg != label.leg:
            search.legs[parent.leg].tick = label.tick
        label = parent
    return int(end)
