"""Guidance: tolls on moves against the usual flow, so that one-way lanes form on any floor.

Trips are sent, one after another, along their cheapest ways. Each adds to the flows, which make
those ways dearer for traffic that meets or crosses it, so later trips fall in with the earlier.
A toll is the delay that a move is likely to cause others, so a thin fleet pays next to none.
"""

from typing import NamedTuple

import numpy as np

from agv_fleet.compute.arrays import NONE, Floats, Ints, Record, Records, records
from agv_fleet.compute.jit import kernel, subkernel
from agv_fleet.compute.reference import by_reference
from agv_fleet.model.layout.compass import HEADINGS
from agv_fleet.model.layout.floor import MOST_ARCS
from agv_fleet.model.layout.roads import BACKWARD, FAR, FORWARD, Roads
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.motion.timing_kernels import counts_turns, heading_of
from agv_fleet.model.motion.travel_times import HEAP_PER_CELL, pop_state, reach_state, turning_ticks


class Guide(NamedTuple):
    """What a way costs: its ticks, its moves and its tolls."""

    tolls: Ints  # [cell, heading], in moves, for entering so; empty where there is no guidance
    tick_price: int
    move_price: int


NO_GUIDE = Guide(np.zeros((0, HEADINGS), np.int16), 0, 0)


class Weights(Record):
    """Each is the toll, in moves, for an AGV in every tick that does so."""

    meeting: float  # comes the other way
    crossing: float  # enters the same cell from a side
    crowding: float  # enters it at all
    memory: float  # the share of the flows that outlasts a trip
    agvs: float
    ticks: float  # of the mean trip
    known: float  # the share of the memory that trips have filled


class Flows(NamedTuple):
    """Invariant: the guide's tolls follow from `moves` and `weights`."""

    moves: Floats  # [cell, heading]: how often the mean trip enters so
    guide: Guide
    weights: Records[Weights]  # one row
    costs: Ints  # scratch: a field, as `spread_costs` fills it
    heap: Ints


def new_flows(size: int, timing: Timing, tick_price: int, move_price: int) -> Flows:
    guide = Guide(np.zeros((size, HEADINGS), np.int16), tick_price, move_price)
    costs = np.empty((size, columns_for(timing)), np.int16)
    heap = np.empty(HEAP_PER_CELL * size, np.int64)
    return Flows(np.zeros((size, HEADINGS)), guide, records(1, Weights), costs, heap)


def columns_for(timing: Timing) -> int:
    """A field of costs has one for each heading only where turns take time."""
    return HEADINGS if timing.counts_turns() else 1


@kernel
def add_trips(flows: Flows, roads: Roads, timing: Timing, trips: Ints) -> None:
    """A row is an origin, a goal and a load."""
    flows, roads = by_reference(flows), by_reference(roads)
    for row in range(len(trips)):
        origin, goal, load = trips[row, 0], trips[row, 1], trips[row, 2]
        spread_costs(flows.guide, roads, timing, load, goal, flows.costs, flows.heap, origin, 1)
        if origin != goal and flows.costs[origin, 0] < FAR - 1:
            _add_way(flows, roads, timing, origin, goal, load)
            _set_tolls(flows, roads.width)


@subkernel
def spread_costs(
    guide: Guide,
    roads: Roads,
    timing: Timing,
    load: int,
    goal: int,
    costs: Ints,
    heap: Ints,
    origin: int,
    margin: int,
) -> int:
    """Fill `costs` [cell, heading on entering] with that of the cheapest way on to the goal.

    The search ends at a cost of `margin` more than the origin's. That bound is returned, and every
    farther cell gets it, so no cost is overstated.
    """
    columns, heap[0], bound = costs.shape[1], 0, FAR
    for cell in range(len(costs)):
        for column in range(columns):
            costs[cell, column] = FAR
    for column in range(columns):
        reach_state(costs, heap, goal, column, 0)
    while heap[0]:
        cost, cell, column = pop_state(heap)
        if cost >= bound:
            break
        if cell == origin:
            bound = min(bound, cost + margin)
        if cost == costs[cell, column] and (cell == goal or roads.through[load, cell]):
            _reach_cells_behind(guide, roads, timing, load, costs, heap, cell, column)
    for cell in range(len(costs)):
        for column in range(columns):
            costs[cell, column] = min(costs[cell, column], bound)
    return bound


@subkernel
def _reach_cells_behind(
    guide: Guide,
    roads: Roads,
    timing: Timing,
    load: int,
    costs: Ints,
    heap: Ints,
    cell: int,
    column: int,
) -> None:
    columns = costs.shape[1]
    for slot in range(MOST_ARCS):
        behind = roads.arcs[BACKWARD, load, cell, slot]
        if behind == NONE:
            break
        onward = heading_of(behind, cell)
        for heading in range(columns if columns == 1 or onward == column else 0):
            cost = costs[cell, column] + _move_cost(guide, timing, cell, heading, onward)
            reach_state(costs, heap, behind, heading, min(cost, FAR - 1))


@subkernel
def _move_cost(guide: Guide, timing: Timing, cell: int, heading: int, onward: int) -> int:
    ticks = timing.move_ticks + turning_ticks(timing, heading, onward)
    return int(guide.tick_price * ticks + guide.move_price * (1 + guide.tolls[cell, onward]))


@subkernel
def toll_for(guide: Guide, behind: int, cell: int) -> int:
    return int(guide.tolls[cell, heading_of(behind, cell)]) if len(guide.tolls) else 0


@subkernel
def _add_way(flows: Flows, roads: Roads, timing: Timing, cell: int, goal: int, load: int) -> None:
    weights, heading, ticks = flows.weights[0], NONE, 0
    while cell != goal:
        ahead = _cheapest_move(flows, roads, timing, cell, heading, goal, load)
        onward = heading_of(cell, ahead)
        ticks += timing.move_ticks + turning_ticks(timing, heading, onward)
        flows.moves[ahead, onward] += 1 - weights.memory
        cell, heading = ahead, onward
    weights.known = weights.memory * weights.known + 1 - weights.memory
    weights.ticks += (ticks - weights.ticks) * (1 - weights.memory) / weights.known


@subkernel
def _cheapest_move(
    flows: Flows, roads: Roads, timing: Timing, cell: int, heading: int, goal: int, load: int
) -> int:
    best, least = NONE, 4 * FAR
    for slot in range(MOST_ARCS):
        ahead = roads.arcs[FORWARD, load, cell, slot]
        if ahead != NONE and (ahead == goal or roads.through[load, ahead]):
            onward = heading_of(cell, ahead)
            cost = flows.costs[ahead, onward if counts_turns(timing) else 0]
            cost += _move_cost(flows.guide, timing, ahead, heading, onward)
            if cost < least:
                best, least = ahead, cost
    return best


@subkernel
def _set_tolls(flows: Flows, width: int) -> None:
    """Let the flows fade, too."""
    weights, moves, size = flows.weights[0], flows.moves, len(flows.moves)
    per_tick, steps = weights.agvs / weights.ticks, (1, width, -1, -width)
    for cell in range(size):
        entering = 0.0
        for heading in range(HEADINGS):
            moves[cell, heading] *= weights.memory
            entering += moves[cell, heading]
        for heading in range(HEADINGS):
            behind, opposite = cell - steps[heading], (heading + 2) % HEADINGS
            toll = weights.crowding * entering
            toll += weights.crossing * (entering - moves[cell, heading])
            toll += weights.meeting * moves[behind, opposite] if 0 <= behind < size else 0
            flows.guide.tolls[cell, heading] = min(int(toll * per_tick + 0.5), FAR)
