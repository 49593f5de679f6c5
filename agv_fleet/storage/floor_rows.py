"""Turns a floor into a journal's row and back, so that a later start can see what was edited."""

import base64
import zlib
from typing import Any

import numpy as np

from agv_fleet.compute.arrays import Ints
from agv_fleet.model.layout.floor import MOST_ARCS, Floor


def floor_to_row(floor: Floor) -> dict[str, Any]:
    kinds, arcs = _packed(floor.kinds), _packed(floor.arcs)
    return {"width": floor.width, "height": floor.height, "kinds": kinds, "arcs": arcs}


def floor_from_row(row: dict[str, Any]) -> Floor:
    kinds, arcs = _unpacked(row["kinds"]).astype(np.int8), _unpacked(row["arcs"])
    return Floor(row["width"], row["height"], kinds, arcs.reshape(2, -1, MOST_ARCS))


def is_same_floor(one: Floor, other: Floor) -> bool:
    """The fingerprint alone leaves out the arcs."""
    return one.fingerprint == other.fingerprint and np.array_equal(one.arcs, other.arcs)


def _packed(numbers: Ints) -> str:
    return base64.b64encode(zlib.compress(numbers.astype("<i4").tobytes(), 1)).decode()


def _unpacked(text: str) -> Ints:
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), "<i4").astype(np.int32)
