"""Finds a table in a file as people save it: its encoding, delimiter, header and rows."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from agv_fleet.errors import InputError
from agv_fleet.formats.columns import Layout
from agv_fleet.formats.decoding import evident_code_page, readings
from agv_fleet.formats.files import read_bytes
from agv_fleet.formats.findings import Findings
from agv_fleet.formats.sheets import NumberedRow, SheetError, text_rows, workbook_sheets
from agv_fleet.formats.values import shown

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 200  # rows
_ID_COLUMNS = "PALLET_ID", "ORDER_ID", "AGV_ID", "SKU"
_DIGITS = re.compile(r"\d+")
_POINT_ZERO = re.compile(r"\d+[.,]0{1,2}")


@dataclass(frozen=True)
class Row:
    where: str  # file and line
    values: dict[str, str]  # by column


@dataclass(frozen=True)
class Table:
    layout: Layout
    rows: list[Row]
    findings: Findings = field(compare=False)


@dataclass(frozen=True)
class _Header:
    line: int  # 0 where the file has none
    layout: Layout
    headings: list[str]

    @property
    def columns(self) -> list[str | None]:
        return [self.layout.column(heading) for heading in self.headings]

    @property
    def missing(self) -> list[str]:
        return [column for column in self.layout.required if column not in self.columns]


def read_table(path: Path, layouts: Sequence[Layout], findings: Findings) -> Table | None:
    """Return the file's table in one of these layouts. What is wrong goes to `findings`."""
    try:
        data = read_bytes(path)
        read = _from_workbook if data.startswith(b"PK\x03\x04") else _from_text
        table = read(path, data, layouts)
    except InputError as error:
        findings.errors += error.problems
    except SheetError as error:
        findings.error(f"{path}:{error.line}" if error.line else str(path), str(error))
    else:
        findings.errors += table.findings.errors
        findings.warnings += table.findings.warnings
        return table
    return None


def _from_workbook(path: Path, data: bytes, layouts: Sequence[Layout]) -> Table:
    sheets = workbook_sheets(data)
    headers = {name: _find_header(rows, layouts) for name, rows in sheets.items()}
    if (
        len(fitting := [name for name, header in headers.items() if header and not header.missing])
        > 1
    ):
        raise SheetError(None, f"sheets {' and '.join(fitting)} both hold this table: keep one")
    name, header = _likeliest(headers, layouts)
    return _table(path, header, sheets[name])


def _from_text(path: Path, data: bytes, layouts: Sequence[Layout]) -> Table:
    tables: dict[str, Table] = {}
    failure = SheetError(None, "not text in UTF-8, UTF-16, GBK or Windows-1252, nor .xlsx")
    for encoding, text in reversed(readings(data).items()):
        try:
            headers = {mark: _find_header(text_rows(text, mark), layouts) for mark in _DELIMITERS}
            delimiter, header = _likeliest(headers, layouts)
            tables[encoding] = _table(path, header, text_rows(text, delimiter), delimiter)
        except SheetError as error:
            failure = error
    if not tables:
        raise failure
    first, last = next(iter(tables.values())), next(reversed(tables.values()))
    if first == last:
        return last
    if evident := evident_code_page(data):
        return tables[evident]
    row = next((a for a, b in zip(first.rows, last.rows, strict=False) if a != b), None)
    problem = "could be GBK or Windows-1252, which read differently: save the file as UTF-8"
    raise InputError(f"{row.where if row else path}: {problem}")


def _find_header(rows: Iterable[NumberedRow], layouts: Sequence[Layout]) -> _Header | None:
    """Return the row most like a header; or, where data comes first, the standard columns."""
    filled = [(line, cells) for line, cells in islice(rows, _HEADER_WITHIN) if cells]
    headers = [_Header(line, layout, cells) for line, cells in filled for layout in layouts]
    named = [header for header in headers if len(set(header.columns) - {None}) >= 2]
    if named:
        return min(named, key=lambda header: len(header.missing))
    standard = layouts[0]
    first = next((cells for _, cells in filled if not cells[0].startswith("#")), [])
    if 3 <= len(first) <= len(standard.columns) and _DIGITS.match(first[2]):
        return _Header(0, standard, list(standard.columns))
    return None


def _likeliest(
    headers: dict[str, _Header | None], layouts: Sequence[Layout]
) -> tuple[str, _Header]:
    found = [(key, header) for key, header in headers.items() if header]
    if not found:
        raise SheetError(None, f"found no header with the columns {', '.join(layouts[0].required)}")
    key, header = min(found, key=lambda item: (not item[1].line, len(item[1].missing)))
    if header.missing:
        seen = ", ".join(map(shown, header.headings))
        raise SheetError(header.line, f"no column for {', '.join(header.missing)} among {seen}")
    return key, header


def _columns(path: Path, header: _Header, findings: Findings) -> list[str | None]:
    columns, layout = header.columns, header.layout
    for column in layout.columns:
        twins = [h for h, c in zip(header.headings, columns, strict=True) if c == column]
        # Beside ORDER_ID, a plain ID is the export's own row number.
        specific = [h for h in twins if Layout(layout.columns).column(h)] or twins
        if len(specific) > 1:
            raise SheetError(
                header.line, f"{' and '.join(map(shown, specific))} both mean {column}"
            )
        for heading in set(twins) - set(specific):
            columns = [
                None if h == heading else c for h, c in zip(header.headings, columns, strict=True)
            ]
    if unknown := [h for h, c in zip(header.headings, columns, strict=True) if h and c is None]:
        findings.warn(f"{path}:{header.line}", f"ignoring columns {', '.join(map(shown, unknown))}")
    return columns


def _table(path: Path, header: _Header, rows: Iterable[NumberedRow], delimiter: str = "") -> Table:
    findings = Findings()
    columns, layout = _columns(path, header, findings), header.layout
    if columns == layout.required and delimiter != ";":  # where `;` divides, more cells mean a slip
        columns += layout.optional  # the optional column needs no heading
    table = Table(layout, [], findings)
    for line, cells in rows:
        where = f"{path}:{line}"
        if line <= header.line or not cells or cells == header.headings:
            continue
        if cells[0].startswith("#"):
            if len(cells) >= len(layout.required) and any(map(_DIGITS.fullmatch, cells)):
                findings.warn(where, "starts with #, so it is left out as a comment")
        elif len(cells) > len(columns):
            findings.error(where, f"{len(cells)} values for {len(columns)} columns: quote any list")
        else:
            values = {c: cell for c, cell in zip(columns, cells, strict=False) if c}
            table.rows.append(Row(where, dict.fromkeys(layout.columns, "") | values))
    for column in set(_ID_COLUMNS) & set(layout.columns):
        _drop_decimals(table.rows, column)
    return table


def _drop_decimals(rows: list[Row], column: str) -> None:
    """A column of ids that all end in `.0` was exported as numbers."""
    ids = [row.values[column] for row in rows if row.values[column]]
    if all(map(_POINT_ZERO.fullmatch, ids)):
        for row in rows:
            row.values[column] = re.split("[.,]", row.values[column])[0]
