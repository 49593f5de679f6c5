"""Finds a table in a file as people save it: its encoding, delimiter or sheet, and header."""

import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from agv_fleet.errors import InputError
from agv_fleet.formats.decoding import CODE_PAGES, evident_code_page, readings
from agv_fleet.formats.files import read_bytes
from agv_fleet.formats.findings import Findings
from agv_fleet.formats.tables.column_names import ColumnNames, column_names
from agv_fleet.formats.tables.columns import table_called
from agv_fleet.formats.tables.header_row import (
    HEADER_WITHIN,
    Header,
    find_headers,
    notes,
    require_usable,
    with_extras,
)
from agv_fleet.formats.tables.row_limit import (
    TOO_MANY_ROWS,
    ZIP_MARK,
    file_is_too_long,
    text_is_too_long,
)
from agv_fleet.formats.tables.sheet_choice import no_sheet, sheet_headers
from agv_fleet.formats.tables.sheets import NumberedRow, SheetError, text_rows
from agv_fleet.formats.tables.table_rows import Table, table_under
from agv_fleet.formats.tables.values import shown
from agv_fleet.formats.tables.workbook import Workbook

_DELIMITERS = ",;\t|"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


class TableFiles:
    """Reads the tables of one scenario, opening a workbook once however many it holds."""

    def __init__(self, folder: Path, findings: Findings) -> None:
        self._folder, self._findings = folder, findings
        self._books: dict[Path, Workbook] = {}
        self._refused: set[Path] = set()
        self._taken: set[tuple[Path, str]] = set()

    def read(self, path: Path, name: str) -> Table | None:
        """Return the table of this name. Where there is none, the findings say why."""
        if path in self._refused:
            return None
        try:
            content = self._open(path)
            names = column_names(name, path.parent, self._folder)
            table = (
                _from_text(path, content, names)
                if isinstance(content, bytes)
                else self._from_workbook(path, content, names)
            )
        except InputError as error:
            self._findings.errors += [p for p in error.problems if p not in self._findings.errors]
            return None
        self._findings.warnings += table.warnings
        return table

    def _open(self, path: Path) -> bytes | Workbook:
        try:
            with _located(path):
                if path not in self._books:
                    if not (data := table_bytes(path)).startswith(ZIP_MARK):
                        return data
                    self._books[path] = Workbook(data)
        except InputError:
            self._refused.add(path)
            raise
        return self._books[path]

    def _from_workbook(self, path: Path, book: Workbook, names: ColumnNames) -> Table:
        with _located(path):
            headers = sheet_headers(book, names)
            title = headers[0].source if headers else ""
            # A sheet that serves another table, or is like none, is no near miss of this one.
            unlike = not headers or (headers[0].missing and not any(headers[0].columns))
            chosen = names.sheet or names.table in map(table_called, book.titles)
            if len(book.titles) > 1 and not chosen and (unlike or (path, title) in self._taken):
                raise no_sheet(book.titles, names)
        place = f"{path}[{title}]" if title and len(book.titles) > 1 else str(path)
        with _located(place):
            table = _table(place, headers, names, book.rows)
        if not names.sheet and table_called(title) != names.table and chosen:
            table.warnings.append(
                f"{place}: read as the {names.table}, in place of their own sheet"
            )
        self._taken.add((path, title))
        return table


def table_bytes(path: Path) -> bytes:
    if file_is_too_long(path):
        raise InputError(f"{path}: {TOO_MANY_ROWS}")
    data = read_bytes(path)
    if not path.is_file() and text_is_too_long(io.BytesIO(data)):
        raise InputError(f"{path}: {TOO_MANY_ROWS}")
    if data.startswith(_OLD_EXCEL_MARK):
        raise InputError(f"{path}: an .xls or locked workbook: save it as .xlsx with no password")
    return data


@contextmanager
def _located(place: object) -> Iterator[None]:
    try:
        yield
    except SheetError as error:
        line = f":{error.line}" if error.line else ""
        raise InputError(f"{place}{line}: {error}") from None


def _from_text(path: Path, data: bytes, names: ColumnNames) -> Table:
    tables: dict[str, Table] = {}
    failures: dict[str, InputError] = {}
    if not (texts := readings(data)):
        raise InputError(f"{path}: not text in UTF-8, UTF-16, GBK or Windows-1252, nor .xlsx")
    for encoding, text in texts.items():
        try:
            tables[encoding] = _from_reading(path, text, names)
        except InputError as error:
            failures[encoding] = error
    evident = evident_code_page(data) if len(texts) > 1 else None
    if not tables:
        if 0 < data.count(0) < len(data) / 50:  # too few for UTF-16, which it was taken for
            line = data.count(b"\n", 0, data.index(0)) + 1
            raise InputError(f"{path}:{line}: holds a zero byte, which is not text")
        raise failures[evident or next(iter(failures))]
    encoding = evident if evident and evident in tables else _only_reading(path, tables)
    table = tables[encoding]
    if encoding in CODE_PAGES:  # a guess, as Cyrillic or Korean may pass for GBK
        cells = ((row.where, value) for row in table.rows for value in row.values.values())
        for where, value in islice((cell for cell in cells if not cell[1].isascii()), 1):
            guess = f"not UTF-8, so read as {CODE_PAGES[encoding]}"
            table.warnings.append(f"{where}: {guess}: if {shown(value)} is wrong, save it as UTF-8")
    return table


def _only_reading(path: Path, tables: dict[str, Table]) -> str:
    first, last = next(iter(tables.values())), next(reversed(tables.values()))
    if first == last:
        return next(iter(tables))
    row = next((a for a, b in zip(first.rows, last.rows, strict=False) if a != b), None)
    problem = "could be GBK or Windows-1252, which read differently: save the file as UTF-8"
    raise InputError(f"{row.where if row else path}: {problem}")


def _from_reading(path: Path, text: str, names: ColumnNames) -> Table:
    with _located(path):
        heads = {mark: list(islice(text_rows(text, mark), HEADER_WITHIN)) for mark in _DELIMITERS}
        headers = find_headers(heads, names)
        return _table(str(path), headers, names, lambda mark: text_rows(text, mark))


def _table(
    place: str,
    headers: list[Header],
    names: ColumnNames,
    rows_of: Callable[[str], Iterable[NumberedRow]],
) -> Table:
    header = with_extras(require_usable(next(iter(headers), None), names), names)
    table = table_under(place, header, rows_of(header.source), header.source)
    where = f"{place}:{header.line}" if header.line else place
    table.warnings[:0] = [f"{where}: {note}" for note in notes(header, headers, names)]
    return table
