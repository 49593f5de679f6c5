"""Which way an AGV faces: quarter turns anticlockwise from the grid's x axis, or NONE."""

from agv_fleet.compute.arrays import NONE

EAST, NORTH, WEST, SOUTH = range(4)
HEADINGS = 4
QUARTER_DEGREES = 90


def heading_of(start: int, end: int) -> int:
    """Return that of a move between two neighbouring cells."""
    if abs(end - start) == 1:
        return EAST if end > start else WEST
    return NORTH if end > start else SOUTH


def quarter_turns(heading: int, wanted: int) -> int:
    """An AGV whose heading is unknown is taken to face the right way."""
    if heading == NONE:
        return 0
    quarters = (wanted - heading) % HEADINGS
    return min(quarters, HEADINGS - quarters)
