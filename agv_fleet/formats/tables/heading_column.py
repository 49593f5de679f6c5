"""Reads the AGVs' HEADING column."""

import math
from contextlib import suppress

from agv_fleet.formats.tables.values import shown
from agv_fleet.model.layout.compass import EAST, HEADINGS, NORTH, QUARTER_DEGREES, SOUTH, WEST

_NAMES = {
    name: heading
    for heading, names in (
        (EAST, "e east +x x+"),
        (NORTH, "n north +y y+"),
        (WEST, "w west -x x-"),
        (SOUTH, "s south -y y-"),
    )
    for name in names.split()
}
_NEAR_DEGREES = 1.0  # so that a heading in radians is not taken for a few degrees


def read_heading(text: str) -> int:
    """Raise ValueError for anything but a direction along the grid."""
    text = text.strip().casefold().replace("\N{MINUS SIGN}", "-")
    if text in _NAMES:
        return _NAMES[text]
    with suppress(ValueError):
        degrees = float(text.removesuffix("°").replace(",", "."))
        quarters = round(degrees / QUARTER_DEGREES) if math.isfinite(degrees) else 0
        off = abs(degrees - quarters * QUARTER_DEGREES)
        if off < _NEAR_DEGREES and (quarters or not off):
            return quarters % HEADINGS
    raise ValueError(
        f"HEADING {shown(text)} is not east, north, west or south, "
        "nor 0, 90, 180 or 270 degrees anticlockwise from the x axis"
    )
