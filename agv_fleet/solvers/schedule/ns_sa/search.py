"""The Metropolis loop of AGV NS-SA. A cheap estimate spares most moves the full timetable."""

import math

from agv_fleet.compute.arrays import Ints
from agv_fleet.compute.jit import kernel, subkernel
from agv_fleet.compute.reference import by_reference
from agv_fleet.compute.rng import below, tolerance
from agv_fleet.model.layout.distances import Distances
from agv_fleet.model.motion.timing_kernels import usual_ticks
from agv_fleet.solvers.schedule.ns_sa.model import (
    Schedule,
    appraise,
    book,
    estimate,
    finish_cost,
    is_changed,
    keep,
    undo,
)
from agv_fleet.solvers.schedule.ns_sa.moves import make_proposal, propose
from agv_fleet.solvers.schedule.ns_sa.timetable import play

# How much more the estimate may overstate the cost of a move that splits a trip, in cells.
_SPLIT_MARGIN = 30


@kernel
def try_moves(
    schedule: Schedule, distances: Distances, temperature: float, count: int, proposals: Ints
) -> None:
    """The first moves are `proposals`: rows of a task and a place, as `make_proposal` takes."""
    schedule, distances = by_reference(schedule), by_reference(distances)
    totals = schedule.totals[0]
    cell_price = totals.tick_price * usual_ticks(schedule.timing, 1) + totals.move_price
    for turn in range(count):
        margin = 0
        if totals.energy == math.inf:
            _book_all(schedule, distances)
        elif turn < len(proposals):
            make_proposal(schedule, proposals[turn, 0], proposals[turn, 1])
        elif propose(schedule, distances) and below(schedule.rng, 4) == 0:
            margin = _SPLIT_MARGIN
        elif not totals.edits:
            continue
        allowed = tolerance(schedule.rng, temperature)
        may_pass = appraise(schedule, distances) <= allowed + totals.margin + margin * cell_price
        if may_pass and (totals.energy == math.inf or is_changed(schedule)):
            energy = play(schedule, distances)
            if energy < totals.energy + allowed:
                _accept(schedule, energy)
        undo(schedule)


@kernel
def set_due(schedule: Schedule, stretch: float) -> None:
    """Price lateness from a little before the present makespan, and restate the energy."""
    totals = schedule.totals[0]
    work, makespan = 0, 0
    for agv in schedule.agvs:
        totals.energy -= finish_cost(totals, agv.finish)
        work += agv.finish
        makespan = max(makespan, agv.finish)
    totals.stretch, totals.due = stretch, max(work / len(schedule.agvs), makespan - 3 * stretch)
    for agv in schedule.agvs:
        totals.energy += finish_cost(totals, agv.finish)


@subkernel
def _book_all(schedule: Schedule, distances: Distances) -> None:
    for index in range(len(schedule.timetable)):
        estimate(schedule, distances, schedule.nodes[index])
        book(schedule, index, 1)
    schedule.totals[0].change = 0.0


@subkernel
def _accept(schedule: Schedule, energy: float) -> None:
    totals = schedule.totals[0]
    keep(schedule)
    totals.energy, totals.current = energy, totals.score
    for agv in schedule.agvs:
        agv.finish = agv.free
    for place in range(len(schedule.trial)):
        schedule.timetable[place] = schedule.trial[place]
    if totals.score < totals.best:
        totals.best = totals.score
        for place in range(len(schedule.trial)):
            schedule.best[place] = schedule.trial[place]
