"""Turns the floor and its shapes into rviz's messages, in the map frame and in metres."""

import math
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Pose, Quaternion
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from agv_fleet.model.layout.floor import CellKind, Floor
from agv_fleet.model.layout.geometry import OpenGrid, geometry_of
from agv_fleet.model.settings import Settings
from agv_fleet.views import shapes

FRAME = "map"
_TYPES = {
    shapes.CUBES: Marker.CUBE_LIST,
    shapes.SPHERES: Marker.SPHERE_LIST,
    shapes.LINES: Marker.LINE_LIST,
    shapes.TEXT: Marker.TEXT_VIEW_FACING,
}
_UNKNOWN, _FREE, _OCCUPIED = -1, 0, 100
_SLAB = 0.02  # cells: the thickness of a flat square
_SPACE = 0.3  # of a text's height
_LIFETIME = Duration(sec=10)  # after which rviz drops what a dead visualizer drew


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
    """Each array wipes the picture and draws all of it, so a reader may miss any of them."""

    def __init__(self, settings: Settings) -> None:
        self._geometry = geometry_of(OpenGrid(), settings)
        self._sent: dict[tuple[str, int], tuple[shapes.Shape, Any]] = {}

    def update(self, drawn: Iterable[shapes.Shape]) -> list[Any]:
        before, self._sent = self._sent, {}  # large layers are slow to convert, and seldom change
        counts: Counter[str] = Counter()
        for shape in drawn:
            key = shape.layer, counts[shape.layer]
            counts[shape.layer] += 1
            if shape.spots:  # rviz reports an empty list as an error
                is_same = key in before and before[key][0] == shape
                self._sent[key] = before[key] if is_same else (shape, self._marker(shape, key[1]))
        return [_blank("", 0, Marker.DELETEALL), *(marker for _, marker in self._sent.values())]

    def _marker(self, shape: shapes.Shape, number: int) -> Any:
        marker, geometry = _blank(shape.layer, number, Marker.ADD), self._geometry
        size, z = geometry.cell_size, shape.height * geometry.cell_size
        marker.type, marker.color, marker.text = (
            _TYPES[shape.kind],
            _colour(shape.colour, shape.alpha),
            _in_ascii(shape.text),
        )
        if not shape.is_fixed:
            marker.lifetime = _LIFETIME
        marker.scale.x = marker.scale.y = marker.scale.z = shape.size * size
        if shape.kind == shapes.CUBES:
            marker.scale.z = _SLAB * size
        if shape.kind == shapes.TEXT:
            marker.scale.x *= _SPACE
            marker.pose = _pose(*geometry.to_map(*shape.spots[0]), 0.0, z)
        else:
            # A list's cubes turn only with its pose, so that carries the grid's angle.
            marker.pose = _pose(0.0, 0.0, geometry.yaw)
            x0, y0 = (-size * at for at in geometry.to_grid(0.0, 0.0))
            marker.points = [Point(x=x0 + x * size, y=y0 + y * size, z=z) for x, y in shape.spots]
            marker.colors = [_colour(code, shape.alpha) for code in shape.colours]
        return marker


def _in_ascii(text: str) -> str:
    """rviz's font has no other letters. Accents are left off, and the rest are given by number."""
    if text.isascii():
        return text
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(c if c.isascii() else f"<{ord(c):04X}>" for c in letters)


def _pose(x: float, y: float, yaw: float, z: float = 0.0) -> Any:
    turn = Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
    return Pose(position=Point(x=x, y=y, z=z), orientation=turn)


def _blank(layer: str, number: int, action: int) -> Any:
    """Its stamp stays zero, which tells rviz to use the latest transform."""
    marker = Marker(ns=layer, id=number, action=action)
    marker.header.frame_id, marker.pose.orientation.w = FRAME, 1.0
    return marker


@cache
def _colour(code: str, alpha: float) -> Any:
    red, green, blue = (part / 255 for part in bytes.fromhex(code[1:]))
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)
