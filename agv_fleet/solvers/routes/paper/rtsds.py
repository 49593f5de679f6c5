"""Conflict detection by the relational time-space data structure (§5.1, §5.2).

A base table holds one pointer for each cell, into a stack of samples. Each sample points on to the
cell's sample before it. Of a sample's 3 by 3 neighbourhood, only the cell that it moves to can hold
a conflict, so that is the one looked up.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agv_fleet.compute.arrays import NONE, Ints, Record, Records, records, unset_records
from agv_fleet.compute.jit import kernel, subkernel
from agv_fleet.compute.reference import by_reference
from agv_fleet.model.layout.floor import EMPTY, LOADED, MOST_ARCS
from agv_fleet.model.layout.roads import FORWARD, Roads
from agv_fleet.model.plans.conflicts import ConflictKind

VERTEX, HEAD_ON, HEAD_ON_DEADLOCK, DEADLOCK = map(int, ConflictKind)


class Sample(Record):
    """One AGV in one cell at one tick."""

    agv: int
    tick: int
    previous: int  # the sample stacked before it for the same cell, or NONE


class Found(Record):
    """A conflict, with the fields of `Conflict`."""

    kind: int
    agv: int
    other: int
    cell: int
    tick: int


class Counts(Record):
    samples: int  # on the stack
    conflicts: int  # found, which may be more than `found` has room for


@dataclass(frozen=True)
class Conflict:
    kind: ConflictKind
    agv: int
    other: int
    cell: int  # that `agv` enters
    tick: int


class Rtsds(NamedTuple):
    """Invariant: the chain from a cell's `base` holds just its stacked samples, latest first."""

    base: Ints  # [cell]: its latest sample
    samples: Records[Sample]
    tracks: Ints  # [agv, tick]: the cell
    found: Records[Found]  # the first conflicts; `counts` has the number of all
    counts: Records[Counts]  # one row
    roads: Roads


def new_rtsds(roads: Roads, tracks: Ints, most_conflicts: int) -> Rtsds:
    base = np.full(len(roads.region), NONE, np.int32)
    samples = unset_records(tracks.size, Sample)
    return Rtsds(base, samples, tracks, records(most_conflicts, Found), records(1, Counts), roads)


def find_conflicts(roads: Roads, paths: Sequence[Ints]) -> list[Conflict]:
    """Return the conflicts in order of time. An AGV stays where its path ends."""
    tracks = np.empty((len(paths), max(map(len, paths), default=0)), np.int32)
    for track, path in zip(tracks, paths, strict=True):
        track[: len(path)], track[len(path) :] = path, path[-1]
    rtsds = new_rtsds(roads, tracks, 1024)
    if (count := scan_all(rtsds, tracks.shape[1])) > len(rtsds.found):
        rtsds = new_rtsds(roads, tracks, count)
        scan_all(rtsds, tracks.shape[1])
    return listed_conflicts(rtsds)


def listed_conflicts(rtsds: Rtsds) -> list[Conflict]:
    rows = rtsds.found[: rtsds.counts[0]["conflicts"]].tolist()
    return [Conflict(ConflictKind(kind), *rest) for kind, *rest in rows]


@kernel
def scan_all(rtsds: Rtsds, ticks: int) -> int:
    """Stack the samples tick by tick, so that a look-up needs only the top few. Count conflicts."""
    rtsds = by_reference(rtsds)
    rtsds.counts[0].conflicts = 0
    for tick in range(ticks):
        for agv in range(len(rtsds.tracks)):
            check(rtsds, agv, tick, True)
            push_sample(rtsds, agv, tick)
    pop_samples(rtsds, 0)
    return int(rtsds.counts[0].conflicts)


@subkernel
def push_sample(rtsds: Rtsds, agv: int, tick: int) -> None:
    counts, cell = rtsds.counts[0], rtsds.tracks[agv, tick]
    sample = rtsds.samples[counts.samples]
    sample.agv, sample.tick, sample.previous = agv, tick, rtsds.base[cell]
    rtsds.base[cell] = counts.samples
    counts.samples += 1


@subkernel
def pop_samples(rtsds: Rtsds, keep: int) -> None:
    for index in range(rtsds.counts[0].samples - 1, keep - 1, -1):
        sample = rtsds.samples[index]
        rtsds.base[rtsds.tracks[sample.agv, sample.tick]] = sample.previous
    rtsds.counts[0].samples = keep


@subkernel
def check(rtsds: Rtsds, agv: int, tick: int, by_tick: bool) -> None:
    """Note the conflicts of the AGV's move into `tick` with the samples stacked so far."""
    cell, behind = rtsds.tracks[agv, tick], rtsds.tracks[agv, max(tick - 1, 0)]
    index = rtsds.base[cell]
    while index != NONE and not (by_tick and rtsds.samples[index].tick < tick - 1):
        other, when = rtsds.samples[index].agv, rtsds.samples[index].tick
        if other != agv and when == tick:
            _note(rtsds, _meeting_kind(rtsds, agv, other, tick), agv, other, tick)
        elif other != agv and when == tick - 1 and behind != cell:
            if rtsds.tracks[other, tick] != behind:
                if _closes_ring(rtsds, agv, other, tick, by_tick):
                    _note(rtsds, DEADLOCK, agv, other, tick)
            elif not by_tick or other < agv:
                _note(rtsds, _opposed_kind(rtsds.roads, behind, cell, behind), agv, other, tick)
        index = rtsds.samples[index].previous


@subkernel
def _closes_ring(rtsds: Rtsds, agv: int, ahead: int, tick: int, by_tick: bool) -> bool:
    """By tick every member would find the ring, so only the last one does."""
    for _ in range(len(rtsds.tracks)):
        cell = rtsds.tracks[ahead, tick]
        if cell == rtsds.tracks[ahead, tick - 1] or (by_tick and ahead > agv):
            return False
        if cell == rtsds.tracks[agv, tick - 1]:
            return True
        index = rtsds.base[cell]
        while index != NONE and rtsds.samples[index].tick != tick - 1:
            too_early = by_tick and rtsds.samples[index].tick < tick
            index = NONE if too_early else rtsds.samples[index].previous
        if index == NONE:
            return False
        ahead = rtsds.samples[index].agv
    return False


@subkernel
def _meeting_kind(rtsds: Rtsds, agv: int, other: int, tick: int) -> int:
    """Two that meet in a cell are opposed if one goes on to where the other came from."""
    tracks, roads = rtsds.tracks, rtsds.roads
    before, after = max(tick - 1, 0), min(tick + 1, tracks.shape[1] - 1)
    cell, behind, other_behind = tracks[agv, tick], tracks[agv, before], tracks[other, before]
    goes_on = tracks[agv, after] == other_behind != cell
    other_goes_on = tracks[other, after] == behind != cell
    if (goes_on and roads.dead_end[other_behind]) or (other_goes_on and roads.dead_end[behind]):
        return DEADLOCK
    if goes_on and other_goes_on:
        return _opposed_kind(roads, behind, cell, other_behind)
    return DEADLOCK if roads.dead_end[cell] else VERTEX


@subkernel
def _opposed_kind(roads: Roads, behind: int, cell: int, other_behind: int) -> int:
    if roads.dead_end[behind] or roads.dead_end[cell]:
        return DEADLOCK
    for here in behind, cell, other_behind:
        for slot in range(MOST_ARCS):
            side = roads.arcs[FORWARD, EMPTY, here, slot]
            across = abs(side - here) != abs(cell - behind)
            if side != NONE and across and roads.through[LOADED, side]:
                return HEAD_ON
    return HEAD_ON_DEADLOCK


@subkernel
def _note(rtsds: Rtsds, kind: int, agv: int, other: int, tick: int) -> None:
    counts = rtsds.counts[0]
    if counts.conflicts < len(rtsds.found):
        found = rtsds.found[counts.conflicts]
        found.kind, found.agv, found.other = kind, agv, other
        found.cell, found.tick = rtsds.tracks[agv, tick], tick
    counts.conflicts += 1
