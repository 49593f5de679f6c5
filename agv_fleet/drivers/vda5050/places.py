"""Between cells on one side, and a vehicle's nodes and positions on the other."""

import math

from agv_fleet.compute.arrays import NONE
from agv_fleet.drivers.vda5050.settings import Vda5050
from agv_fleet.drivers.vda5050.wire import Node, Writer
from agv_fleet.warehouse.geometry import Geometry, Pose

_RIM = [(math.cos(n * math.tau / 16), math.sin(n * math.tau / 16)) for n in range(16)]
_ROW = 10_000  # in a numerical node id, cell X,Y is Y * _ROW + X
_TOUCH = 0.001  # metres over a cell's edge that do not count


class Places:
    def __init__(self, geometry: Geometry, settings: Vda5050, writer: Writer) -> None:
        self.geometry, self._settings, self._writer = geometry, settings, writer

    def node(self, cell: int, heading: float) -> Node:
        x, y = self.geometry.grid.point(cell)
        name = str(y * _ROW + x) if self._writer.factsheet.numerical_ids else f"{x}_{y}"
        return Node(name, Pose(*self.geometry.centre(cell), heading))

    def cell_named(self, node: str) -> int:
        x, _, y = node[:20].partition("_")
        point = (int(x), int(y)) if x.isdecimal() and y.isdecimal() else (NONE, NONE)
        if self._writer.factsheet.numerical_ids and x.isdecimal() and not y:
            point = int(x) % _ROW, int(x) // _ROW
        return self.geometry.grid.cell(point) if self.geometry.grid.has(point) else NONE

    def cells_under(self, pose: Pose) -> set[int]:
        """Return the cells that its body is in. NONE is among them if its centre is off the map."""
        geometry, settings, sheet = self.geometry, self._settings, self._writer.factsheet
        across = settings.radius or sheet.width / 2 or geometry.cell_size / 4
        along = settings.radius or sheet.length / 2 or across
        # Within its deviation of a centre, it is where it was told to be.
        most = geometry.cell_size / 2 - settings.deviation
        along, across = min(along, most) - _TOUCH, min(across, most) - _TOUCH
        cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
        rim = {
            geometry.nearest(Pose(pose.x + x * cos - y * sin, pose.y + x * sin + y * cos))
            for x, y in ((along * x, across * y) for x, y in _RIM)
        }
        return rim - {NONE} | {geometry.nearest(pose)}
