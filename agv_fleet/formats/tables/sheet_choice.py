"""Chooses the sheet of a workbook that holds a table."""

from agv_fleet.formats.tables.column_names import SHEET, ColumnNames
from agv_fleet.formats.tables.columns import table_called
from agv_fleet.formats.tables.header_row import HEADER_WITHIN, Header, Standing, find_headers
from agv_fleet.formats.tables.sheets import SheetError
from agv_fleet.formats.tables.workbook import Workbook


def sheet_headers(book: Workbook, names: ColumnNames) -> list[Header]:
    """Return the rows that may be the header in that sheet, the likeliest first."""
    if names.sheet:
        titles = [title for title in book.titles if title.strip().lower() == names.sheet.lower()]
    else:
        titles = _possible_sheets(book.titles, names.table)
    headers = _headers(book, titles, names)
    if not names.sheet and (not headers or headers[0].missing):
        headers = _mistitled(book, titles, names) or headers
    if not titles and not headers:
        raise no_sheet(book.titles, names)
    if not headers or headers[0].missing:
        return headers
    fitting = [h.source for h in headers if h.standing == headers[0].standing]
    fitting = [title for title in fitting if table_called(title) == names.table] or fitting
    if len(fitting := list(dict.fromkeys(fitting))) > 1:
        advice = names.advice({SHEET: fitting[0]})
        raise SheetError(None, f"sheets {' and '.join(fitting)} could hold this table: {advice}")
    return [header for header in headers if header.source == fitting[0]]


def no_sheet(titles: list[str], names: ColumnNames) -> SheetError:
    advice = names.advice({SHEET: next((t for t in titles if not table_called(t)), "its title")})
    wanted = names.sheet or names.table
    return SheetError(None, f"no sheet for {wanted} among {', '.join(titles)}: {advice}")


def _possible_sheets(titles: list[str], table: str) -> list[str]:
    """Titles decide where they name several tables: pallets have an id, X and Y as AGVs do."""
    if len({*map(table_called, titles)} - {None}) < 2:
        return titles
    own = [title for title in titles if table_called(title) == table]
    return own or [title for title in titles if not table_called(title)]


def _mistitled(book: Workbook, tried: list[str], names: ColumnNames) -> list[Header]:
    """Look for a plain header in the other sheets, but for those that hold what they say."""

    def is_as_titled(title: str) -> bool:
        table = table_called(title)
        own = _headers(book, [title], ColumnNames(names.path, table)) if table else []
        return bool(own) and own[0].standing <= Standing.FURTHER_NAMES

    others = [title for title in book.titles if title not in tried and not is_as_titled(title)]
    headers = _headers(book, others, names)
    return headers if headers and headers[0].standing == Standing.FIRST_NAMES else []


def _headers(book: Workbook, titles: list[str], names: ColumnNames) -> list[Header]:
    return find_headers({title: book.rows(title, HEADER_WITHIN) for title in titles}, names)
