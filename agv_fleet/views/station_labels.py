"""Where a station's label goes, so that no AGV covers it."""

from collections.abc import Sequence
from typing import NamedTuple

from agv_fleet.model.layout.floor import Floor

_NEAR_EDGE = 2  # cells


class LabelPlace(NamedTuple):
    x: float  # the middle of its docks
    y: float
    side: str  # the edge of the floor that it is written beyond; empty for a station far from any


def label_place(floor: Floor, docks: Sequence[int]) -> LabelPlace:
    xs, ys = zip(*map(floor.point, docks), strict=True)
    x, y = (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2
    away = {"bottom": y, "top": floor.height - 1 - y, "left": x, "right": floor.width - 1 - x}
    side = min(away, key=away.__getitem__)
    return LabelPlace(x, y, side if away[side] <= _NEAR_EDGE else "")
