"""Single values in a table. Each reader raises ValueError with words for the user."""

import re
from collections import Counter

from agv_fleet.formats.limits import MOST_ID_LENGTH, MOST_UNITS

_WHOLE = re.compile(r"([+-]?\d{1,30})(?:[.,]0{1,2}|[.,]0{4,20})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}(?:[ \xa0\u202f'\u2019]\d{3}){1,9}", re.ASCII)
_SCIENTIFIC = re.compile(r"-?\d(?:\.(\d{1,9}))?E\+0?(\d)", re.ASCII | re.IGNORECASE)
_WIDE_DIGITS = {0xFF10 + digit: str(digit) for digit in range(10)}
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+", re.ASCII | re.IGNORECASE)
_SHEET_ERROR = re.compile(r"#(N/A|NV|(REF|VALUE|NUM|NULL|SPILL|DIV/0|BEZUG|WERT)!|NAME\?)")
_FULL_WIDTH = str.maketrans("：；，", ":;,")  # noqa: RUF001


def shown(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")


def whole_number(text: str, what: str) -> int:
    text = text if text.isascii() else text.translate(_WIDE_DIGITS)
    if match := _WHOLE.fullmatch(text):
        return int(match[1])
    if _SPACED.fullmatch(text):
        return int(re.sub(r"[^\d+-]", "", text))
    # A spreadsheet rounds such a number to the digits that it shows, which are three or more.
    if (match := _SCIENTIFIC.fullmatch(text)) and float(text).is_integer():
        if int(match[2]) <= max(2, len(match[1] or "")):
            return int(float(text))
    if _GROUPED.fullmatch(text):
        raise ValueError(f"{what} {shown(text)} may be thousands or a fraction: write digits alone")
    raise ValueError(f"{what} must be a whole number, not {shown(text)}")


def amount(text: str, what: str) -> int:
    if not 0 <= (number := whole_number(text, what)) <= MOST_UNITS:
        raise ValueError(f"{what} must be from 0 to {MOST_UNITS:,}, not {number}")
    return number


def identifier(text: str, what: str) -> str:
    if not text:
        raise ValueError(f"{what} is empty")
    if _ROUNDED.fullmatch(text):
        raise ValueError(f"{what} {text} was rounded by a spreadsheet: format the column as text")
    if _SHEET_ERROR.fullmatch(text):
        raise ValueError(f"{what} {text} is a spreadsheet's error: mend the formula")
    if len(text) > MOST_ID_LENGTH or re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", text):
        raise ValueError(f"{what} {shown(text)} is too long, or holds a control character")
    return text


def points(text: str) -> list[tuple[int, int]]:
    """Read `x:y;x:y`."""
    found = []
    for item in _items(text):
        x, colon, y = item.partition(":")
        if not colon or ":" in y:
            raise ValueError(f"a cell must be written x:y, not {shown(item)}")
        found.append((whole_number(x.strip(), "a cell's x"), whole_number(y.strip(), "its y")))
    return found


def contents(text: str) -> Counter[str]:
    """Read `sku:quantity,sku:quantity`."""
    found: Counter[str] = Counter()
    for item in _items(text):
        sku, colon, quantity = item.rpartition(":")
        if not colon:
            raise ValueError(f"contents must be written sku:quantity, not {shown(item)}")
        sku = identifier(sku.strip(), "a SKU")
        found[sku] += amount(quantity.strip(), f"the quantity of SKU {sku}")
    return found


def _items(text: str) -> list[str]:
    return [item.strip() for item in re.split("[;,]", text.translate(_FULL_WIDTH)) if item.strip()]
