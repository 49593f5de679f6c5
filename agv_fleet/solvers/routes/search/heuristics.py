"""Exact distances and times to a goal, to guide the search. Only so many are kept."""

from typing import NamedTuple

import numpy as np

from agv_fleet.compute.arrays import NONE, Ints, Record, Records, records
from agv_fleet.compute.jit import subkernel
from agv_fleet.model.layout.compass import HEADINGS
from agv_fleet.model.layout.floor import EMPTY
from agv_fleet.model.layout.roads import BACKWARD, FAR, Roads, distance_field, spread_from
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.motion.timing_kernels import (
    counts_turns,
    drive_ticks,
    quarter_turns,
    usual_ticks,
)
from agv_fleet.model.motion.travel_times import HEAP_PER_CELL, spread_ticks
from agv_fleet.solvers.routes.search.guidance import NO_GUIDE, Guide, columns_for, spread_costs

_MOST_BYTES = 192 * 2**20
_FEWEST = 32
_DETOUR_MOVES = 8  # by which a field of costs reaches beyond the cell that a trip starts in
PARKING = 0  # the slot that leads to the nearest parking cell


class Slot(Record):
    load: int
    goal: int  # that its field leads to, or NONE while it is unused
    age: int  # the count of uses when it was last asked for
    bound: int  # its costs are exact below this, or it is 0 while it has none


class Heuristics(NamedTuple):
    """Invariant: `slot_of` and `slots` name each other, and a slot's field is 0 at its goal."""

    fields: Ints  # [slot, cell]
    times: Ints  # [slot, cell, heading], as in `travel_times`; empty unless turns count
    costs: Ints  # [slot, cell, heading], as in `guidance`; empty unless there are tolls
    guide: Guide
    timing: Timing
    slots: Records[Slot]
    slot_of: Ints  # [load, goal]
    clock: Ints  # the slot to replace next, and the count of uses
    queue: Ints  # scratch for the breadth-first search
    heap: Ints  # and for the times and costs


def new_heuristics(roads: Roads, timing: Timing, goals: int, guide: Guide = NO_GUIDE) -> Heuristics:
    size, guided, columns = len(roads.region), len(guide.tolls), columns_for(timing)
    timed = size * timing.counts_turns()
    slot_bytes = 2 * (size + HEADINGS * timed + columns * guided)
    count = max(_FEWEST, min(goals + 1, _MOST_BYTES // slot_bytes))
    heuristics = Heuristics(
        np.empty((count, size), np.int16),
        np.empty((count, timed, HEADINGS), np.int16),
        np.empty((count, guided, columns), np.int16),
        guide,
        timing,
        records(count, Slot, goal=NONE, age=-_FEWEST),
        np.full((2, size), NONE, np.int32),
        np.zeros(2, np.int64),
        np.empty(size, np.int32),
        np.empty(HEAP_PER_CELL * max(timed, guided), np.int64),
    )
    parking = np.flatnonzero(roads.parking).tolist()
    heuristics.fields[PARKING] = distance_field(roads, parking, BACKWARD, EMPTY) % FAR
    return heuristics


@subkernel
def heuristic_to(heuristics: Heuristics, roads: Roads, load: int, goal: int) -> int:
    """Return the slot of that field. The few asked for last are never replaced."""
    heuristics.clock[1] += 1
    if heuristics.slot_of[load, goal] == NONE:
        while True:
            number = heuristics.clock[0] = heuristics.clock[0] % (len(heuristics.slots) - 1) + 1
            slot = heuristics.slots[number]
            if slot.goal == NONE or not 0 <= heuristics.clock[1] - slot.age <= _FEWEST // 2:
                break
        if slot.goal != NONE:
            heuristics.slot_of[slot.load, slot.goal] = NONE
        slot.load, slot.goal, heuristics.slot_of[load, goal] = load, goal, number
        slot.bound = 0
        field = heuristics.fields[number]
        for cell in range(len(field)):
            field[cell] = FAR
        heuristics.queue[0] = goal
        spread_from(roads, BACKWARD, load, field, heuristics.queue, 1, FAR - 1)
        if counts_turns(heuristics.timing):
            timing, times = heuristics.timing, heuristics.times[number]
            spread_ticks(roads, timing, BACKWARD, load, goal, times, heuristics.heap, FAR)
    heuristics.slots[heuristics.slot_of[load, goal]].age = heuristics.clock[1]
    return int(heuristics.slot_of[load, goal])


@subkernel
def guide_from(heuristics: Heuristics, roads: Roads, number: int, origin: int) -> None:
    """Have the slot's costs reach just beyond the origin: most trips need little of the floor."""
    guide, slot, timing = heuristics.guide, heuristics.slots[number], heuristics.timing
    if not len(guide.tolls) or slot.bound == FAR:
        return
    detour = (
        guide.tick_price * usual_ticks(timing, _DETOUR_MOVES) + guide.move_price * _DETOUR_MOVES
    )
    if not slot.bound or guided_cost(heuristics, number, origin, NONE) + detour // 2 > slot.bound:
        margin = max(detour, slot.bound // 2)  # a goal that many trips share is not spread for each
        costs, heap = heuristics.costs[number], heuristics.heap
        slot.bound = spread_costs(
            guide, roads, timing, slot.load, slot.goal, costs, heap, origin, margin
        )


@subkernel
def stands_at_goal(
    heuristics: Heuristics, slot: int, cell: int, heading: int, tick: int, stands: int
) -> int:
    """Return the first tick at which an AGV can be at rest there, with nothing in its way.

    It can drive straight on from `cell` at `tick`, and turn there from `stands` on.
    """
    timing, way = heuristics.timing, heuristics.fields[slot, cell]
    if not way:
        return stands
    if slot == PARKING or not counts_turns(timing):
        return tick + drive_ticks(timing, way) + timing.brake_ticks
    least = stands + 2 * FAR
    for onward in range(HEADINGS):
        quarters = quarter_turns(heading, onward)
        start = stands + quarters * timing.turn_ticks if quarters else tick
        least = min(least, start + heuristics.times[slot, cell, onward])
    return least + timing.brake_ticks


@subkernel
def guided_cost(heuristics: Heuristics, slot: int, cell: int, heading: int) -> int:
    """Return that of the cheapest way on, with its tolls; or 0 where there are none."""
    if slot == PARKING or not len(heuristics.guide.tolls):
        return 0
    if heading != NONE:
        return int(heuristics.costs[slot, cell, heading])
    least = FAR
    for column in range(heuristics.costs.shape[2]):
        least = min(least, heuristics.costs[slot, cell, column])
    return least
