"""A floor's file, whether it is a table or a drawing."""

from pathlib import Path

from agv_fleet.errors import InputError
from agv_fleet.formats.decoding import readings
from agv_fleet.formats.drawing import floor_from_drawing, is_drawing
from agv_fleet.formats.files import read_bytes
from agv_fleet.formats.findings import Findings
from agv_fleet.formats.limits import MOST_HUB_DISTANCES
from agv_fleet.formats.map_table import read_map_table
from agv_fleet.warehouse.floor import CellKind, Floor

_TABLE_SUFFIXES = ".csv", ".tsv", ".xlsx"


def read_map(path: Path, findings: Findings) -> Floor | None:
    text = None if path.suffix.lower() in _TABLE_SUFFIXES else _drawing_in(path)
    floor = (
        floor_from_drawing(text, str(path), findings) if text else read_map_table(path, findings)
    )
    hubs = len(floor.cells_of(CellKind.DOCK) + floor.cells_of(CellKind.RECYCLING)) if floor else 0
    if floor and hubs * floor.size > MOST_HUB_DISTANCES:
        amount = f"{hubs:,} docks and recycling cells times {floor.size:,} cells"
        findings.error(str(path), f"{amount} is past the limit of {MOST_HUB_DISTANCES:,}")
        return None
    return floor


def _drawing_in(path: Path) -> str | None:
    try:
        text = next(iter(readings(read_bytes(path)).values()), "")
    except InputError:
        return None  # the table reader says why
    return text if is_drawing(text) else None
