"""A table's rows by column, and what is wrong with them."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from agv_fleet.formats.findings import Findings
from agv_fleet.formats.tables.columns import LISTS
from agv_fleet.formats.tables.header_row import Header
from agv_fleet.formats.tables.sheets import UNCALCULATED, NumberedRow, SheetError, trimmed
from agv_fleet.formats.tables.values import shown
from agv_fleet.formats.tables.vocabulary import TOTAL_WORDS, bare

_ID_COLUMNS = "PALLET_ID", "ORDER_ID", "AGV_ID", "SKU"
_DIGITS = re.compile(r"\d+")
_POINT_ZERO = re.compile(r"\d+[.,]0{1,2}")
_LEADING_FIELD = "starts with an empty field that the header lacks"
_OPEN_AND_SAVE = (
    "is a formula with no stored value: open the workbook in a spreadsheet program, "
    "have it recalculated, and save it"
)


@dataclass(frozen=True)
class Row:
    where: str  # file and line
    values: dict[str, str]  # by column
    fault: str = ""  # why it has no values


@dataclass(frozen=True)
class Table:
    place: str  # file and sheet
    rows: list[Row]
    warnings: list[str] = field(compare=False)
    hint: str = ""  # the likely cause, should no row make sense

    def read(self, add: Callable[[Row], None], findings: Findings) -> list[Row]:
        """Return the rows that `add` refuses with a ValueError, which go to `findings`."""
        refused = []
        for row in self.rows:
            try:
                if row.fault:
                    raise ValueError(row.fault)
                add(row)
            except ValueError as error:
                refused.append((row, f"{error}{self._likely_cause(row)}"))
        problems = [(row.where, problem) for row, problem in refused]
        if self.hint and problems and len(problems) == len(self.rows):
            findings.error(problems[0][0], self.hint)
        else:
            findings.error_each(problems)
        if self.rows and not refused and _is_total(self.rows[-1]):
            findings.warn(self.rows[-1].where, "looks like a row of totals, but is read as data")
        return [row for row, _ in refused]

    def _likely_cause(self, row: Row) -> str:
        if row is self.rows[-1] and _is_total(row):
            return ": if this is a row of totals, remove it"
        if any(value.endswith('"') for value in row.values.values()):
            return ": if a quoted value runs on from the line above, remove the line break"
        return ""


def table_under(place: str, header: Header, rows: Iterable[NumberedRow], delimiter: str) -> Table:
    columns, layout, warnings = list(header.columns), header.layout, []
    if columns == layout.required and delimiter != ";":  # where `;` divides, more cells mean a slip
        columns += layout.optional  # the optional column needs no heading
    table_rows, blank = [], dict.fromkeys(layout.columns, "")
    first_line, widest, all_start_empty = 0, 0, True
    for line, cells in rows:
        where = f"{place}:{line}"
        if line <= header.line or not cells or cells == header.headings:
            continue
        if cells[0].startswith("#"):
            if len(cells) >= len(layout.required) and any(map(_DIGITS.fullmatch, cells)):
                warnings.append(f"{where}: starts with #, so it is left out as a comment")
            continue
        if UNCALCULATED in cells:
            if lost := [c for c, v in zip(columns, cells, strict=False) if c and v == UNCALCULATED]:
                table_rows.append(Row(where, blank.copy(), f"{lost[0]} {_OPEN_AND_SAVE}"))
                continue
            if not (cells := trimmed(["" if cell == UNCALCULATED else cell for cell in cells])):
                continue
        first_line, widest = first_line or line, max(widest, len(cells))
        all_start_empty &= not cells[0]
        if len(cells) > len(columns):
            table_rows.append(Row(where, blank.copy(), _excess(cells, columns, header)))
        else:
            values = {c: cell for c, cell in zip(columns, cells, strict=False) if c}
            table_rows.append(Row(where, blank | values))
    if all_start_empty and header.headings[0] and widest > len(header.headings):
        advice = "remove it, or start the header with one too"
        raise SheetError(first_line, f"every row {_LEADING_FIELD}: {advice}")
    for column in set(_ID_COLUMNS) & set(layout.columns):
        _drop_decimals(table_rows, column)
    return Table(place, table_rows, warnings, _hint(header, widest, all_start_empty))


def _is_total(row: Row) -> bool:
    return any(bare(value) in TOTAL_WORDS.split() for value in row.values.values())


def _hint(header: Header, widest: int, all_start_empty: bool) -> str:
    """A last column that is left empty hides a shift from the count of values."""
    needed = 1 + max(map(header.columns.index, header.layout.required))
    if all_start_empty and header.headings[0] and widest > needed:
        where = f"where the header has {shown(header.headings[0])}"
        return f"every row starts with an empty field, {where}: remove it, or fill it in"
    if (
        header.line
        and not (all_start_empty or header.headings[0])
        and widest < len(header.headings)
    ):
        return "the header starts with an empty field that every row lacks: remove it"
    return ""


def _excess(cells: list[str], columns: list[str | None], header: Header) -> str:
    count = f"{len(cells)} values for {len(columns)} columns"
    if not cells[0] and header.headings[0] and columns[0] not in LISTS:
        return f"{count}: it {_LEADING_FIELD}"
    if LISTS & {*columns} and sum(":" in cell for cell in cells) > 1:
        return f"{count}: quote any list"
    return f"{count}: the header lacks a name, or a value holds the delimiter and needs quotes"


def _drop_decimals(rows: list[Row], column: str) -> None:
    """A column of ids that all end in `.0` was exported as numbers."""
    ids = [row.values[column] for row in rows if row.values[column]]
    if all(map(_POINT_ZERO.fullmatch, ids)):
        for row in rows:
            row.values[column] = re.split("[.,]", row.values[column])[0]
