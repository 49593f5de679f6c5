"""Chooses the AGVs to replan together: one with a delayed task, and those in its way."""

from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.jit import subkernel
from agv_fleet.compute.rng import below
from agv_fleet.model.layout.floor import MOST_ARCS
from agv_fleet.model.layout.roads import FORWARD
from agv_fleet.model.motion.timing_kernels import (
    counts_turns,
    drive_ticks,
    heading_of,
    leaving_ticks,
    usual_ticks,
)
from agv_fleet.model.motion.travel_times import turning_ticks
from agv_fleet.solvers.routes.problem import Stop
from agv_fleet.solvers.routes.search.heuristics import heuristic_to, stands_at_goal
from agv_fleet.solvers.routes.search.reservations import (
    first_visit_from,
    heading_at,
    visitor,
    visits_end,
)
from agv_fleet.solvers.routes.search.solution import Solution, Touch, unplan

_SEED_DRAWS = 3
_WALKS = 4
_DOCKING_MOVES, _NEAR_START_MOVES = 3, 6


@subkernel
def draw_seed(solution: Solution, first_open: int) -> int:
    """Return the first stop of a task, favouring delayed ones."""
    best, worst, draws = NONE, -1, 0
    while draws < _SEED_DRAWS or (worst <= 0 and draws < 8 * _SEED_DRAWS):
        drawn = first_open + below(solution.search.rng, solution.progress[0].cursor - first_open)
        index = _task_start(solution, drawn)
        if _delay(solution, index) > worst or best == NONE:
            best, worst = index, _delay(solution, index)
        draws += 1
    return best


@subkernel
def unplan_with_blockers(solution: Solution, index: int, first_open: int, most: int) -> None:
    """Unplan the task's AGV, and up to `most` AGVs in all that stand in its way or in theirs."""
    progress, rng = solution.progress[0], solution.search.rng
    unplan(solution, index)
    for walk in range(_WALKS * most):
        if progress.touches < most:
            saved = solution.touches[
                below(rng, progress.touches) if walk > 1 and below(rng, 2) else 0
            ]
            _walk(solution, saved, first_open, most)


@subkernel
def departure(solution: Solution, stop: Stop) -> int:
    if stop.previous == NONE:
        return int(solution.table.agvs[stop.agv].start)
    return int(solution.stops[stop.previous].tick)


@subkernel
def _task_start(solution: Solution, index: int) -> int:
    """Return the task's first stop; for one that is pinned to the task before, that one's."""
    while solution.stops[index].previous != NONE:
        if solution.stops[index].lifts and not solution.stops[index].pinned:
            break
        index = solution.stops[index].previous
    return index


@subkernel
def _delay(solution: Solution, index: int) -> int:
    stop = solution.stops[index]
    drop = solution.stops[stop.next] if stop.lifts else stop
    least = stop.duration + stop.lifts * drop.duration
    if stop.before != NONE and stop.before == stop.previous:
        least += stop.gap - stop.handling
    return int(drop.tick - departure(solution, stop) - least)


@subkernel
def _walk(solution: Solution, saved: Touch, first_open: int, most: int) -> None:
    """Leave the old path somewhere, take a random shortest way on, and see who is met."""
    search, stop, tick = solution.search, solution.stops[saved.first_stop], saved.tick
    if stop.lifts and stop.saved_tick != NONE and below(search.rng, 2):
        stop, tick = solution.stops[stop.next], stop.saved_tick
    if stop.saved_tick > tick and below(search.rng, 3):
        tick += below(search.rng, stop.saved_tick - tick)
    cell, met = solution.saved_paths[saved.agv, tick], solution.progress[0].touches
    slot, timing = (
        heuristic_to(search.heuristics, search.roads, stop.load, stop.cell),
        search.timing,
    )
    heading = _saved_heading(solution, saved, tick) if counts_turns(timing) else NONE
    enough = min(most, met + 1 + below(search.rng, 3))
    if below(search.rng, 2):
        arrival = stands_at_goal(search.heuristics, slot, cell, heading, tick, tick)
        _unplan_at_stop(solution, stop, arrival, first_open, enough)
    while cell != stop.cell and solution.progress[0].touches < enough:
        ahead = _step_towards(solution, slot, stop.load, cell, heading)
        if ahead == NONE:
            return
        onward = heading_of(cell, ahead)
        tick += drive_ticks(timing, 1) + turning_ticks(timing, heading, onward)
        cell, heading = ahead, onward
        for when in (tick - 1, tick + leaving_ticks(timing) // 2):
            _unplan_from(solution, visitor(solution.table, cell, when), when, first_open)


@subkernel
def _saved_heading(solution: Solution, saved: Touch, tick: int) -> int:
    path = solution.saved_paths[saved.agv]
    while tick > saved.tick and path[tick - 1] == path[tick]:
        tick -= 1
    if tick > saved.tick:
        return heading_of(path[tick - 1], path[tick])
    return heading_at(solution.table, saved.agv, tick)


@subkernel
def _unplan_at_stop(
    solution: Solution, stop: Stop, arrival: int, first_open: int, most: int
) -> None:
    """Unplan whoever would keep the stop from being made on arrival."""
    table = solution.table
    gap = max(stop.gap, usual_ticks(table.timing, _DOCKING_MOVES) + leaving_ticks(table.timing))
    if stop.before != NONE and solution.stops[stop.before].tick + gap > arrival:
        before = solution.stops[stop.before]
        _unplan_from(solution, before.agv, before.tick - 1, first_open)
    while stop.final and solution.progress[0].touches < most:
        last, touched = visits_end(table, stop.cell) - 1, solution.progress[0].touches
        if last >= first_visit_from(table, stop.cell, arrival):
            _unplan_from(solution, table.visits[last].agv, table.visits[last].start, first_open)
        if solution.progress[0].touches == touched:
            return


@subkernel
def _step_towards(solution: Solution, heuristic: int, load: int, cell: int, heading: int) -> int:
    """Return the next cell of a fastest way, or NONE."""
    heuristics, timing = solution.search.heuristics, solution.search.timing
    field, brake = heuristics.fields[heuristic], timing.brake_ticks
    fastest = stands_at_goal(heuristics, heuristic, cell, heading, 0, brake)
    roads, turn = solution.search.roads, below(solution.search.rng, 2 * MOST_ARCS)
    for slot in range(MOST_ARCS):
        ahead = roads.arcs[
            FORWARD, load, cell, (turn + (slot if turn < MOST_ARCS else -slot)) % MOST_ARCS
        ]
        if ahead != NONE and (roads.through[load, ahead] or not field[ahead]):
            onward = heading_of(cell, ahead)
            tick = drive_ticks(timing, 1) + turning_ticks(timing, heading, onward)
            if stands_at_goal(heuristics, heuristic, ahead, onward, tick, tick + brake) <= fastest:
                return int(ahead)
    return NONE


@subkernel
def _unplan_from(solution: Solution, number: int, tick: int, first_open: int) -> None:
    """Unplan the task that the AGV is on at `tick`, and its later ones."""
    if number < 0 or solution.touch_of[number] != NONE or below(solution.search.rng, 8) == 0:
        return
    stops, index = solution.stops, solution.table.agvs[number].last_stop
    if index == NONE or (stops[index].tick < tick and not stops[index].final):
        return  # it is on its tail, which makes way by itself
    # Near a task's start, the remedy may lie in the one before.
    tick -= below(solution.search.rng, usual_ticks(solution.table.timing, _NEAR_START_MOVES))
    while stops[index].previous != NONE and stops[stops[index].previous].tick >= tick:
        index = stops[index].previous
    if index >= first_open:
        unplan(solution, _task_start(solution, index))
