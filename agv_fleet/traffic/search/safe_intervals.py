"""A* over safe intervals, through a row of stops and on to a parking cell.

A label is an arrival in one of a cell's free intervals, on one leg. Both its tick and its moves
count, so an interval keeps every label that is not beaten on both.
"""

from typing import NamedTuple

import numpy as np

from agv_fleet.compute.dice import Dice, below
from agv_fleet.compute.heap import pop, push
from agv_fleet.compute.jit import NONE, Ints, Record, Records, fields, records, subkernel
from agv_fleet.traffic.search.guides import Guides
from agv_fleet.traffic.search.reservations import (
    FOREVER,
    Reservations,
    blocks_until,
    first_visit_from,
    resting_in,
    ring_member,
    visits_end,
)
from agv_fleet.warehouse.floor import MOST_ARCS
from agv_fleet.warehouse.roads import FAR, FORWARD, Roads

MOST_STOPS = 8
_LABEL_BITS, _TIE_BITS = 22, 13
_NOT_A_TAIL = 1 << 62  # tails go first: all that matters of one is that it exists
_MOST_COST = (1 << 27) - 1
_DISTURBING_MOVES = 4  # what it costs to send a parked AGV out of the way

# The drive to one stop, which is made between `earliest` and `latest`, and `dwell` after arriving.
# From that stop the last one is `ticks_after` and `moves_after` away, and not before `finish`.
LEG = fields(
    "goal load guide earliest latest dwell ticks_after moves_after finish tick", "stays final"
)
_LABEL = fields("cell leg tick free_until moves parent sibling", "beaten final")
_BUCKET = fields("search first")
# Leg number `stops` is the tail, which is searched only if `parks`. `work` counts labels taken.
_QUERY = fields(
    "number labels work most_labels stops tick_price move_price closeness own_rest", "bold parks"
)


class Search(NamedTuple):
    table: Reservations
    roads: Roads
    guides: Guides
    rest_costs: Ints  # [cell], in moves
    legs: Records
    query: Records
    labels: Records
    buckets: Records  # [cell, leg]: the labels there
    heap: Ints
    dice: Dice


def new_search(
    table: Reservations, roads: Roads, guides: Guides, rest_costs: Ints, dice: Dice
) -> Search:
    most_labels = 1 << _LABEL_BITS
    return Search(
        table,
        roads,
        guides,
        rest_costs,
        records(MOST_STOPS + 1, LEG),
        records(1, _QUERY),
        np.empty(most_labels, _LABEL),
        records((len(rest_costs), MOST_STOPS + 1), _BUCKET),
        np.empty(most_labels + 2, np.int64),
        dice,
    )


@subkernel
def find_path(search: Search, agv: int, free_until: int) -> int:
    """Extend the AGV's path along `legs`, and set their ticks. Return its last tick, or NONE."""
    query, table = search.query[0], search.table
    query.number += 1
    query.labels = search.heap[0] = 0
    tick = table.agvs[agv].firm
    _offer(search, NONE, table.paths[agv, tick], 0, tick, free_until, 0)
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
            tick = max(label.tick + leg.dwell, leg.earliest)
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
    label, table, bold = search.labels[index], search.table, search.query[0].bold
    leg = search.legs[label.leg]
    way = search.guides.fields[leg.guide, cell]
    if way >= FAR:
        return
    arrival, last_arrival = label.tick + 1, min(label.free_until + 1, leg.latest - way)
    at, end = first_visit_from(table, cell, arrival - 1), visits_end(table, cell)
    moves, closeness = label.moves + (search.query[0].move_price > 0), search.query[0].closeness
    if (
        bold
        and at < end
        and resting_in(table, cell) != NONE
        and table.visits[end - 1].start <= arrival
    ):
        moves += _DISTURBING_MOVES
    vacated = NONE
    while arrival <= last_arrival:
        while at < end and blocks_until(table, table.visits[at], bold) < table.visits[at].start:
            at += 1
        until = table.visits[at].start - 1 if at < end else FOREVER
        # Before `earliest` the last pallet is still on the goal, and a load may not enter.
        if until >= arrival and not (cell == leg.goal and leg.load and until < leg.earliest):
            followed = arrival == label.free_until + 1
            if not followed or ring_member(table, label.cell, cell, arrival - 1, bold) == NONE:
                extra = moves + closeness * followed
                follows = arrival == vacated
                _offer(search, index, cell, label.leg, arrival, until, extra + closeness * follows)
                if closeness and follows and arrival < min(until, last_arrival):
                    _offer(search, index, cell, label.leg, arrival + 1, until, moves)
        if at == end:
            break
        vacated = blocks_until(table, table.visits[at], bold) + 1
        arrival = max(arrival, vacated)
        at += 1


@subkernel
def _offer(
    search: Search, parent: int, cell: int, leg: int, tick: int, until: int, moves: int
) -> None:
    query, bucket = search.query[0], search.buckets[cell, leg]
    if tick >= search.table.paths.shape[1]:
        search.table.usage[0].overflow = True
        return
    if bucket.search != query.number:
        bucket.search, bucket.first = query.number, NONE
    index = bucket.first
    while index != NONE:
        rival = search.labels[index]
        if rival.free_until == until:
            if rival.tick <= tick and rival.moves <= moves:
                return
            rival.beaten |= tick <= rival.tick and moves <= rival.moves
        index = rival.sibling
    if query.labels < len(search.labels):
        label = search.labels[query.labels]
        label.cell, label.leg, label.tick, label.free_until = cell, leg, tick, until
        label.moves, label.parent, label.sibling = moves, parent, bucket.first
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
def _queue(search: Search, label: Record) -> None:
    """Order by estimated cost, then by nearness to the end, then at random."""
    query, leg = search.query[0], search.legs[label.leg]
    way = 0 if label.final else search.guides.fields[leg.guide, label.cell]
    finish = max(label.tick + way + leg.dwell + leg.ticks_after, leg.finish)
    moves_left = way + leg.moves_after
    cost = min(
        query.tick_price * finish + query.move_price * (label.moves + moves_left), _MOST_COST
    )
    tie = 0 if label.final else min(8 * moves_left + below(search.dice, 8), (1 << _TIE_BITS) - 1)
    key = (cost << _TIE_BITS | tie) << _LABEL_BITS | query.labels
    push(search.heap, key if label.leg == query.stops else key | _NOT_A_TAIL)
    query.labels += 1


@subkernel
def _write_path(search: Search, agv: int, index: int) -> int:
    path, label = search.table.paths[agv], search.labels[index]
    end = label.tick
    while label.parent != NONE:
        parent = search.labels[label.parent]
        for tick in range(parent.tick + 1, label.tick):
            path[tick] = parent.cell
        path[label.tick] = label.cell
        if parent.leg != label.leg:
            search.legs[parent.leg].tick = label.tick
        label = parent
    return int(end)
