"""The cells of a delimited text, row by row, before any meaning is given them."""

import csv
import io
from collections.abc import Iterator

NumberedRow = tuple[int, list[str]]
UNCALCULATED = "=(a formula with no stored value)"  # stands for such a cell of a workbook
_PADDING = " \t\r\n\xa0\u3000\u200b\ufeff"


class SheetError(ValueError):
    def __init__(self, line: int | None, problem: str) -> None:
        super().__init__(problem)
        self.line = line


def text_rows(text: str, delimiter: str) -> Iterator[NumberedRow]:
    """No value here spans lines, so a stray quote spoils its own line only."""
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        try:
            cells = next(
                csv.reader([line.rstrip("\n")], delimiter=delimiter, skipinitialspace=True)
            )
        except csv.Error as error:
            raise SheetError(number, str(error)) from None
        yield number, trimmed(cells)


def trimmed(cells: list[str]) -> list[str]:
    cells = [_unwrapped(cell.strip(_PADDING)) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _unwrapped(cell: str) -> str:
    """Exports write `="007"` to keep a spreadsheet from dropping the zeros."""
    return cell[2:-1] if len(cell) > 2 and cell.startswith('="') and cell.endswith('"') else cell
