"""Reads a scenario from a folder of four tables, or from a workbook with a sheet for each."""

import os
from collections import Counter
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from agv_fleet.errors import InputError
from agv_fleet.formats.findings import Findings
from agv_fleet.formats.limits import MOST_AGVS
from agv_fleet.formats.maps.map_file import read_map
from agv_fleet.formats.maps.map_table import label, row_point
from agv_fleet.formats.tables import values
from agv_fleet.formats.tables.battery_column import read_batteries
from agv_fleet.formats.tables.heading_column import read_heading
from agv_fleet.formats.tables.order_terms import TermsReader
from agv_fleet.formats.tables.reading import TableFiles
from agv_fleet.formats.tables.returns import without_returns
from agv_fleet.formats.tables.table_rows import Row
from agv_fleet.model.layout.floor import CellKind, Floor
from agv_fleet.model.scenario import Pallet, Scenario

AnyPath = str | PathLike[str]
_STEMS = {"map": ["map"], "pallets": ["pallets"], "orders": ["orders"], "agvs": ["agv", "agvs"]}
TABLES = tuple(_STEMS)
_SUFFIXES = ".csv", ".xlsx", ".tsv", ".txt"
_WORKBOOK_SUFFIXES = ".xlsx", ".xlsm"
_WHAT_IT_IS = "a scenario is a folder of four tables, or a workbook of four sheets"


def load_scenario(
    folder: AnyPath,
    *,
    map: AnyPath | None = None,
    pallets: AnyPath | None = None,
    orders: AnyPath | None = None,
    agvs: AnyPath | None = None,
) -> Scenario:
    """Read a folder or a workbook. Each keyword names a file to use in place of its own table.

    Raises InputError with every problem found, by file and line.
    """
    findings = Findings()
    overrides = {"map": map, "pallets": pallets, "orders": orders, "agvs": agvs}
    scenario = read_scenario(Path(folder), overrides, findings)
    if scenario is None or findings.errors:
        raise InputError(*findings.errors)
    return scenario


def read_scenario(
    folder: Path, overrides: Mapping[str, AnyPath | None], findings: Findings
) -> Scenario | None:
    """Return what could be read, leaving out faulty rows; None if a whole table is refused."""
    paths = _paths(folder, overrides, findings)
    files = TableFiles(folder if os.path.isdir(folder) else folder.parent, findings)
    floor, before = None, len(findings.errors)
    if "map" in paths:
        findings.sources["file", "map"] = str(paths["map"])
        floor = read_map(paths["map"], findings, files)
    if len(findings.errors) > before:
        findings.partial.add("map")
    reader = _Reader(floor, findings)
    adders = {"pallets": reader.add_stock, "orders": reader.add_order_line, "agvs": reader.add_agv}
    all_read = True
    for name, add in adders.items():
        if (table := files.read(paths[name], name) if name in paths else None) is None:
            all_read = False
        elif (without_returns(table, findings) if name == "orders" else table).read(add, findings):
            findings.partial.add(name)
    if len(reader.agvs) > MOST_AGVS:
        findings.error(str(paths["agvs"]), f"more than the limit of {MOST_AGVS:,} AGVs")
    if floor is None or not all_read:
        return None
    pallets = {
        name: Pallet(cell, dict(+reader.stock[name])) for name, cell in reader.pallets.items()
    }
    orders = {name: dict(+lines) for name, lines in reader.orders.items()}
    terms, batteries = reader.terms.terms(), read_batteries(reader.agv_rows, findings)
    warnings = tuple(findings.warnings)
    return Scenario(
        floor, pallets, orders, reader.agvs, warnings, *terms, reader.headings, batteries
    )


def _paths(
    scenario: Path, overrides: Mapping[str, AnyPath | None], findings: Findings
) -> dict[str, Path]:
    """Return each table's file, leaving out those for which there is not just one."""
    given = {name: Path(path) for name in TABLES if (path := overrides.get(name))}
    if os.path.isfile(scenario) and scenario.suffix.lower() in _WORKBOOK_SUFFIXES:
        return dict.fromkeys(TABLES, scenario) | given
    try:
        files = sorted(scenario.iterdir()) if os.path.isdir(scenario) else None
    except OSError:
        files = []  # its files may open all the same
    if files is None:
        what = "not a folder or an .xlsx" if os.path.exists(scenario) else "no such folder or"
        findings.error(str(scenario), f"{what} workbook: {_WHAT_IT_IS}")
        return {}
    found = {name: [path for path in files if _is_file_of(name, path)] for name in TABLES}
    if files and not given and not any(found.values()):
        books = [str(path) for path in files if path.suffix.lower() in _WORKBOOK_SUFFIXES]
        advice = f"did you mean {books[0]}?" if books else _WHAT_IT_IS
        findings.error(str(scenario), f"holds no map, pallets, orders or agv table: {advice}")
        return {}
    for name in [name for name in TABLES if name not in given]:
        if len(found[name]) > 1:
            both = " and ".join(path.name for path in found[name])
            findings.error(str(scenario), f"holds {both}: keep one, or choose with --{name}")
        else:
            given[name] = next(iter(found[name]), scenario / f"{_STEMS[name][0]}.csv")
    return given


def table_files(folder: Path) -> list[Path]:
    """Return the files in the folder that would be read as a scenario's tables."""
    return [path for path in sorted(folder.glob("*")) if any(_is_file_of(t, path) for t in TABLES)]


def _is_file_of(table: str, path: Path) -> bool:
    return path.stem.lower() in _STEMS[table] and path.suffix.lower() in _SUFFIXES


class _Reader:
    """Gathers the rows that stand on the floor. Without a floor it still checks what it can."""

    def __init__(self, floor: Floor | None, findings: Findings) -> None:
        self.floor, self.findings = floor, findings
        self.pallets: dict[str, int] = {}
        self.stock: dict[str, Counter[str]] = {}
        self.orders: dict[str, Counter[str]] = {}
        self.terms = TermsReader(findings)
        self.agvs: dict[str, int] = {}
        self.agv_rows: dict[str, Row] = {}
        self.headings: dict[str, int] = {}
        self._holders: dict[tuple[str, int], str] = {}

    def add_stock(self, row: Row) -> None:
        name = values.identifier(row.values["PALLET_ID"], "PALLET_ID")
        if (cell := self._cell(row)) is None:
            return
        if "SKU_QUANTITY_LIST" in row.values:
            contents = values.contents(row.values["SKU_QUANTITY_LIST"])
        else:
            contents = self._line(row) if row.values["SKU"] or row.values["AMOUNT"] else Counter()
            if self.pallets.get(name) == cell:
                self.stock[name].update(contents)
                return
        if self.floor and (kind := self.floor.kind(cell)) != CellKind.STORAGE:
            place = f"{self.floor.label(cell)}, a {kind.name.lower()} cell"
            raise ValueError(f"pallet {name} stands outside storage, on {place}")
        self._claim("pallet", name, cell, row)
        self.pallets[name], self.stock[name] = cell, contents

    def add_order_line(self, row: Row) -> None:
        name, line = values.identifier(row.values["ORDER_ID"], "ORDER_ID"), self._line(row)
        self.orders.setdefault(name, Counter()).update(line)
        self.terms.add(name, row)
        self.findings.sources.setdefault(("order", name), row.where)

    def add_agv(self, row: Row) -> None:
        name = values.identifier(row.values["AGV_ID"], "AGV_ID")
        if (cell := self._cell(row)) is None:
            return
        self._claim("AGV", name, cell, row)
        if self.floor and self.floor.kind(cell) == CellKind.PILLAR:
            place = self.floor.label(cell)
            self.findings.warn(
                row.where, f"AGV {name} stands on a pillar at {place}, and is left out"
            )
        else:
            self.agvs[name], self.agv_rows[name] = cell, row
            self._add_heading(name, row)

    def _add_heading(self, agv: str, row: Row) -> None:
        """A heading only makes plans better, so one that cannot be read refuses no file."""
        try:
            if text := row.values.get("HEADING"):
                self.headings[agv] = read_heading(text)
        except ValueError as error:
            self.findings.warn(row.where, f"{error}, and is left out")

    def _line(self, row: Row) -> Counter[str]:
        sku = values.identifier(row.values["SKU"], "SKU")
        return Counter({sku: values.amount(row.values["AMOUNT"], "AMOUNT")})

    def _cell(self, row: Row) -> int | None:
        """Return None for a cell whose own row in the map was refused."""
        point = row_point(row)
        if self.floor and not self.floor.has(point):
            if self.findings.may_be_lost(point):
                return None
            raise ValueError(f"cell {label(point)} is not on the map")
        return self.floor.cell(point) if self.floor else hash(point)

    def _claim(self, kind: str, name: str, cell: int, row: Row) -> None:
        if earlier := self.findings.sources.get((kind, name)):
            raise ValueError(f"{kind} {name} is already on {earlier}")
        self.findings.sources[kind, name] = row.where
        if (holder := self._holders.setdefault((kind, cell), name)) != name:
            raise ValueError(
                f"{kind} {name} shares cell {label(row_point(row))} with {kind} {holder}"
            )
