"""A floor's file, whether it is a table or a drawing."""

from pathlib import Path

from agv_fleet.errors import InputError
from agv_fleet.formats.decoding import readings
from agv_fleet.formats.findings import Findings
from agv_fleet.formats.limits import MOST_HUB_DISTANCES
from agv_fleet.formats.maps.drawing import floor_from_drawing, is_drawing
from agv_fleet.formats.maps.map_table import floor_from_table
from agv_fleet.formats.tables.reading import TableFiles, table_bytes
from agv_fleet.model.layout.floor import CellKind, Floor

_TABLE_SUFFIXES = ".csv", ".tsv", ".xlsx"


def read_map(path: Path, findings: Findings, files: TableFiles | None = None) -> Floor | None:
    if path.suffix.lower() not in _TABLE_SUFFIXES and (text := _drawing_in(path)):
        floor = floor_from_drawing(text, str(path), findings)
    else:
        table = (files or TableFiles(path.parent, findings)).read(path, "map")
        floor = floor_from_table(table, findings) if table else None
    hubs = len(floor.cells_of(CellKind.DOCK) + floor.cells_of(CellKind.RECYCLING)) if floor else 0
    if floor and hubs * floor.size > MOST_HUB_DISTANCES:
        amount = f"{hubs:,} docks and recycling cells times {floor.size:,} cells"
        findings.error(str(path), f"{amount} is past the limit of {MOST_HUB_DISTANCES:,}")
        return None
    return floor


def _drawing_in(path: Path) -> str | None:
    try:
        text = next(iter(readings(table_bytes(path)).values()), "")
    except InputError:
        return None  # the table reader says why
    return text if is_drawing(text) else None
