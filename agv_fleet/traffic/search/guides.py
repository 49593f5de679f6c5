"""Exact distances to a goal, to guide the search. A bounded number are kept; the oldest go."""

from typing import NamedTuple

import numpy as np

from agv_fleet.compute.jit import NONE, Ints, Records, fields, records, subkernel
from agv_fleet.warehouse.floor import EMPTY
from agv_fleet.warehouse.roads import BACKWARD, FAR, Roads, distance_field, spread_from

_MOST_BYTES = 192 * 2**20
_FEWEST = 32
PARKING = 0  # the slot that leads to the nearest parking cell
_SLOT = fields("load goal age")


class Guides(NamedTuple):
    fields: Ints  # [slot, cell]
    slots: Records
    slot_of: Ints  # [load, goal]
    clock: Ints  # the slot to replace next, and the count of uses
    queue: Ints


def new_guides(roads: Roads, goals: int) -> Guides:
    size = len(roads.hall)
    count = max(_FEWEST, min(goals + 1, _MOST_BYTES // (2 * size)))
    guides = Guides(
        np.empty((count, size), np.int16),
        records(count, _SLOT, goal=NONE, age=-_FEWEST),
        np.full((2, size), NONE, np.int32),
        np.zeros(2, np.int64),
        np.empty(size, np.int32),
    )
    parking = np.flatnonzero(roads.parking).tolist()
    guides.fields[PARKING] = distance_field(roads, parking, BACKWARD, EMPTY) % FAR
    return guides


@subkernel
def guide_to(guides: Guides, roads: Roads, load: int, goal: int) -> int:
    """Return the slot of that field. The few asked for last are never replaced."""
    guides.clock[1] += 1
    if guides.slot_of[load, goal] == NONE:
        while True:
            number = guides.clock[0] = guides.clock[0] % (len(guides.slots) - 1) + 1
            slot = guides.slots[number]
            if slot.goal == NONE or not 0 <= guides.clock[1] - slot.age <= _FEWEST // 2:
                break
        if slot.goal != NONE:
            guides.slot_of[slot.load, slot.goal] = NONE
        slot.load, slot.goal, guides.slot_of[load, goal] = load, goal, number
        field = guides.fields[number]
        for cell in range(len(field)):
            field[cell] = FAR
        guides.queue[0] = goal
        spread_from(roads, BACKWARD, load, field, guides.queue, 1, FAR - 1)
    guides.slots[guides.slot_of[load, goal]].age = guides.clock[1]
    return int(guides.slot_of[load, goal])
