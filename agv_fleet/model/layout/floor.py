"""The grid: what each cell is, and the arcs between cells.

Inside the package a cell is one number, `y * width + x`. Files and messages use (x, y).
"""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from agv_fleet.compute.arrays import NONE, Ints

Point = tuple[int, int]
EMPTY, LOADED = 0, 1  # index the arcs, and all that derives from them
MOST_ARCS = 4


class CellKind(IntEnum):
    VOID = 0  # not on the map
    PATH = 1
    STORAGE = 2
    RESERVED = 3
    PILLAR = 4
    DOCK = 5
    REPLENISHMENT = 6
    RECYCLING = 7


PALLET_PLACES = CellKind.STORAGE, CellKind.DOCK, CellKind.REPLENISHMENT  # where one may stand


@dataclass(frozen=True, eq=False)
class Floor:
    width: int
    height: int
    kinds: Ints  # [cell]
    arcs: Ints  # [EMPTY or LOADED, cell, MOST_ARCS]: where each arc leads, then NONE

    @classmethod
    def from_arcs(
        cls,
        size: Point,
        kinds: Mapping[Point, CellKind],
        arcs: Iterable[tuple[Point, Point]],
        empty_only_arcs: Iterable[tuple[Point, Point]] = (),
    ) -> "Floor":
        width, height = size
        floor = cls(
            width,
            height,
            np.zeros(width * height, np.int8),
            np.full((2, width * height, MOST_ARCS), NONE, np.int32),
        )
        for point, kind in kinds.items():
            floor.kinds[floor.cell(point)] = kind
        for_all = set(arcs)
        for load, allowed in (LOADED, for_all), (EMPTY, for_all | set(empty_only_arcs)):
            counts = [0] * floor.size
            for start, end in sorted(allowed):
                cell = floor.cell(start)
                floor.arcs[load, cell, counts[cell]] = floor.cell(end)
                counts[cell] += 1
        return floor

    @property
    def size(self) -> int:
        return self.width * self.height

    @cached_property
    def fingerprint(self) -> str:
        """The same for floors on which stored cell numbers mean the same."""
        return hashlib.sha256(b"%d " % self.width + self.kinds.tobytes()).hexdigest()

    def cell(self, point: Point) -> int:
        return point[1] * self.width + point[0]

    def point(self, cell: int) -> Point:
        return int(cell) % self.width, int(cell) // self.width

    def label(self, cell: int) -> str:
        return "({},{})".format(*self.point(cell))

    def has(self, point: Point) -> bool:
        inside = 0 <= point[0] < self.width and 0 <= point[1] < self.height
        return inside and bool(self.kinds[self.cell(point)] != CellKind.VOID)

    def kind(self, cell: int) -> CellKind:
        return CellKind(self.kinds[cell])

    def is_replenishment(self, cell: int) -> bool:
        return bool(self.kinds[cell] == CellKind.REPLENISHMENT)

    def cells_of(self, kind: CellKind) -> list[int]:
        return [int(cell) for cell in np.flatnonzero(self.kinds == kind)]

    def exits(self, cell: int, load: int = EMPTY) -> list[int]:
        return [ahead for ahead in self.arcs[load, cell].tolist() if ahead != NONE]

    @cached_property
    def station_of(self) -> Ints:
        """Each dock's station, and NONE for other cells. Docks that touch form one station."""
        # SciPy can label these too, but is slow to import for the many programs that need no more.
        stations, left = np.full(self.size, NONE, np.int32), set(self.cells_of(CellKind.DOCK))
        while left:
            found = [min(left)]
            for dock in found:  # which grows meanwhile
                left.discard(dock)
                x, y = self.point(dock)
                beside = filter(self.has, [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)])
                found += left.intersection(map(self.cell, beside)).difference(found)
            stations[found] = stations.max() + 1
        return stations

    @cached_property
    def stations(self) -> list[list[int]]:
        """The docks of each station."""
        docks: list[list[int]] = [[] for _ in range(self.station_of.max() + 1)]
        for dock in self.cells_of(CellKind.DOCK):
            docks[self.station_of[dock]].append(dock)
        return docks
