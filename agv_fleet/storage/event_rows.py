"""Turns events into a journal's rows and back. A row has only the fields that its event uses."""

from dataclasses import replace
from typing import Any

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.fleet_events import FleetEvent
from agv_fleet.model.layout.floor import Floor
from agv_fleet.storage.journal_rows import from_row, to_row


def event_key(number: int) -> str:
    """Keys sort as their numbers do."""
    return f"{number:020}"


def event_to_row(event: FleetEvent, floor: Floor) -> dict[str, Any]:
    """It names the floor's width, so that its cells mean the same once the floor is edited."""
    row = {name: to_row(value) for name, value in vars(event).items() if value}
    return row | {"cell": event.cell, "width": floor.width}


def event_from_row(row: dict[str, Any], floor: Floor) -> FleetEvent:
    event = from_row(FleetEvent, {name: value for name, value in row.items() if name != "width"})
    if row["width"] == floor.width:
        return event

    def renumbered(cell: int) -> int:
        y, x = divmod(cell, row["width"])
        return floor.cell((x, y)) if cell != NONE and x < floor.width else NONE

    why = replace(
        event.why,
        cell=renumbered(event.why.cell),
        target=renumbered(event.why.target),
        other_cells=tuple(map(renumbered, event.why.other_cells)),
    )
    return replace(event, cell=renumbered(event.cell), why=why)
