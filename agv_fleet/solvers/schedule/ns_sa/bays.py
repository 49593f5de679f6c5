"""Groups a station's docks into bays: a few neighbours that can stand in for each other."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from agv_fleet.compute.arrays import Ints
from agv_fleet.model.layout.distances import hub_field, measure
from agv_fleet.model.layout.floor import LOADED, CellKind, Floor
from agv_fleet.model.layout.roads import BACKWARD, FAR, FORWARD, build_roads
from agv_fleet.model.motion.timing import Timing

_MOST_DOCKS = 4
_MOST_RECYCLING = 3


@dataclass(frozen=True)
class Bays:
    docks: list[list[int]]
    centres: list[int]
    loaded_to: Ints  # [cell, bay]
    loaded_from: Ints  # [cell, bay]
    recycling: Ints  # [bay, choice]: the nearest cells, nearest first

    @cached_property
    def of_dock(self) -> dict[int, int]:
        return {dock: bay for bay, docks in enumerate(self.docks) for dock in docks}

    @cached_property
    def to_nearest(self) -> Ints:
        """Each cell's distance to a bay, with a pallet."""
        return np.asarray(self.loaded_to.min(axis=1, initial=FAR))

    def onward(self, destination: int | None) -> Ints:
        """Return each bay's distance to a storage cell, or for None to its nearest recycling."""
        if destination is not None:
            return self.loaded_from[destination, :]
        if not self.recycling.size:
            return np.full(len(self.centres), FAR)
        return self.loaded_from[self.recycling[:, 0], np.arange(len(self.centres))]


@lru_cache(2)  # each round of planning asks again, so the result must not be changed
def find_bays(
    floor: Floor, closed: frozenset[int], passages: frozenset[int], timing: Timing
) -> Bays:
    distances = measure(floor, build_roads(floor, closed, passages), timing=timing)

    def reach(dock: int) -> bytes:
        ways = [hub_field(distances, dock, way, LOADED) < FAR for way in (FORWARD, BACKWARD)]
        return np.packbits(ways).tobytes()

    groups: list[list[int]] = []
    for station in floor.stations:
        alike: dict[bytes | int, list[int]] = {}
        for dock in station:
            if dock not in closed:
                alike.setdefault(dock if dock in passages else reach(dock), []).append(dock)
        for docks in alike.values():
            groups += [
                part.tolist() for part in np.array_split(docks, -(-len(docks) // _MOST_DOCKS))
            ]
    centres = [docks[len(docks) // 2] for docks in groups]
    loaded_to, loaded_from = np.empty((2, floor.size, len(centres)), np.int32)
    for bay, centre in enumerate(centres):
        loaded_to[:, bay] = hub_field(distances, centre, BACKWARD, LOADED)
        loaded_from[:, bay] = hub_field(distances, centre, FORWARD, LOADED)
    cells = np.array(floor.cells_of(CellKind.RECYCLING), np.int32)
    nearest = np.argsort(loaded_from[cells].T, axis=1, kind="stable")[:, :_MOST_RECYCLING]
    return Bays(groups, centres, loaded_to, loaded_from, np.ascontiguousarray(cells[nearest]))
