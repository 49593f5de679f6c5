"""Reads a MovingAI map as a floor of plain paths, with x the column and y the row."""

from pathlib import Path

from agv_fleet.model.layout.floor import CellKind, Floor

BLOCKED = "@OTW"


def read_floor(path: Path) -> Floor:
    rows = path.read_text().partition("map\n")[2].split()
    cells = {
        (x, y) for y, row in enumerate(rows) for x, mark in enumerate(row) if mark not in BLOCKED
    }
    arcs = [((x, y), end) for x, y in cells for end in ((x + 1, y), (x, y + 1)) if end in cells]
    both_ways = arcs + [(end, start) for start, end in arcs]
    return Floor.from_arcs(
        (len(rows[0]), len(rows)), dict.fromkeys(cells, CellKind.PATH), both_ways
    )
