"""Between cells on one side, and a vehicle's nodes and positions on the other."""

import math
from dataclasses import dataclass, replace

from agv_fleet.compute.arrays import NONE
from agv_fleet.drivers.vda5050.settings import Vda5050
from agv_fleet.drivers.vda5050.wire import Edge, Node, Writer
from agv_fleet.model.layout.geometry import Geometry, Pose
from agv_fleet.model.settings import Settings

_RIM = [(math.cos(n * math.tau / 16), math.sin(n * math.tau / 16)) for n in range(16)]
_ROW = 10_000  # in a numerical node id, cell X,Y is Y * _ROW + X
_TOUCH = 0.001  # metres over a cell's edge that do not count


@dataclass(frozen=True)
class Driving:
    """How the fleet's plan expects its vehicles to drive."""

    max_speed: float = 0.0  # 0 where it does not say
    is_forwards: bool = False  # or else they may reverse, or go sideways

    @classmethod
    def of(cls, settings: Settings) -> "Driving":
        return cls(settings.agv_speed, is_forwards=settings.turn_seconds > 0)


class Places:
    def __init__(
        self, geometry: Geometry, settings: Vda5050, writer: Writer, driving: Driving
    ) -> None:
        self.geometry, self._settings, self._writer = geometry, settings, writer
        self._driving = driving

    def move(self, start: int, end: int) -> Node:
        """Return the node that a move ends in. A turn between two centres would leave its cells."""
        heading = self.geometry.heading(start, end)
        node = self.node(end, heading)
        is_forwards = self._driving.is_forwards or self._writer.factsheet.requires("orientation")
        way_in = replace(node.way_in, heading=heading if is_forwards else None, may_turn=False)
        return replace(node, way_in=way_in)

    def node(self, cell: int, heading: float) -> Node:
        x, y = self.geometry.grid.point(cell)
        name = str(y * _ROW + x) if self._writer.factsheet.numerical_ids else f"{x}_{y}"
        sheet = self._writer.factsheet
        speed = self._driving.max_speed or sheet.max_speed * sheet.requires("maxSpeed")
        return Node(name, Pose(*self.geometry.centre(cell), heading), Edge(speed))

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
