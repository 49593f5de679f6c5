"""Writes a scenario as a folder of four tables."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from agv_fleet.errors import InputError
from agv_fleet.formats.files import write_csv
from agv_fleet.formats.maps.map_table import map_rows
from agv_fleet.formats.scenario_files import AnyPath
from agv_fleet.formats.tables import columns
from agv_fleet.model.layout.compass import QUARTER_DEGREES
from agv_fleet.model.scenario import Scenario

WRITTEN = "map.csv", "pallets.csv", "orders.csv", "agv.csv"
_FIRST_ARRIVAL = datetime(2000, 1, 1)


def save_scenario(scenario: Scenario, folder: AnyPath) -> None:
    """Write the four tables, making the folder if need be."""
    folder, point = Path(folder), scenario.floor.point
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    pallets = [
        [",".join(f"{sku}:{n}" for sku, n in pallet.contents.items()), *point(pallet.cell), name]
        for name, pallet in scenario.pallets.items()
    ]
    has_priority = any(terms.priority for terms in scenario.terms.values())
    more = columns.ORDER_TERMS[: 2 + has_priority] if scenario.terms else ()
    orders = [
        [name, *line, *_written_terms(scenario, name)[: len(more)]]
        for name, lines in scenario.orders.items()
        for line in lines.items()
    ]
    degrees = {name: heading * QUARTER_DEGREES for name, heading in scenario.headings.items()}
    given = zip(columns.EXTRAS["agvs"], (degrees, scenario.batteries), strict=True)
    stated = {column: by_agv for column, by_agv in given if by_agv}
    agvs = [
        [name, *point(cell), *(by_agv.get(name) for by_agv in stated.values())]
        for name, cell in scenario.agvs.items()
    ]
    tables: tuple[Iterable[Sequence[object]], ...] = (
        map_rows(scenario.floor),
        [_header(columns.PALLETS.columns), *pallets],
        [_header(columns.ORDERS.columns + more), *orders],
        [_header(columns.AGVS.columns + tuple(stated)), *agvs],
    )
    for name, rows in zip(WRITTEN, tables, strict=True):
        write_csv(folder / name, rows)


def _header(names: Sequence[str]) -> list[object]:
    return ["#" + names[0], *names[1:]]


def _written_terms(scenario: Scenario, order: str) -> list[object]:
    """Only the time between two orders counts, so seconds are written from a date of our own."""
    terms = scenario.terms_of(order)
    times: list[object] = [terms.arrival, terms.due]
    if scenario.terms_in_seconds:
        times = [
            None if t is None else _FIRST_ARRIVAL + timedelta(seconds=t)
            for t in (terms.arrival, terms.due)
        ]
    return [*times, terms.priority]
