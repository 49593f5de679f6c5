"""A map of the MovingAI benchmarks: a header, and then one character a cell from the top down."""

import re
from pathlib import Path

from agv_fleet.errors import InputError
from agv_fleet.formats.decoding import readings
from agv_fleet.formats.files import read_bytes
from agv_fleet.formats.limits import require_size

# Ground and swamp can be driven on. Trees, water and what is out of bounds cannot.
_MARKS = dict.fromkeys(".GS", ".") | dict.fromkeys("@OTW", "#")
_HEADER = re.compile(r"(type|height|width)\s+(\S+)", re.IGNORECASE)
Lines = list[tuple[int, str]]


def is_movingai(path: Path) -> bool:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx") or not path.is_file():
        return False
    return any(_HEADER.fullmatch(line) for _, line in _lines(path)[:3])


def read_movingai(path: Path) -> list[str]:
    """Return the rows of a drawn floor that looks the same."""
    lines = _lines(path)
    start = next((n for n, (_, line) in enumerate(lines) if line.lower() == "map"), None)
    if start is None:
        raise InputError(f"{path}: has no line 'map' after its header")
    (width, height), rows = _size(path, lines[:start]), lines[start + 1 :]
    if len(rows) != height:
        raise InputError(f"{path}: has {len(rows)} rows, but its header says height {height}")
    for number, row in rows:
        if strange := set(row) - _MARKS.keys():
            raise InputError(f"{path}:{number}: {min(strange)!r} is not one of {' '.join(_MARKS)}")
        if len(row) != width:
            raise InputError(f"{path}:{number}: has {len(row)} cells, but the width is {width}")
    return ["".join(_MARKS[mark] for mark in row) for _, row in rows]


def _lines(path: Path) -> Lines:
    text = next(iter(readings(read_bytes(path)).values()), "")
    return [(n, line.strip()) for n, line in enumerate(text.splitlines(), 1) if line.strip()]


def _size(path: Path, header: Lines) -> tuple[int, int]:
    given = {}
    for number, line in header:
        if not (found := _HEADER.fullmatch(line)):
            raise InputError(f"{path}:{number}: expected type, height, width or map")
        given[found[1].lower()] = found[2]
    for name in "width", "height":
        if not re.fullmatch(r"[0-9]{1,9}", given.get(name, "")):
            raise InputError(f"{path}: its header needs a {name}, as a whole number")
    try:
        return require_size((int(given["width"]), int(given["height"])))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
