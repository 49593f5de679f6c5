"""The fastest ways for a vehicle that must stop to turn: Dijkstra's search over cells and headings.

A field has a row for each cell, with a column for each heading. Searched BACKWARD from a goal, it
holds the ticks from setting off that way until the goal is entered. Searched FORWARD, it holds
those from rest at the origin until the cell is entered that way. FAR stands for no way.
"""

from agv_fleet.compute.arrays import NONE, Ints
from agv_fleet.compute.heap import pop, push
from agv_fleet.compute.jit import subkernel
from agv_fleet.model.layout.compass import HEADINGS
from agv_fleet.model.layout.floor import MOST_ARCS
from agv_fleet.model.layout.roads import BACKWARD, FAR, FORWARD, Roads
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.motion.timing_kernels import heading_of, quarter_turns

HEAP_PER_CELL = HEADINGS * HEADINGS + HEADINGS  # each state is queued once from each before it
_STATE_BITS = 32


@subkernel
def spread_ticks(
    roads: Roads,
    timing: Timing,
    direction: int,
    load: int,
    origin: int,
    field: Ints,
    heap: Ints,
    most: int,
) -> None:
    """Fill `field`, as far as `most` ticks from the origin."""
    for cell in range(len(field)):
        for heading in range(HEADINGS):
            field[cell, heading] = FAR
    heap[0] = 0
    for heading in range(HEADINGS):
        ticks = usual_turn(roads, timing, load, origin, heading) if direction == FORWARD else 0
        reach_state(field, heap, origin, heading, ticks)
    while heap[0]:
        ticks, cell, heading = pop_state(heap)
        if ticks > min(most, field[cell, heading]):
            continue
        if cell == origin or roads.through[load, cell]:
            for slot in range(MOST_ARCS):
                other = roads.arcs[direction, load, cell, slot]
                if other == NONE:
                    break
                way = heading_of(cell, other) if direction == FORWARD else heading_of(other, cell)
                step = timing.move_ticks + turning_ticks(timing, heading, way)
                reach_state(field, heap, other, way, min(ticks + step, FAR - 1))


@subkernel
def reach_state(field: Ints, heap: Ints, cell: int, heading: int, cost: int) -> None:
    """Queue the cell and heading, unless a cheaper way there is known."""
    if cost < field[cell, heading]:
        field[cell, heading] = cost
        push(heap, cost << _STATE_BITS | cell * HEADINGS + heading)


@subkernel
def pop_state(heap: Ints) -> tuple[int, int, int]:
    """Return the cheapest that is queued: its cost, its cell and its heading."""
    key = pop(heap)
    state = key & ((1 << _STATE_BITS) - 1)
    return key >> _STATE_BITS, state // HEADINGS, state % HEADINGS


@subkernel
def turning_ticks(timing: Timing, heading: int, wanted: int) -> int:
    """Return what a vehicle under way loses by leaving a cell with another heading."""
    quarters = quarter_turns(heading, wanted)
    return timing.brake_ticks + quarters * timing.turn_ticks if quarters else 0


@subkernel
def usual_turn(roads: Roads, timing: Timing, load: int, cell: int, wanted: int) -> int:
    """Return the mean ticks to face this way after a lift or a drop, over the ways to come."""
    quarters = ways = 0
    for slot in range(MOST_ARCS):
        behind = roads.arcs[BACKWARD, 1 - load, cell, slot]
        if behind != NONE and roads.through[1 - load, behind]:
            quarters += quarter_turns(heading_of(behind, cell), wanted)
            ways += 1
    return quarters * timing.turn_ticks // max(1, ways)


@subkernel
def rest_to_rest(
    roads: Roads, timing: Timing, direction: int, load: int, field: Ints, cell: int
) -> int:
    """Return the time between the cell and the origin, as so many moves at full speed; or FAR."""
    least = 2 * FAR
    for heading in range(HEADINGS):
        if field[cell, heading] < FAR:
            turn = usual_turn(roads, timing, load, cell, heading) if direction == BACKWARD else 0
            least = min(least, field[cell, heading] + turn)
    if least == 2 * FAR:
        return FAR
    return min(FAR - 1, (least + timing.brake_ticks + timing.move_ticks // 2) // timing.move_ticks)
