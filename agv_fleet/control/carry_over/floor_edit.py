"""What has become of each cell and station. A cell is the same cell if it has the same (x,y)."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.layout.floor import CellKind, Floor

NO_FLOOR = CellKind.VOID, CellKind.PILLAR  # nothing can stand on these


@dataclass(frozen=True)
class FloorEdit:
    """The methods take the old floor's numbers, and return the new floor's."""

    old: Floor
    new: Floor

    def kind(self, cell: int) -> CellKind:
        point = self.old.point(cell)
        is_there = cell != NONE and self.new.has(point)
        return self.new.kind(self.new.cell(point)) if is_there else CellKind.VOID

    def cell(self, cell: int) -> int:
        """Return NONE for one that is gone, or is now a pillar."""
        return NONE if self.kind(cell) in NO_FLOOR else self.new.cell(self.old.point(cell))

    def keeps_kind(self, cell: int) -> bool:
        return self.kind(cell) == self.old.kind(cell)

    def fate(self, cell: int) -> str:
        """Name a cell that has changed, and say how."""
        kind = self.kind(cell)
        now = "gone" if kind == CellKind.VOID else f"now a {kind.name.lower()} cell"
        return f"{self.old.label(cell)}, which is {now}"

    def stand_in(self, cell: int) -> int:
        """Return the nearest cell of the kind that this one was, or NONE."""
        if cell == NONE or self.keeps_kind(cell):
            return self.cell(cell)
        x, y = self.old.point(cell)

        def distance(other: int) -> int:
            other_x, other_y = self.new.point(other)
            return abs(other_x - x) + abs(other_y - y)

        return min(self.new.cells_of(self.old.kind(cell)), key=distance, default=NONE)

    @cached_property
    def station_parts(self) -> list[list[int]]:
        """For each old station, those that have its docks now: the one with most comes first."""
        kept = ([self.cell(d) for d in docks if self.keeps_kind(d)] for docks in self.old.stations)
        shares = (Counter(self.new.station_of[docks].tolist()) for docks in kept)
        return [[station for station, _ in share.most_common()] for share in shares]

    def station(self, station: int) -> int:
        """Return NONE for one that has none of its docks left."""
        return NONE if station == NONE else next(iter(self.station_parts[station]), NONE)

    def stations(self, stations: Iterable[int]) -> list[int]:
        """Leave out those that are gone."""
        return sorted(set(map(self.station, stations)) - {NONE})

    @cached_property
    def share_changed(self) -> float:
        """Of the old floor's cells, those that are gone or of another kind."""
        cells = self.old.kinds.nonzero()[0].tolist()
        return sum(not self.keeps_kind(cell) for cell in cells) / max(1, len(cells))
