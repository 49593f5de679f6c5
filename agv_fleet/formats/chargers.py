"""Reads the `chargers` setting."""

from agv_fleet.errors import InputError
from agv_fleet.formats.tables import values
from agv_fleet.model.layout.floor import CellKind, Floor


def charger_cells(floor: Floor, listed: str) -> list[int]:
    try:
        points = values.points(listed)
    except ValueError as error:
        raise InputError(f"chargers: {error}") from None
    usable = CellKind.PATH, CellKind.RESERVED, CellKind.REPLENISHMENT
    for point in points:
        if not floor.has(point) or floor.kind(floor.cell(point)) not in usable:
            raise InputError(
                f"chargers: {point[0]}:{point[1]} is not a path, reserved or replenishment cell"
            )
    return [floor.cell(point) for point in points] or floor.cells_of(CellKind.RESERVED)
