"""The rows of an .xlsx workbook, as its sheets show them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, repeat
from typing import Any

from agv_fleet.formats.limits import MOST_BYTES, MOST_ROWS
from agv_fleet.formats.tables.cell_text import cell_text
from agv_fleet.formats.tables.row_limit import TOO_MANY_ROWS, workbook_is_too_long
from agv_fleet.formats.tables.sheets import UNCALCULATED, NumberedRow, SheetError, trimmed

_MOST_COLUMNS = 1000
# Scripts cannot calculate. Some leave a formula's value out. Others store a 0, and ask for the
# workbook to be calculated when it is opened.
_FORMULA_ENDS = re.compile(rb"</(?:\w+:)?f>")
_NO_VALUE = re.compile(_FORMULA_ENDS.pattern + rb"(?!\s*<(?:\w+:)?v(?: [^>/]*)?>[^<])")
_CALCULATE_ON_OPENING = re.compile(rb"fullCalcOnLoad=.(?:1|true)")


class Workbook:
    """Reads no more of a sheet than is asked for."""

    def __init__(self, data: bytes) -> None:
        with _reading(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(item.file_size for item in archive.infolist()) > MOST_BYTES:
                raise SheetError(None, f"unpacks to more than the limit of {MOST_BYTES >> 20} MB")
            if workbook_is_too_long(archive):
                raise SheetError(None, f"a sheet has {TOO_MANY_ROWS}")
            self._is_from_script = _holds(archive, "workbook", _CALCULATE_ON_OPENING)
            in_doubt = _holds(
                archive, "sheet", _FORMULA_ENDS if self._is_from_script else _NO_VALUE
            )
            self._sheets = _open_sheets(data, formulas=False)
            # openpyxl gives either values or formulas, so looking for both takes twice as long.
            self._formulas = _open_sheets(data, formulas=True) if in_doubt else {}
        self.titles: list[str] = list(self._sheets)

    def rows(self, title: str, most: int | None = None) -> list[NumberedRow]:
        with _reading():
            return list(islice(self._rows(title), most))

    def _rows(self, title: str) -> Iterator[NumberedRow]:
        sheet = self._sheets[title]
        formulas = self._formulas[title].iter_rows() if self._formulas else repeat(())
        for number, (row, sources) in enumerate(zip(sheet.iter_rows(), formulas, strict=False), 1):
            if number > MOST_ROWS:
                raise SheetError(number, TOO_MANY_ROWS)
            cells = [cell_text(cell, sheet.parent.epoch) for cell in row[:_MOST_COLUMNS]]
            for place, source in enumerate(sources[:_MOST_COLUMNS]):
                if source.data_type == "f" and self._is_uncalculated(row[place]):
                    cells[place] = UNCALCULATED
            yield number, trimmed(cells)

    def _is_uncalculated(self, cell: Any) -> bool:
        if self._is_from_script:
            return cell.value in (None, 0, "0") and cell.value is not False
        return cell.value is None and cell.data_type != "str"  # that is a result of ""


def _holds(archive: zipfile.ZipFile, part: str, pattern: re.Pattern[bytes]) -> bool:
    names = (name for name in archive.namelist() if part in name and name.endswith(".xml"))
    return any(pattern.search(archive.read(name)) for name in names)


def _open_sheets(data: bytes, *, formulas: bool) -> dict[str, Any]:
    import openpyxl  # slow to import, and seldom needed

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas)
    book._date_formats = set()  # dates stay numbers, for `cell_text`. There is no public switch.
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the stated size is often wrong
    return {sheet.title: sheet for sheet in book.worksheets}


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except SheetError:
        raise
    except Exception as error:  # a damaged workbook raises errors of any kind
        raise SheetError(None, f"not a readable .xlsx workbook ({error})") from None
