"""What a workbook's cell shows, as text. Dates are told from numbers here, by the cell's format.

openpyxl can do that too, but 3.1.2, as in Ubuntu 24.04, takes a duration for a date, and so a
number whose format is padded with a letter.
"""

import re
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import Any

# Quoted words, escaped or padding letters, and a colour or locale in brackets.
_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[(?!h+\]|m+\]|s+\])[^\]]*\]')


def cell_text(cell: Any, epoch: datetime) -> str:
    """Undo what the spreadsheet made of `007` and of `6:1`. `epoch` is the workbook's day 0."""
    if (value := cell.value) is None or isinstance(value, str | bool):
        return "" if value is None else str(value)
    codes = _codes(cell.number_format or "")
    if isinstance(value, int | float) and re.search("[dmyhs]", codes):
        from openpyxl.utils.datetime import from_excel

        try:
            value = from_excel(value, epoch, timedelta="[" in codes)
        except (OverflowError, ValueError):
            return "#VALUE!"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, int) and re.fullmatch("0+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    if isinstance(value, datetime) and value.time() == time() and not re.search("[hs]", codes):
        return str(value.date())  # a whole day, which is not its first second
    if isinstance(value, time) and not value.second:
        return f"{value.hour}:{value.minute}"
    if isinstance(value, timedelta) and not value.total_seconds() % 60:
        return "{}:{}".format(*divmod(int(value.total_seconds()) // 60, 60))
    return str(value)


@lru_cache(256)
def _codes(number_format: str) -> str:
    """Return the letters that say how a positive number is shown: `[h]:mm` is a duration."""
    return _DECORATION.sub("", number_format.lower()).partition(";")[0]
