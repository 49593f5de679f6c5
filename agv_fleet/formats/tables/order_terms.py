"""Reads the orders' ARRIVAL, DUE and PRIORITY columns.

A value that cannot be read is left out with a warning, and never refuses the file.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TypeVar

from agv_fleet.formats.findings import Findings
from agv_fleet.formats.limits import MOST_PRIORITY
from agv_fleet.formats.tables import times, values
from agv_fleet.formats.tables.columns import ORDER_TERMS
from agv_fleet.formats.tables.table_rows import Row
from agv_fleet.formats.tables.times import Moment
from agv_fleet.model.scenario import MOST_TICKS, OrderTerms

Value = TypeVar("Value")
_PRIORITIES = {"low": -1, "normal": 0, "standard": 0, "medium": 0, "high": 1, "express": 1}
_PRIORITIES |= {"urgent": 2, "rush": 2}
_NOTHING = "", "-", "n/a", "na", "nan", "nat", "null", "none"
_MIDNIGHT = re.compile(r"\d[ T](00?:00(:00)?(\.0+)?(Z|[+-][\d:]+)?|12:00(:00)? AM)$")
_DAY, _HALF_YEAR = timedelta(days=1), timedelta(days=183)


@dataclass(frozen=True)
class _Cell:
    order: str
    column: str
    where: str
    text: str


class TermsReader:
    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._cells: dict[tuple[str, str, str], _Cell] = {}  # each value of an order, once
        self._warnings: list[tuple[str, str]] = []

    def add(self, order: str, row: Row) -> None:
        for column in ORDER_TERMS:
            if (text := row.values.get(column, "")) and text.casefold() not in _NOTHING:
                self._cells.setdefault((order, column, text), _Cell(order, column, row.where, text))

    def terms(self) -> tuple[dict[str, OrderTerms], bool]:
        """Return those of the orders that state any, and whether their times are in seconds."""
        cells = list(self._cells.values())
        priorities = self._each([c for c in cells if c.column == "PRIORITY"], read_priority)
        cells = [cell for cell in cells if cell.column != "PRIORITY"]
        among_days = any(_is_days(cell.text) for cell in cells)
        read = self._each(cells, lambda text: _tick_or_moment(text, among_days))
        for cell in (cell for cell in read if re.fullmatch(r"0\d[0-5]\d", cell.text)):
            self._warn(cell, "is read as a tick: write a time of day with a colon")
        ticks = {cell: value for cell, value in read.items() if isinstance(value, int)}
        moments = {cell: value for cell, value in read.items() if isinstance(value, Moment)}
        arrivals = [cell in moments for cell in read if cell.column == "ARRIVAL"]
        in_seconds = 2 * sum(arrivals) > len(arrivals)
        if in_seconds:
            self._leave_out(ticks, "is a tick, where the arrivals are dates or times")
            ticks = self._seconds(moments)
            self._doubt_midnights([cell for cell in moments if cell.column == "DUE"])
        else:
            self._leave_out(
                moments, "is a date or a time, which needs such an ARRIVAL to count from"
            )
        stated: dict[str, dict[str, int]] = {}
        for cell, value in (ticks | priorities).items():
            if stated.setdefault(cell.order, {}).setdefault(cell.column.lower(), value) != value:
                self._leave_out([cell], f"differs from an earlier line's of order {cell.order}")
        for cell, due in ticks.items():
            if cell.column == "DUE" and due < stated[cell.order].get("arrival", 0):
                self._warn(cell, "is before the order's arrival, so the order will be late")
        self._findings.warn_each(self._warnings)
        terms = {order: OrderTerms(**given) for order, given in stated.items()}
        return {order: t for order, t in terms.items() if t != OrderTerms()}, in_seconds

    def _each(self, cells: list[_Cell], read: Callable[[str], Value]) -> dict[_Cell, Value]:
        found = {}
        for cell in cells:
            try:
                found[cell] = read(cell.text)
            except ValueError as error:
                self._warnings.append((cell.where, f"{cell.column} {error}; it is left out"))
        return found

    def _warn(self, cell: _Cell, problem: str) -> None:
        self._warnings.append((cell.where, f"{cell.column} {values.shown(cell.text)} {problem}"))

    def _leave_out(self, cells: Iterable[_Cell], problem: str) -> None:
        for cell in cells:
            self._warn(cell, f"{problem}; it is left out")

    def _doubt_midnights(self, dues: list[_Cell]) -> None:
        """Databases and scripts write a plain date with a time of 0."""
        if dues and all(_MIDNIGHT.search(cell.text) for cell in dues):
            self._warn(
                dues[0],
                "is at the start of its day, as every DUE is: for the end, give the date alone",
            )

    def _seconds(self, moments: dict[_Cell, Moment]) -> dict[_Cell, int]:
        """Count from the first arrival."""
        read = dict(self._on_their_days(moments, self._in_one_order(moments)))
        if zone := next((time.tzinfo for time in read.values() if time.tzinfo), None):
            for cell in [cell for cell, time in read.items() if not time.tzinfo]:
                read[cell] = read[cell].replace(tzinfo=zone)
                if moments[cell].has_clock:
                    self._warn(
                        cell, "has no time zone, where others have: it gets the first of those"
                    )
        arrivals = sorted(time for cell, time in read.items() if cell.column == "ARRIVAL")
        # One slip in a year must not move the start of all the others.
        usual, most = arrivals[len(arrivals) // 2], timedelta(seconds=MOST_TICKS)
        far = {c for c, time in read.items() if c.column == "ARRIVAL" and abs(time - usual) > most}
        self._leave_out(
            [c for c in read if c in far], f"is over {most.days} days from most arrivals"
        )
        start = next(time for time in arrivals if usual - time <= most)
        return {
            c: round((time - start).total_seconds()) for c, time in read.items() if c not in far
        }

    def _in_one_order(self, moments: dict[_Cell, Moment]) -> dict[_Cell, datetime]:
        """Settle whether `03/04/2026` has the day or the month first, for the whole file."""
        ways = {
            True: {cell: m.time for cell, m in moments.items()},
            False: {cell: m.other_way or m.time for cell, m in moments.items()},
        }
        shown = {m.day_first for m in moments.values()} - {None}
        open_cells = [cell for cell, m in moments.items() if m.other_way]
        if len(shown) == 1 or not open_cells:
            return ways[False not in shown]
        days = {way: {time.date() for time in read.values()} for way, read in ways.items()}
        spans = {way: max(own) - min(own) for way, own in days.items()}
        day_first = spans[True] <= spans[False]
        if len(days[True]) > 1:  # within one day it makes no difference
            self._warn(
                open_cells[0],
                "is ambiguous, as either the day or the month may come first: it is read as "
                f"{ways[day_first][open_cells[0]]:%Y-%m-%d}. Write dates that way to be sure",
            )
        return ways[day_first]

    def _on_their_days(
        self, moments: dict[_Cell, Moment], read: dict[_Cell, datetime]
    ) -> Iterator[tuple[_Cell, datetime]]:
        """Complete the times that lack a day or a year, by the arrival before them in the file."""
        arrivals: dict[str, datetime] = {}
        dated = (t for c, t in read.items() if c.column == "ARRIVAL" and moments[c].has_day)
        last = next(dated, None)
        for cell, time in read.items():
            before = last if cell.column == "ARRIVAL" else arrivals.get(cell.order, last)
            if before:
                # Arrivals need not be sorted, so one may well be a little before the last.
                leeway = (cell.column == "ARRIVAL") * (
                    _HALF_YEAR if moments[cell].has_day else _DAY / 2
                )
                time = times.next_coming(moments[cell], time, before - leeway)
                if not moments[cell].has_day and time.date() > before.date():
                    self._warn(cell, "has no date, and is taken to be past midnight")
            if cell.column == "ARRIVAL":
                last = arrivals[cell.order] = time
            elif not moments[cell].has_clock:
                time += _DAY - timedelta(seconds=1)
            yield cell, time


def _is_days(text: str) -> bool:
    with suppress(ValueError):
        if times.is_number(text) and not float(text.replace(",", ".")).is_integer():
            return times.numbered_moment(text, among_days=False) is not None
    return False


def _tick_or_moment(text: str, among_days: bool) -> int | Moment:
    if times.is_number(text) and (found := times.numbered_moment(text, among_days=among_days)):
        return found
    if not re.fullmatch(r"[+-]?[\d\s'\u2019]+([.,]\d+)?(E\+?\d+)?", text, re.IGNORECASE):
        return times.moment(text)
    if not 0 <= (tick := _whole(text)) <= MOST_TICKS:
        raise ValueError(f"{values.shown(text)} is not a tick from 0 to {MOST_TICKS:,}")
    return tick


def read_priority(text: str) -> int:
    if (named := _PRIORITIES.get(text.casefold())) is not None:
        return named
    if abs(priority := _whole(text)) > MOST_PRIORITY:
        raise ValueError(f"{values.shown(text)} is not from -{MOST_PRIORITY} to {MOST_PRIORITY}")
    return priority


def _whole(text: str) -> int:
    try:
        return values.whole_number(text, "")
    except ValueError as error:
        raise ValueError(str(error).strip()) from None
