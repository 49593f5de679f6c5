"""Reads a cell's X,Y from the command line."""

from agv_fleet.errors import InputError

_LARGEST_COORDINATE = 2**31 - 1


def point(text: str) -> tuple[int, int]:
    parts = [part.strip() for part in text.strip("()").replace(":", ",").split(",")]
    if len(parts) != 2 or not all(
        part.isdecimal() and int(part) <= _LARGEST_COORDINATE for part in parts
    ):
        raise InputError(f"a cell is written X,Y, not {text!r}")
    return int(parts[0]), int(parts[1])
