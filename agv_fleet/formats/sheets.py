"""The cells of a delimited text or a workbook, row by row, before any meaning is given them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import time, timedelta
from typing import Any

from agv_fleet.formats.limits import MOST_BYTES, MOST_ROWS

_MOST_COLUMNS = 1000
NumberedRow = tuple[int, list[str]]
_PADDING = " \t\r\n\xa0\u3000\u200b\ufeff"


class SheetError(ValueError):
    def __init__(self, line: int | None, problem: str) -> None:
        super().__init__(problem)
        self.line = line


def text_rows(text: str, delimiter: str) -> Iterator[NumberedRow]:
    """No value here spans lines, so a stray quote spoils its own line only."""
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if number > MOST_ROWS:
            raise SheetError(number, f"more than the limit of {MOST_ROWS:,} rows")
        try:
            cells = next(
                csv.reader([line.rstrip("\n")], delimiter=delimiter, skipinitialspace=True)
            )
        except csv.Error as error:
            raise SheetError(number, str(error)) from None
        yield number, _trimmed(cells)


def workbook_sheets(data: bytes) -> dict[str, list[NumberedRow]]:
    import openpyxl  # slow to import, and seldom needed

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(item.file_size for item in archive.infolist()) > MOST_BYTES:
                raise SheetError(None, f"unpacks to more than the limit of {MOST_BYTES >> 20} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return {sheet.title: list(_sheet_rows(sheet)) for sheet in book.worksheets}
    except SheetError:
        raise
    except Exception as error:  # a damaged workbook raises errors of any kind
        raise SheetError(None, f"not a readable .xlsx workbook ({error})") from None


def _sheet_rows(sheet: Any) -> Iterator[NumberedRow]:
    sheet.reset_dimensions()  # the stated size is often wrong
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > MOST_ROWS:
            raise SheetError(number, f"more than the limit of {MOST_ROWS:,} rows")
        yield number, _trimmed([_cell_text(cell) for cell in row[:_MOST_COLUMNS]])


def _cell_text(cell: Any) -> str:
    """Return what the spreadsheet shows, undoing what it made of `007` and of `6:1`."""
    value = cell.value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, int) and re.fullmatch("0+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    if isinstance(value, time) and not value.second:
        return f"{value.hour}:{value.minute}"
    if isinstance(value, timedelta) and not value.total_seconds() % 60:
        return "{}:{}".format(*divmod(int(value.total_seconds()) // 60, 60))
    return "" if value is None else str(value)


def _trimmed(cells: list[str]) -> list[str]:
    cells = [_unwrapped(cell.strip(_PADDING)) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _unwrapped(cell: str) -> str:
    """Exports write `="007"` to keep a spreadsheet from dropping the zeros."""
    return cell[2:-1] if len(cell) > 2 and cell.startswith('="') and cell.endswith('"') else cell
