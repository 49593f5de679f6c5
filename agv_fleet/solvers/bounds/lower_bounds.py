"""Lower bounds on distance and makespan. Collisions and dock queues are ignored."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from agv_fleet.compute.arrays import Floats
from agv_fleet.compute.budget import in_parallel
from agv_fleet.model.layout.floor import EMPTY, LOADED
from agv_fleet.model.layout.roads import BACKWARD, FAR, FORWARD
from agv_fleet.model.scenario import Scenario
from agv_fleet.solvers.bounds.bound_programs import flow_program, matching_program, matching_size
from agv_fleet.solvers.bounds.bounded_work import Work
from agv_fleet.solvers.bounds.program import Program

INTEGER_PROGRAM = "integer program"
TIGHT_PROGRAM = "tightened integer program"
FLOWS = "linear program of flows; the floor is too large for the integer program"
ROUND_TRIPS = "round trips"
_MOST_VARIABLES, _MOST_CELLS_FOR_FLOWS = 150_000, 25_000
_SECONDS = 60.0


@dataclass(frozen=True)
class Bounds:
    """Each holds on its own: no one plan need reach both."""

    distance: int
    makespan: int
    method: str


def lower_bounds(
    scenario: Scenario, pick_ticks: int, unserved: Collection[str] = ()
) -> list[Bounds]:
    """Bound every plan that serves all orders but `unserved`. The tightest bound comes last."""
    work = Work(scenario, unserved)
    if not work.demand or not scenario.agvs:
        return [Bounds(0, 0, "no work")]
    programs: dict[str, Callable[[int], Program]] = {}
    if matching_size(work) <= _MOST_VARIABLES:
        programs = {
            method: partial(matching_program, work, tight=method == TIGHT_PROGRAM)
            for method in (INTEGER_PROGRAM, TIGHT_PROGRAM)
        }
    elif scenario.floor.size <= _MOST_CELLS_FOR_FLOWS:
        programs = {FLOWS: partial(flow_program, work)}
    found = []
    for method, program_for in programs.items():
        both = [program_for(stay) for stay in (0, pick_ticks)]
        moves, ticks = in_parallel(lambda program: program.lower_bound(_SECONDS), both)
        if moves is not None and ticks is not None:
            found.append(Bounds(_ceil(moves), _ceil(ticks / len(scenario.agvs)), method))
    if found and FLOWS not in programs:
        return found
    # Only round trips count the time that the docks take.
    cheap = _round_trip_bounds(work, pick_ticks)
    return [cheap, *(replace(each, makespan=max(each.makespan, cheap.makespan)) for each in found)]


def _ceil(value: float) -> int:
    return math.ceil(value - 1e-4)  # the solver's answers are a hair off whole numbers


def _round_trip_bounds(work: Work, pick_ticks: int) -> Bounds:
    """Each pallet goes to a dock, and an AGV comes to it from a dock or from its start."""
    to_dock = work.field(work.docks, BACKWARD, LOADED)[work.sources]
    from_dock = work.field(work.docks, FORWARD, EMPTY)[work.sources].clip(max=FAR)
    head_starts = (from_dock - work.field(work.starts, FORWARD, EMPTY)[work.sources]).clip(0)
    saved = np.sort(head_starts)[::-1][: len(work.starts)].sum()
    moves = max(_least_cover(work, to_dock), _least_cover(work, to_dock + from_dock) - saved)
    dock_ticks = _least_cover(work, np.ones(len(work.sources))) * (pick_ticks + 1) / len(work.docks)
    return Bounds(_ceil(moves), _ceil(max(moves / len(work.starts), dock_ticks)), ROUND_TRIPS)


def _least_cover(work: Work, costs: Floats) -> float:
    """Return the least cost of pallets that cover the demand, where fractions of them may."""
    program = Program()
    chosen = program.variables(costs, 1)
    program.require(
        len(work.amounts), (work.lot_sku, chosen[work.lot_pallet], work.useful), low=work.amounts
    )
    program.require(len(work.needed), (np.arange(len(work.needed)), chosen[work.needed], 1), low=1)
    return program.lower_bound(_SECONDS) or 0.0
