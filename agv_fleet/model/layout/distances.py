"""Shortest distances for the two annealers, without a table of all pairs.

Every loaded trip starts or ends at a dock, so docks and recycling cells (the hubs) get whole
fields. Empty trips to a pallet are exact from the cells near it, and estimated from farther off,
where detours hardly count.

Where turns and stops take time, a distance is that of the fastest way, with those counted as the
moves that could be driven meanwhile.
"""

from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from agv_fleet.compute.arrays import NONE, Ints, Record, Records, records
from agv_fleet.compute.jit import kernel, subkernel
from agv_fleet.model.layout.compass import HEADINGS
from agv_fleet.model.layout.floor import EMPTY, LOADED, CellKind, Floor
from agv_fleet.model.layout.roads import BACKWARD, FAR, FORWARD, Roads, distance_field, spread_from
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.motion.travel_times import HEAP_PER_CELL, rest_to_rest, spread_ticks

_REACH = 24  # cells each way that count as near
_NEAR_DEPTH, _NEAR_SHAPE = 3 * _REACH, (2 * _REACH + 1, 2 * _REACH + 1)
_USUAL_DETOUR, _USUAL_TURNS = 2, 4
_IN_MOVES = Timing()


class Place(Record):
    x: int
    y: int
    region: int  # as in `Roads`
    hub: int  # its row in `hubs`, or NONE
    near: int  # its row in `near`, or NONE


class Distances(NamedTuple):
    """Invariant: a distance to or from a hub is exact, and FAR where there is no way."""

    cells: Records[Place]  # [cell]
    hubs: Ints  # [hub, cell, 2 * direction + load]
    near: Ints  # [pallet cell, dy, dx], offset by _REACH
    detour: int  # that is added to an estimate


def measure(
    floor: Floor, roads: Roads, pallet_cells: Collection[int] = (), timing: Timing = _IN_MOVES
) -> Distances:
    everywhere = np.arange(floor.size)
    x, y = everywhere % floor.width, everywhere // floor.width
    cells = records(floor.size, Place, x=x, y=y, region=roads.region, hub=NONE, near=NONE)
    hub_cells = floor.cells_of(CellKind.DOCK) + floor.cells_of(CellKind.RECYCLING)
    cells["hub"][hub_cells] = range(len(hub_cells))
    timing = timing if timing.counts_turns() else _IN_MOVES
    hubs = _hub_fields(floor, _Same(roads), tuple(hub_cells), timing)

    targets = sorted(set(pallet_cells))
    turning = _USUAL_TURNS * (timing.turn_ticks + timing.brake_ticks)
    no_rows = np.empty((0, *_NEAR_SHAPE), np.int16)
    distances = Distances(cells, hubs, no_rows, _USUAL_DETOUR + turning // timing.move_ticks)
    known = _near_rows(_Same(roads), timing)
    if new := [cell for cell in targets if cell not in known]:
        known.update(zip(new, _measure_around(floor, roads, timing, distances, new), strict=True))
    cells["near"][targets] = range(len(targets))
    return (
        distances._replace(near=np.array([known[cell] for cell in targets]))
        if targets
        else distances
    )


def _measure_around(
    floor: Floor, roads: Roads, timing: Timing, distances: Distances, targets: list[int]
) -> Ints:
    """Return the targets' rows of `near`."""
    near, cells = (
        np.full((len(targets), *_NEAR_SHAPE), _NEAR_DEPTH, np.int16),
        distances.cells.copy(),
    )
    cells["near"][targets] = range(len(targets))
    distances, goals = distances._replace(cells=cells, near=near), np.array(targets, np.int32)
    if timing.counts_turns():
        _time_near(distances, roads, timing, goals, *_timing_scratch(floor))
    else:
        scratch = np.full(floor.size, FAR, np.int16), np.empty(floor.size, np.int32)
        _measure_near(distances, roads, goals, *scratch)
    return near


class _Same:
    """Lets roads be a cache's key: those that `build_roads` keeps share their arrays."""

    def __init__(self, roads: Roads) -> None:
        self.roads = roads

    def __hash__(self) -> int:
        return id(self.roads.arcs)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.roads.arcs is self.roads.arcs


@lru_cache(2)
def _near_rows(_roads: _Same, _timing: Timing) -> dict[int, Ints]:
    """Those measured so far, by pallet cell. Each round of planning asks for most of them again."""
    return {}


@lru_cache(2)  # each round of planning asks again, so the result must not be changed
def _hub_fields(floor: Floor, same: _Same, hub_cells: tuple[int, ...], timing: Timing) -> Ints:
    hubs = np.empty((len(hub_cells), floor.size, 4), np.int16)
    field, scratch = np.empty(floor.size, np.int16), _timing_scratch(floor)
    for hub, cell in enumerate(hub_cells):
        for direction in FORWARD, BACKWARD:
            for load in EMPTY, LOADED:
                if timing.counts_turns():
                    _time_field(same.roads, timing, direction, load, cell, field, *scratch)
                else:
                    field = distance_field(same.roads, [cell], direction, load)
                hubs[hub, :, 2 * direction + load] = field
    return hubs


def _timing_scratch(floor: Floor) -> tuple[Ints, Ints]:
    return np.empty((floor.size, HEADINGS), np.int16), np.empty(
        HEAP_PER_CELL * floor.size, np.int64
    )


def hub_field(distances: Distances, hub: int, direction: int, load: int) -> Ints:
    """Return every cell's distance from this dock or recycling cell, or to it."""
    return distances.hubs[distances.cells["hub"][hub], :, 2 * direction + load]


@subkernel
def distance(distances: Distances, load: int, start: int, end: int) -> int:
    here, there = distances.cells[start], distances.cells[end]
    if there.hub != NONE:
        return int(distances.hubs[there.hub, start, 2 * BACKWARD + load])
    if here.hub != NONE:
        return int(distances.hubs[here.hub, end, 2 * FORWARD + load])
    if here.region != there.region:
        return FAR
    dx, dy = here.x - there.x, here.y - there.y
    if there.near != NONE and abs(dx) <= _REACH and abs(dy) <= _REACH:
        return int(distances.near[there.near, dy + _REACH, dx + _REACH])
    return 0 if start == end else int(abs(dx) + abs(dy) + distances.detour)


@kernel
def _measure_near(
    distances: Distances, roads: Roads, targets: Ints, field: Ints, queue: Ints
) -> None:
    for target in targets:
        there = distances.cells[target]
        queue[0] = target
        for index in range(spread_from(roads, BACKWARD, EMPTY, field, queue, 1, _NEAR_DEPTH)):
            here = distances.cells[queue[index]]
            dx, dy = here.x - there.x, here.y - there.y
            if abs(dx) <= _REACH and abs(dy) <= _REACH:
                distances.near[there.near, dy + _REACH, dx + _REACH] = field[queue[index]]
            field[queue[index]] = FAR


@kernel
def _time_field(
    roads: Roads,
    timing: Timing,
    direction: int,
    load: int,
    hub: int,
    moves: Ints,
    ticks: Ints,
    heap: Ints,
) -> None:
    spread_ticks(roads, timing, direction, load, hub, ticks, heap, FAR)
    for cell in range(len(moves)):
        moves[cell] = (
            0 if cell == hub else rest_to_rest(roads, timing, direction, load, ticks, cell)
        )


@kernel
def _time_near(
    distances: Distances, roads: Roads, timing: Timing, targets: Ints, ticks: Ints, heap: Ints
) -> None:
    most = (_REACH + distances.detour) * timing.move_ticks
    for target in targets:
        there = distances.cells[target]
        spread_ticks(roads, timing, BACKWARD, EMPTY, target, ticks, heap, most)
        for cell in range(len(ticks)):
            dx, dy = distances.cells[cell].x - there.x, distances.cells[cell].y - there.y
            if abs(dx) <= _REACH and abs(dy) <= _REACH:
                moves = rest_to_rest(roads, timing, BACKWARD, EMPTY, ticks, cell)
                if moves == FAR:
                    moves = max(_REACH, abs(dx) + abs(dy)) + distances.detour
                distances.near[there.near, dy + _REACH, dx + _REACH] = moves * (cell != target)
