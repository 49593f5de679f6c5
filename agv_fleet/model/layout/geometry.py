"""Where cells lie in metres."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.layout.floor import Point
from agv_fleet.model.settings import Settings

_OPEN_SIDE = 1 << 15


class Pose(NamedTuple):
    """In the map frame: metres, and radians anticlockwise from the x axis."""

    x: float
    y: float
    yaw: float = 0.0


class Grid(Protocol):
    """The numbering of cells, which a Floor also offers."""

    def cell(self, point: Point) -> int: ...
    def point(self, cell: int) -> Point: ...
    def has(self, point: Point) -> bool: ...


class OpenGrid:
    """Numbers cells for a vehicle, which knows no map."""

    def cell(self, point: Point) -> int:
        return point[1] * _OPEN_SIDE + point[0]

    def point(self, cell: int) -> Point:
        return cell % _OPEN_SIDE, cell // _OPEN_SIDE

    def has(self, point: Point) -> bool:
        return 0 <= min(point) <= max(point) < _OPEN_SIDE


@dataclass(frozen=True)
class Geometry:
    """Lays the grid on the map frame, in which all its poses, metres and headings are."""

    grid: Grid
    cell_size: float
    origin: tuple[float, float]  # of the centre of cell (0, 0)
    yaw: float = 0.0  # of the grid's x axis

    def to_map(self, x: float, y: float) -> tuple[float, float]:
        """Return in metres a place that is given in cells, which need not be whole."""
        cos, sin = self.cell_size * math.cos(self.yaw), self.cell_size * math.sin(self.yaw)
        return self.origin[0] + x * cos - y * sin, self.origin[1] + x * sin + y * cos

    def to_grid(self, x: float, y: float) -> tuple[float, float]:
        """The reverse of `to_map`."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        x, y = (x - self.origin[0]) / self.cell_size, (y - self.origin[1]) / self.cell_size
        return x * cos + y * sin, y * cos - x * sin

    def centre(self, cell: int) -> tuple[float, float]:
        return self.to_map(*self.grid.point(cell))

    def nearest(self, pose: Pose) -> int:
        """Return the cell that holds the pose, or NONE."""
        x, y = self.to_grid(pose[0], pose[1])
        if not math.isfinite(x + y):
            return NONE
        point = round(x), round(y)
        return self.grid.cell(point) if self.grid.has(point) else NONE

    def offset(self, pose: Pose, cell: int) -> float:
        return math.dist(pose[:2], self.centre(cell))

    def heading(self, start: int, end: int) -> float:
        """Return it from -pi to pi."""
        (x, y), (to_x, to_y) = self.grid.point(start), self.grid.point(end)
        return math.remainder(math.atan2(to_y - y, to_x - x) + self.yaw, math.tau)


def geometry_of(grid: Grid, settings: Settings) -> Geometry:
    origin = settings.origin_x, settings.origin_y
    return Geometry(grid, settings.cell_size, origin, settings.origin_yaw)
