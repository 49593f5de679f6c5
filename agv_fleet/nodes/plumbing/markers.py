"""Turns the floor and its shapes into rviz's messages, in the map frame and in metres."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose, Quaternion
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from agv_fleet.settings import Settings
from agv_fleet.views import shapes
from agv_fleet.warehouse.floor import CellKind, Floor
from agv_fleet.warehouse.geometry import OpenGrid, geometry_of

FRAME = "map"
_TYPES = {
    shapes.CUBES: Marker.CUBE_LIST,
    shapes.SPHERES: Marker.SPHERE_LIST,
    shapes.LINES: Marker.LINE_LIST,
    shapes.TEXT: Marker.TEXT_VIEW_FACING,
}
_UNKNOWN, _FREE, _OCCUPIED = -1, 0, 100
_SLAB = 0.02  # cells: the thickness of a flat square
_LARGE = 1500  # points


def occupancy_grid(floor: Floor, settings: Settings) -> Any:
    grid = OccupancyGrid()
    grid.header.frame_id = FRAME
    grid.info.width, grid.info.height, grid.info.resolution = (
        floor.width,
        floor.height,
        settings.cell_size,
    )
    grid.info.origin = _pose(*geometry_of(floor, settings).to_map(-0.5, -0.5), settings.origin_yaw)
    grid.data = np.select(
        [floor.kinds == CellKind.VOID, floor.kinds == CellKind.PILLAR], [_UNKNOWN, _OCCUPIED], _FREE
    ).tolist()
    return grid


class MarkerSet:
    """Remembers what was sent, to delete what has vanished and not to repeat what is large."""

    def __init__(self, settings: Settings) -> None:
        self._geometry = geometry_of(OpenGrid(), settings)
        self._sent: dict[tuple[str, int], tuple[shapes.Shape, Any]] = {}

    def update(self, drawn: Iterable[shapes.Shape], *, everything: bool) -> list[Any]:
        before, self._sent = self._sent, {}
        counts: Counter[str] = Counter()
        markers = []
        for shape in drawn:
            key = shape.layer, counts[shape.layer]
            counts[shape.layer] += 1
            if shape.spots:  # rviz reports an empty list as an error
                is_same = key in before and before[key][0] == shape
                self._sent[key] = before[key] if is_same else (shape, self._marker(shape, key[1]))
                if everything or not is_same or len(shape.spots) < _LARGE:
                    markers.append(self._sent[key][1])
        return markers + [_blank(*key, Marker.DELETE) for key in before.keys() - self._sent.keys()]

    def _marker(self, shape: shapes.Shape, number: int) -> Any:
        marker, geometry = _blank(shape.layer, number, Marker.ADD), self._geometry
        size, z = geometry.cell_size, shape.height * geometry.cell_size
        marker.type, marker.color, marker.text = (
            _TYPES[shape.kind],
            _colour(shape.colour),
            shape.text,
        )
        marker.scale.x = marker.scale.y = marker.scale.z = shape.size * size
        if shape.kind == shapes.CUBES:
            marker.scale.z = _SLAB * size
        if shape.kind == shapes.TEXT:
            marker.pose = _pose(*geometry.to_map(*shape.spots[0]), 0.0, z)
        else:
            # A list's cubes turn only with its pose, so that carries the grid's angle.
            marker.pose = _pose(0.0, 0.0, geometry.yaw)
            x0, y0 = (-size * at for at in geometry.to_grid(0.0, 0.0))
            marker.points = [Point(x=x0 + x * size, y=y0 + y * size, z=z) for x, y in shape.spots]
            marker.colors = list(map(_colour, shape.colours))
        return marker


def _pose(x: float, y: float, yaw: float, z: float = 0.0) -> Any:
    turn = Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
    return Pose(position=Point(x=x, y=y, z=z), orientation=turn)


def _blank(layer: str, number: int, action: int) -> Any:
    """Its stamp stays zero, which tells rviz to use the latest transform."""
    marker = Marker(ns=layer, id=number, action=action)
    marker.header.frame_id, marker.pose.orientation.w = FRAME, 1.0
    return marker


@cache
def _colour(code: str) -> Any:
    red, green, blue = (part / 255 for part in bytes.fromhex(code[1:]))
    return ColorRGBA(r=red, g=green, b=blue, a=1.0)
