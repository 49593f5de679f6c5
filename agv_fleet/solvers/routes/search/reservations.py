"""Who is in which cell when: each cell's visits in order of time, and each AGV's path.

A path is committed up to the AGV's last planned stop. After that comes its tail, a way to a parking
cell, which proves that it is not trapped. A search that `displaces` ignores tails, which are
then planned again.

A path enters a cell when that must be released to the AGV. A vehicle that turns or brakes needs the
cell behind for a while longer, so its visits overlap in time.
"""

from typing import NamedTuple

from agv_fleet.compute.arrays import NONE, Ints, Record, Records
from agv_fleet.compute.jit import subkernel
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.motion.timing_kernels import heading_of, leaving_ticks, quarter_turns

FOREVER = 1 << 29
NOBODY = -2  # the visitor of a cell that steps released earlier still use


class Visit(Record):
    """One AGV's stay in one cell."""

    start: int  # its first tick there
    end: int  # its last, or FOREVER
    agv: int  # or NOBODY


class Block(Record):
    """A cell's visits are `visits[first : first + count]`."""

    first: int
    count: int
    capacity: int


class Agv(Record):
    start: int  # the tick at which it is free to move
    first_stands: int  # the tick from which it would be at rest, if it stayed in its first cell
    first_heading: int  # or NONE
    committed: int  # the tick of its last planned stop, where its tail begins
    end: int  # the last tick of its path
    last_stop: int  # its last planned stop, or NONE
    next_stop: int  # its first that is not planned, or NONE
    rests: bool  # it stays at `end` for good; if not, it is being replanned
    settled: bool  # it rests at a final stop, and makes way for nobody
    outdated: bool  # its tail is an old route to work that has changed, and must not be driven
    holds_pallet: bool  # it is loaded, and has no stop at which to drop


class Usage(Record):
    visits: int  # how much of that array is given out to blocks
    overflow: bool  # an array was too small, so the sweep must start again with more room


class Reservations(NamedTuple):
    """Invariants:

    - A cell's visits are in order of time, and do not overlap. Nor do the cells' blocks.
    - An AGV's visits are its path up to `end`, each with its `trailing_ticks`.
    - `start <= committed <= end`.
    """

    blocks: Records[Block]  # [cell]
    visits: Records[Visit]
    paths: Ints  # [agv, tick]: the cell
    agvs: Records[Agv]
    usage: Records[Usage]  # one row
    timing: Timing


@subkernel
def heading_at(table: Reservations, number: int, tick: int) -> int:
    """Return that of the AGV's last move up to `tick`."""
    path = table.paths[number]
    while tick > 0 and path[tick - 1] == path[tick]:
        tick -= 1
    return int(heading_of(path[tick - 1], path[tick]) if tick else table.agvs[number].first_heading)


@subkernel
def trailing_ticks(table: Reservations, number: int, tick: int) -> int:
    """Return for how long the AGV still needs the cell that it leaves at `tick`."""
    timing, path = table.timing, table.paths[number]
    if not timing.turn_ticks:
        return timing.clear_ticks
    onward = heading_of(path[tick - 1], path[tick])
    quarters = quarter_turns(heading_at(table, number, tick - 1), onward)
    return timing.clear_ticks + quarters * timing.turn_ticks


@subkernel
def first_visit_from(table: Reservations, cell: int, tick: int) -> int:
    """Return the index of the cell's first visit that ends at `tick` or later."""
    low = table.blocks[cell].first
    high = low + table.blocks[cell].count
    while low < high:
        middle = (low + high) >> 1
        if table.visits[middle].end < tick:
            low = middle + 1
        else:
            high = middle
    return int(low)


@subkernel
def visits_end(table: Reservations, cell: int) -> int:
    return int(table.blocks[cell].first + table.blocks[cell].count)


@subkernel
def blocks_until(table: Reservations, visit: Visit, displaces: bool) -> int:
    """Return the last tick that the visit keeps others out. It is before its start if none."""
    if displaces and visit.agv >= 0 and not table.agvs[visit.agv].settled:
        committed = table.agvs[visit.agv].committed
        leaving = leaving_ticks(table.timing) if visit.start <= committed else 0
        return int(min(visit.end, committed + leaving))
    return int(visit.end)


@subkernel
def visitor(table: Reservations, cell: int, tick: int) -> int:
    return visitor_between(table, cell, tick, tick)


@subkernel
def visitor_between(table: Reservations, cell: int, first: int, last: int) -> int:
    index = first_visit_from(table, cell, first)
    if index < visits_end(table, cell) and table.visits[index].start <= last:
        return int(table.visits[index].agv)
    return NONE


@subkernel
def resting_in(table: Reservations, cell: int) -> int:
    last = table.visits[visits_end(table, cell) - 1]
    return int(last.agv if table.blocks[cell].count and last.end == FOREVER else NONE)


@subkernel
def free_until(table: Reservations, cell: int, tick: int, displaces: bool) -> int:
    """Return the tick before the cell is next taken, after `tick`."""
    for index in range(first_visit_from(table, cell, tick + 1), visits_end(table, cell)):
        visit = table.visits[index]
        if blocks_until(table, visit, displaces) >= max(visit.start, tick + 1):
            return int(visit.start - 1)
    return FOREVER


@subkernel
def ring_member(table: Reservations, start: int, end: int, tick: int, displaces: bool) -> int:
    """Return an AGV of the swap or ring that a move after `tick` would close, or NONE.

    Where one of them is on its tail, that is the one.
    """
    member = NONE
    while end != start:
        number = visitor(table, end, tick)
        if number < 0:
            return NONE
        agv = table.agvs[number]
        if (
            tick >= (agv.committed if displaces else agv.end)
            or table.paths[number, tick + 1] == end
        ):
            return NONE
        if member == NONE or tick >= agv.committed:
            member = number
        end = table.paths[number, tick + 1]
    return member


@subkernel
def unreserve(table: Reservations, number: int, tick: int) -> None:
    """Remove the AGV's visit that holds `tick`, and all its later ones."""
    path = table.paths[number]
    for now in range(tick, table.agvs[number].end + 1):
        if now == tick or path[now] != path[now - 1]:
            for index in range(
                first_visit_from(table, path[now], now), visits_end(table, path[now]) - 1
            ):
                table.visits[index] = table.visits[index + 1]
            table.blocks[path[now]].count -= 1


@subkernel
def reserve(table: Reservations, number: int, tick: int) -> None:
    """The inverse of `unreserve`."""
    path, agv = table.paths[number], table.agvs[number]
    start = tick
    while start > 0 and path[start - 1] == path[tick]:
        start -= 1
    for now in range(tick, agv.end):
        if path[now + 1] != path[now]:
            add_visit(table, path[now], start, now + trailing_ticks(table, number, now + 1), number)
            start = now + 1
    add_visit(table, path[agv.end], start, FOREVER if agv.rests else agv.end, number)


@subkernel
def cut(table: Reservations, number: int, tick: int) -> None:
    """Forget the AGV's path after `tick`. It keeps the time that it had to get out of its cell."""
    old_end = table.visits[first_visit_from(table, table.paths[number, tick], tick)].end
    unreserve(table, number, tick)
    agv = table.agvs[number]
    agv.committed, agv.end, agv.rests, agv.settled = tick, tick, False, False
    reserve(table, number, tick)
    stay_until(table, number, old_end)


@subkernel
def stay_until(table: Reservations, number: int, tick: int) -> None:
    """End the last visit of an AGV that is being replanned: at `tick`, or once it can be gone."""
    leaving = leaving_ticks(table.timing)
    if leaving:
        end = table.agvs[number].end
        cell = table.paths[number, end]
        index = first_visit_from(table, cell, end)
        if index + 1 < visits_end(table, cell):
            tick = min(tick, table.visits[index + 1].start - 1)
        table.visits[index].end = min(tick, end + leaving)


@subkernel
def add_visit(table: Reservations, cell: int, start: int, end: int, agv: int) -> None:
    block = table.blocks[cell]
    if block.count == block.capacity:
        _grow(table, block)
    index = block.first + block.count
    while index > block.first and table.visits[index - 1].start > start:
        table.visits[index] = table.visits[index - 1]
        index -= 1
    visit = table.visits[index]
    visit.start, visit.end, visit.agv = start, end, agv
    block.count += 1


@subkernel
def _grow(table: Reservations, block: Block) -> None:
    """Move the block to twice the room. `has_room` has made sure of that room."""
    usage = table.usage[0]
    for index in range(block.count):
        table.visits[usage.visits + index] = table.visits[block.first + index]
    block.first, block.capacity = usage.visits, max(4, 2 * block.capacity)
    usage.visits += block.capacity


@subkernel
def has_room(table: Reservations, ticks: int) -> bool:
    """Whether a path of so many ticks surely fits: every block may double, and then take it."""
    fits = 3 * table.usage[0].visits + 8 * ticks <= len(table.visits)
    table.usage[0].overflow |= not fits
    return bool(fits)
