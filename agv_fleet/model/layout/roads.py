"""The arcs that routes may use, given what is closed, and breadth-first search over them."""

from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from agv_fleet.compute.arrays import NONE, Flags, Ints
from agv_fleet.compute.jit import kernel, subkernel
from agv_fleet.model.layout.floor import EMPTY, LOADED, MOST_ARCS, PALLET_PLACES, CellKind, Floor
from agv_fleet.model.motion.timing import Timing

FAR = 30_000  # the distance to a cell that cannot be reached
FORWARD, BACKWARD = 0, 1


class Roads(NamedTuple):
    """Invariant: the BACKWARD arcs are the FORWARD ones reversed, and both ends share a region."""

    arcs: Ints  # [FORWARD or BACKWARD, load, cell, MOST_ARCS]: neighbours, then NONE
    through: Flags  # [load, cell]: an AGV may drive through, not only start or end there
    parking: Flags  # [cell]: an idle AGV there is off the lanes
    dead_end: Flags  # [cell]: it is left by the way that it was entered
    region: Ints  # [cell]: cells of one region can reach each other, or lead there; or NONE
    width: int


def build_roads(
    floor: Floor, closed: Collection[int] = (), passages: Collection[int] = ()
) -> Roads:
    """No arc enters a closed cell, or leads where an AGV could not come back to its docks.

    The latest few are kept, since each round of planning asks again, so they must not be changed.
    """
    return _build_roads(floor, frozenset(closed), frozenset(passages))


@lru_cache(4)
def _build_roads(floor: Floor, closed: frozenset[int], passages: frozenset[int]) -> Roads:
    is_open = np.ones(floor.size, bool)
    is_open[list(closed)] = False
    starts, slots = np.nonzero((floor.arcs[EMPTY] != NONE) & is_open[floor.arcs[EMPTY]])
    ends = floor.arcs[EMPTY][starts, slots]
    region = _regions(floor, starts, ends, is_open)
    keep = (region[starts] == region[ends]) & (region[ends] != NONE)
    arcs = _arc_table(floor, starts[keep], ends[keep])
    through = np.ones((2, floor.size), bool)
    through[LOADED] = ~np.isin(floor.kinds, PALLET_PLACES)
    through[LOADED, list(passages)] = True
    ways_out, ways_in = arcs[FORWARD, EMPTY], arcs[BACKWARD, EMPTY]
    dead_end = (
        (ways_out[:, 0] == ways_in[:, 0]) & (ways_out[:, 1] == NONE) & (ways_in[:, 1] == NONE)
    )
    parking = (floor.kinds == CellKind.STORAGE) & ~through[LOADED]
    parking |= (floor.kinds == CellKind.RESERVED) | ((floor.kinds == CellKind.PATH) & dead_end)
    return Roads(arcs, through, parking & is_open, dead_end, region, floor.width)


def all_roads(floor: Floor) -> Roads:
    """Return every arc that the floor rules allow, as if no pallet stood anywhere."""
    starts, slots = np.nonzero(floor.arcs[EMPTY] != NONE)
    arcs = _arc_table(floor, starts, floor.arcs[EMPTY][starts, slots])
    return build_roads(floor)._replace(arcs=arcs, through=np.ones((2, floor.size), bool))


def lay_bys(floor: Floor, roads: Roads) -> Flags:
    """Return the cells of open floor that can be driven around, and that no bay opens on."""
    from scipy import ndimage  # slow to import, and only the distance objective needs it

    lanes = ((floor.kinds == CellKind.PATH) & ~roads.dead_end).reshape(floor.height, floor.width)
    is_open = ndimage.binary_opening(lanes, np.ones((2, 2))).ravel()
    ahead, behind = roads.arcs[FORWARD, EMPTY], roads.arcs[BACKWARD, EMPTY]
    at_bay = np.isin(floor.kinds, (*PALLET_PLACES, CellKind.RECYCLING))
    before_bay = (at_bay[ahead] & (ahead != NONE)) | (at_bay[behind] & (behind != NONE))
    return np.asarray(is_open & ~before_bay.any(axis=1))


def distance_field(roads: Roads, origins: Collection[int], direction: int, load: int) -> Ints:
    """Return each cell's distance from the nearest origin (FORWARD) or to it (BACKWARD)."""
    field = np.full(len(roads.region), FAR, np.int16)
    queue = np.empty(len(field), np.int32)
    unique = list(set(origins))
    queue[: len(unique)] = unique
    _spread(roads, direction, load, field, queue, len(unique), FAR - 1)
    return field


@kernel
def _spread(
    roads: Roads, direction: int, load: int, field: Ints, queue: Ints, origins: int, depth: int
) -> int:
    return spread_from(roads, direction, load, field, queue, origins, depth)


@subkernel
def spread_from(
    roads: Roads, direction: int, load: int, field: Ints, queue: Ints, origins: int, depth: int
) -> int:
    """Fill `field` outwards from the first `origins` cells of `queue`. Return the cells reached."""
    arcs, through = roads.arcs[direction, load], roads.through[load]
    for index in range(origins):
        field[queue[index]] = 0
    head, tail = 0, origins
    while head < tail and field[queue[head]] < depth:
        cell = queue[head]
        if head < origins or through[cell]:
            for slot in range(MOST_ARCS):
                neighbour = arcs[cell, slot]
                if neighbour == NONE:
                    break
                if field[neighbour] == FAR:
                    field[neighbour] = field[cell] + 1
                    queue[tail] = neighbour
                    tail += 1
        head += 1
    return tail


def clearances(roads: Roads, timing: Timing) -> Ints:
    """Return for each cell the ticks from one AGV's last moment in it to the next one's first."""
    turn, brake = timing.turn_ticks, timing.brake_ticks
    onwards = timing.drive_ticks(1) + turn + timing.clear_ticks + brake
    # The first turns round and gets out of the cell in front, and the next one turns in from there.
    return np.where(roads.dead_end, onwards + timing.drive_ticks(2) + 2 * turn + brake, onwards)


def _regions(floor: Floor, starts: Ints, ends: Ints, is_open: Flags) -> Ints:
    """Number the strongly connected parts that have a dock, and add the cells leading into each.

    A part that closed cells cut off from all docks counts too: AGVs there can still charge, and
    put their pallets back.
    """
    backward = csr_matrix((np.ones(len(starts)), (ends, starts)), shape=(floor.size, floor.size))
    parts = csgraph.connected_components(backward, connection="strong")[1]
    if not floor.stations:  # AGVs can only be sent about, so each part is as good as another
        return np.asarray(parts, np.int32)

    def regions_of(anchors: Ints) -> Ints:
        if not len(anchors):
            return np.full(floor.size, NONE)
        nearest = csgraph.dijkstra(
            backward, indices=anchors, min_only=True, return_predecessors=True
        )[2]
        leads_to = np.where(nearest >= 0, parts[nearest.clip(0)], NONE)
        return np.where(np.isin(parts, parts[anchors]), parts, leads_to)

    regions = regions_of(np.flatnonzero((floor.kinds == CellKind.DOCK) & is_open))
    if not is_open.all():
        cut_off = np.flatnonzero((regions == NONE) & (np.bincount(parts)[parts] > 1))
        regions = np.where(regions == NONE, regions_of(cut_off), regions)
    return regions.astype(np.int32)


def _arc_table(floor: Floor, starts: Ints, ends: Ints) -> Ints:
    arcs = np.full((2, 2, floor.size, MOST_ARCS), NONE, np.int32)
    for_loads = (floor.arcs[LOADED][starts] == ends[:, None]).any(axis=1)
    for load, chosen in (EMPTY, slice(None)), (LOADED, for_loads):
        _fill(arcs[FORWARD, load], starts[chosen], ends[chosen])
        _fill(arcs[BACKWARD, load], ends[chosen], starts[chosen])
    return arcs


def _fill(table: Ints, tails: Ints, heads: Ints) -> None:
    order = np.argsort(tails, kind="stable")
    tails, heads = tails[order], heads[order]
    table[tails, np.arange(len(tails)) - np.searchsorted(tails, tails)] = heads
