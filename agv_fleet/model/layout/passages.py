"""Which docks, storage and replenishment cells loaded AGVs must be able to drive through.

Pallets come and go in those cells, so loaded AGVs keep out of them. The few that are the only way
to somewhere are passages: no pallet is ever left alone in one.
"""

from collections import defaultdict
from collections.abc import Collection

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from agv_fleet.compute.arrays import NONE, Flags, Ints
from agv_fleet.model.layout.floor import LOADED, PALLET_PLACES, CellKind, Floor

Arcs = tuple[Ints, Ints]  # where each starts, and where it ends


def find_passages(
    floor: Floor, occupied: Collection[int], closed: Collection[int] = ()
) -> frozenset[int]:
    """Return the passages that join storage to docks, both ways, and docks to recycling."""
    is_open = ~np.isin(np.arange(floor.size), list(closed))
    vacant = is_open & ~np.isin(np.arange(floor.size), list(occupied))
    docks, storage, recycling = (
        (floor.kinds == kind) & is_open
        for kind in (CellKind.DOCK, CellKind.STORAGE, CellKind.RECYCLING)
    )
    starts, slots = np.nonzero((floor.arcs[LOADED] != NONE) & is_open[floor.arcs[LOADED]])
    forward = starts, floor.arcs[LOADED][starts, slots]
    backward = forward[::-1]

    passages, places = np.zeros(floor.size, bool), np.isin(floor.kinds, PALLET_PLACES) & is_open
    for arcs, origins, goals in (
        (forward, docks, storage),
        (backward, docks, storage),
        (backward, recycling, docks),
    ):
        if origins.any():
            previous = _cheapest_ways(arcs, origins, vacant, places)
            passages[_cells_crossed(previous, goals)] = True
    passages &= places
    lanes = is_open & ~docks & (~places | passages)
    for station in _stations_between_lanes(floor, forward, lanes):
        passages[floor.stations[station]] = True
    return frozenset(np.flatnonzero(passages & vacant).tolist())


def _cheapest_ways(arcs: Arcs, origins: Flags, vacant: Flags, avoided: Flags) -> Ints:
    """Return each cell's predecessor on the way there that crosses the fewest avoided cells."""
    size = len(vacant)
    keep = (vacant | origins)[arcs[0]]
    tails, heads = arcs[0][keep], arcs[1][keep]
    graph = csr_matrix((np.where(avoided[tails], size, 1), (tails, heads)), shape=(size, size))
    found = csgraph.dijkstra(
        graph, indices=np.flatnonzero(origins), min_only=True, return_predecessors=True
    )
    return np.asarray(found[1])


def _cells_crossed(previous: Ints, goals: Flags) -> list[int]:
    seen: set[int] = set()
    before = previous.tolist()
    for goal in np.flatnonzero(goals).tolist():
        cell = before[goal]
        while cell >= 0 and before[cell] >= 0 and cell not in seen:
            seen.add(cell)
            cell = before[cell]
    return list(seen)


def _stations_between_lanes(floor: Floor, arcs: Arcs, lanes: Flags) -> list[int]:
    """Return the stations that lie in the lane itself: the lanes around them need them to meet."""
    starts, ends = arcs
    inside = lanes[starts] & lanes[ends]
    graph = csr_matrix((np.ones(inside.sum()), (starts[inside], ends[inside])), (floor.size,) * 2)
    part = csgraph.connected_components(graph, connection="strong")[1]
    touched: dict[int, set[int]] = defaultdict(set)
    for dock, lane in (starts, ends), (ends, starts):
        meets = (floor.station_of[dock] != NONE) & lanes[lane]
        for station, side in zip(floor.station_of[dock[meets]], part[lane[meets]], strict=True):
            touched[int(station)].add(side)
    return [station for station, sides in touched.items() if len(sides) > 1]
