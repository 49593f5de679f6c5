"""States a list as runs of rows that an earlier list had, and the rows that are new."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import islice
from typing import TypeVar

from agv_fleet.compute.arrays import NONE

Row = TypeVar("Row", bound=Hashable)


def changes_to(places: Mapping[Row, int], rows: Iterable[Row]) -> tuple[list[int], list[Row]]:
    """Return the runs, as in `Edition.msg`, and the new rows. `places` are in the earlier list."""
    runs, new, expected = list[int](), list[Row](), None
    for row in rows:
        place = places.get(row, NONE)
        if place == expected:
            runs[-1] += 1
        else:
            runs += place, 1
        if place == NONE:
            new.append(row)
        expected = NONE if place == NONE else place + 1
    return runs, new


def with_changes(earlier: Sequence[Row], runs: Sequence[int], new: Sequence[Row]) -> list[Row]:
    """Raises ValueError where the runs do not fit the two lists."""
    rows, left = list[Row](), iter(new)
    for start, count in zip(runs[::2], runs[1::2], strict=True):
        rows += islice(left, count) if start == NONE else earlier[start : start + count]
    if len(rows) != sum(runs[1::2]):
        raise ValueError("its changes do not fit the whole list")
    return rows
