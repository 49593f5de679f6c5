"""`columns.yaml`, in which a user names the columns and sheets that we would not know."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from agv_fleet.errors import InputError
from agv_fleet.formats.tables.columns import EXTRAS, LAYOUTS, table_called
from agv_fleet.formats.yaml_file import problems_in, read_yaml
from agv_fleet.model.checked import unknown_name, with_plain_names

FILE_NAME = "columns.yaml"
SHEET = "sheet"


@dataclass(frozen=True)
class ColumnNames:
    """What the user says of one table."""

    path: Path  # where that is, or would be
    table: str
    headings: dict[str, str] = field(default_factory=dict)  # by column
    places: dict[str, int] = field(default_factory=dict)  # by column, from 0
    sheet: str = ""

    def advice(self, example: Mapping[str, str | int]) -> str:
        """Return the words that show how to name these, with a line that can be pasted."""
        known = self.headings | {column: place + 1 for column, place in self.places.items()}
        entries = ({SHEET: self.sheet} if self.sheet else {}) | known | dict(example)
        line = ", ".join(f"{k}: {json.dumps(v, ensure_ascii=False)}" for k, v in entries.items())
        return f"say which in {self.path}, with a line such as  {self.table}: {{{line}}}"


def column_names(table: str, beside: Path, scenario: Path) -> ColumnNames:
    """Take the table's entry from the folder that it lies in, or else from the scenario's."""
    for path in beside / FILE_NAME, scenario / FILE_NAME:
        if os.path.lexists(path) and (names := _read(path).get(table)):
            return names
    return ColumnNames(beside / FILE_NAME, table)


def _read(path: Path) -> dict[str, ColumnNames]:
    document, tables = read_yaml(path, as_text=True), {}
    with problems_in(path):
        for name, entry in _mapping(document).items():
            if not (table := table_called(name)):
                raise InputError(unknown_name("table", name, LAYOUTS))
            if table in tables:
                raise InputError(f"'{table}' is given twice")
            with problems_in(name):
                tables[table] = _names(path, table, _mapping(entry))
    return tables


def _names(path: Path, table: str, entry: dict[str, Any]) -> ColumnNames:
    known = [column for layout in LAYOUTS[table] for column in layout.columns]
    known += EXTRAS.get(table, ())
    headings, places = {}, {}
    for name, value in entry.items():
        if name != SHEET and name.upper() not in known:
            raise InputError(f"{name!r} is not one of {', '.join(dict.fromkeys(known))} or {SHEET}")
        if not isinstance(value, str) or not value.strip():
            raise InputError(f"{name.upper()} must be a heading in quotes, or a number from 1")
        if name == SHEET:
            continue
        if value.isdecimal() and len(value) < 4 and int(value):
            places[name.upper()] = int(value) - 1
        else:
            headings[name.upper()] = value.strip()
    given = [*places.values(), *(heading.casefold() for heading in headings.values())]
    if len(set(given)) < len(given):
        raise InputError("two columns have the same heading or number")
    return ColumnNames(path, table, headings, places, entry.get(SHEET, "").strip())


def _mapping(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict | None):
        raise InputError('expected lines such as  orders: {SKU: "its heading"}')
    return with_plain_names(value or {})
