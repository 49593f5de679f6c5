"""Adds steps that are known already to the ends of paths, each as early as it can be made."""

from agv_fleet.compute.arrays import NONE, Ints, Record, Records
from agv_fleet.compute.jit import kernel, subkernel
from agv_fleet.compute.reference import by_reference
from agv_fleet.model.motion.timing_kernels import drive_ticks, heading_of, quarter_turns
from agv_fleet.solvers.routes.search.reservations import (
    has_room,
    heading_at,
    reserve,
    resting_in,
    unreserve,
    visits_end,
)
from agv_fleet.solvers.routes.search.solution import Solution, set_tick


class KnownStep(Record):
    """A move, a stop, or a move and then a stop."""

    agv: int
    cell: int  # that it moves to, or is in
    stop: int  # that it makes there, or NONE
    turn: int  # of a move: how many enter the cell before it; otherwise NONE


@kernel
def append_steps(solution: Solution, steps: Records[KnownStep]) -> None:
    """They are in an order that can be carried out one after the other."""
    solution = by_reference(solution)
    for step in steps:
        if not solution.table.usage[0].overflow:
            _append(solution, step)


@kernel
def replay_steps(
    solution: Solution, steps: Records[KnownStep], upcoming: Ints, entered: Ints
) -> int:
    """Add them in their passing order, and return how many were added. They are sorted by AGV.

    `upcoming` has each AGV's first step, and `entered` is zero for each cell.
    """
    solution = by_reference(solution)
    table, added, before = solution.table, 0, NONE
    while added != before:
        before = added
        for number in range(len(table.agvs)):
            while upcoming[number] < len(steps) and steps[upcoming[number]].agv == number:
                step = steps[upcoming[number]]
                if step.turn != NONE:
                    if entered[step.cell] != step.turn or resting_in(table, step.cell) != NONE:
                        break
                    entered[step.cell] += 1
                _append(solution, step)
                if table.usage[0].overflow:
                    return added
                upcoming[number] += 1
                added += 1
    return added


@subkernel
def _append(solution: Solution, step: KnownStep) -> None:
    if step.turn != NONE:
        _extend(solution, step.agv, step.cell, NONE)
    if step.stop != NONE:
        _extend(solution, step.agv, step.cell, step.stop)


@subkernel
def _extend(solution: Solution, number: int, cell: int, index: int) -> None:
    """Move into the cell, or make the stop of this index there."""
    table, timing = solution.table, solution.table.timing
    agv, path = table.agvs[number], table.paths[number]
    start = tick = agv.end
    turn = 0
    if index == NONE:
        quarters = quarter_turns(heading_at(table, number, start), heading_of(path[start], cell))
        turn = quarters * timing.turn_ticks
        tick += drive_ticks(timing, 1) + (timing.brake_ticks if quarters else 0)
        if table.blocks[cell].count:
            tick = max(tick, table.visits[visits_end(table, cell) - 1].end + 1)
        tick += turn
    else:
        stop = solution.stops[index]
        tick = max(tick + timing.brake_ticks + stop.handling, stop.earliest)
        if stop.before != NONE:
            tick = max(tick, solution.stops[stop.before].tick + stop.gap)
    if tick >= len(path) or not has_room(table, tick):
        table.usage[0].overflow = True
        return
    unreserve(table, number, start)
    for now in range(start + 1, tick + 1):
        path[now] = cell if now >= tick - turn else path[start]
    agv.end, agv.settled = tick, False
    reserve(table, number, start)
    if index != NONE:
        set_tick(solution, index, tick)
        stop = solution.stops[index]
        agv.committed, agv.last_stop, agv.next_stop = tick, index, stop.next
        agv.settled = stop.final
