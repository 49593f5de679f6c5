"""The programs whose least cost no plan can beat: one for small floors, and one for large ones."""

import numpy as np

from agv_fleet.compute.arrays import NONE, Ints
from agv_fleet.model.layout.floor import EMPTY, LOADED
from agv_fleet.model.layout.roads import FORWARD
from agv_fleet.solvers.bounds.bounded_work import Work
from agv_fleet.solvers.bounds.program import Program, Term


def matching_size(work: Work) -> int:
    ends = len(work.starts) + len(work.docks) + len(work.recycling) + len(work.slots)
    return (ends + 3 * len(work.docks)) * (len(work.sources) + len(work.docks))


def matching_program(work: Work, stay_ticks: int, *, tight: bool) -> Program:
    """Choose pallets, picks, docks and destinations, and match each task's start to an end.

    Each pallet is fetched at most once. To wait on a dock for its picking costs `stay_ticks`.
    Unless `tight`, only the number of pallets recycled is fixed, not the docks that they leave,
    and a storage cell may take any number of pallets.
    """
    program = Program()
    pallets, docks, slots = (
        np.arange(len(cells)) for cells in (work.sources, work.docks, work.slots)
    )
    kept, emptied = work.choose_pallets(program, whole=True)
    to_dock = work.table(work.sources, work.docks, LOADED)
    out_kept, out_emptied = program.variables(to_dock), program.variables(to_dock)
    returns = program.variables(work.table(work.docks, work.slots, LOADED))
    recycles = program.variables(work.table(work.docks, work.recycling, LOADED))
    for chosen, out in (kept, out_kept), (emptied, out_emptied):
        program.require(
            len(pallets), (pallets[:, None], out, 1), (pallets, chosen, -1), low=0, high=0
        )
    leaving = (docks[:, None], returns, -1), (docks[:, None], recycles, -1)
    program.require(
        len(docks), (docks, out_kept, 1), (docks, out_emptied, 1), *leaving, low=0, high=0
    )
    rows = docks * tight
    program.require(
        len(docks), (rows, out_emptied, 1), (rows[:, None], recycles, -1), low=0, high=0
    )
    fetched = (pallets, kept, -1), (pallets, emptied, -1)
    if tight:
        program.require(len(slots), (slots, returns, 1), *fetched, high=slots >= len(pallets))

    # An AGV comes empty to each lift: from its start, or from where it dropped a pallet.
    lifts = work.sources + work.docks
    stay = np.hstack([np.zeros((len(docks), len(pallets))), np.eye(len(docks)) * stay_ticks])
    refetch = np.zeros((len(slots), len(lifts)))
    refetch[pallets, pallets] = np.inf if tight else 2  # a cell's own pallet leaves first
    from_start, from_dock, from_slot, from_recycling = flows = [
        program.variables(work.table(cells, lifts, EMPTY) + extra)
        for cells, extra in (
            (work.starts, 0),
            (work.docks, stay),
            (work.slots, refetch),
            (work.recycling, 0),
        )
    ]
    arriving = [(np.arange(len(lifts)), flow, 1) for flow in flows]
    cleared = [(len(pallets) + docks, out, -1) for out in (out_kept, out_emptied)]
    program.require(len(lifts), *arriving, *fetched, *cleared, low=0, high=0)
    for flow, drops, spare in (
        (from_start, [], 1),
        (from_dock, [out_kept, out_emptied], 0),
        (from_slot, [returns], 0),
        (from_recycling, [recycles], 0),
    ):
        ends = np.arange(len(flow))
        program.require(
            len(ends), (ends[:, None], flow, 1), *((ends, d, -1) for d in drops), high=spare
        )
    return program


def flow_program(work: Work, stay_ticks: int) -> Program:
    """The same as flows along the arcs, which grow only as the floor does. Pallets may split."""
    program, docks = Program(), np.array(work.docks)
    size, sources, slots = len(work.roads.region), np.array(work.sources), np.array(work.slots)
    kept, emptied = work.choose_pallets(program, whole=False)
    kept_at, emptied_at = program.variables(np.zeros((2, len(docks))))
    stored = program.variables(np.zeros(len(slots)))
    recycled = program.variables(work.table(work.docks, work.recycling, LOADED))
    for starts, ends in (
        ((sources, kept, -1), (docks, kept_at, 1)),
        ((sources, emptied, -1), (docks, emptied_at, 1)),
        ((docks, kept_at, -1), (slots, stored, 1)),
    ):
        program.require(size, *_flow(program, work, LOADED), starts, ends, low=0, high=0)
    rows, pallets = np.arange(len(docks)), np.arange(len(sources))
    program.require(len(rows), (rows, emptied_at, 1), (rows[:, None], recycled, -1), low=0, high=0)
    rooms, vacated = np.arange(len(slots)), [(pallets, flag, -1) for flag in (kept, emptied)]
    program.require(len(rooms), (rooms, stored, 1), *vacated, high=rooms >= len(pallets))

    # An AGV comes empty to each lift. On a dock, each drop is followed by one.
    leaving, entering = _flow(program, work, EMPTY)
    lifts = (sources, kept, 1), (sources, emptied, 1)
    drops = (slots, stored, -1), (np.array(work.recycling, int), recycled, -1)
    at_start = np.bincount(work.starts, minlength=size)
    program.require(size, leaving, entering, *lifts, *drops, high=at_start)
    stays = docks, program.variables(np.full(len(docks), stay_ticks)), -1
    program.require(
        size, entering, stays, (docks, kept_at, 1), (docks, emptied_at, 1), high=at_start
    )
    return program


def _flow(program: Program, work: Work, load: int) -> tuple[Term, Term]:
    """Add a variable for each arc. Return the terms for what leaves each cell, less what enters."""
    arcs: Ints = work.roads.arcs[FORWARD, load]
    tails, slots = np.nonzero(arcs != NONE)
    moves = program.variables(np.ones(len(tails)))
    return (tails, moves, 1), (arcs[tails, slots], moves, -1)
