"""Finds a table's header among its first rows, and the column that each heading means."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

from agv_fleet.formats.tables.column_names import ColumnNames
from agv_fleet.formats.tables.columns import EXTRAS, LAYOUTS, Fit, Layout, extra_meant_by
from agv_fleet.formats.tables.sheets import NumberedRow, SheetError
from agv_fleet.formats.tables.values import shown

HEADER_WITHIN = 200  # rows
_NUMBER = re.compile(r"\b\d+\b")


class Standing(IntEnum):
    """What a header is made of, the most trusted first."""

    FIRST_NAMES = 0
    FURTHER_NAMES = 1
    NO_HEADER = 2  # data in the standard order
    COMMENT = 3  # further names, after a `#`
    INCOMPLETE = 4


@dataclass(frozen=True)
class Header:
    source: str  # the delimiter or sheet
    line: int  # 0 where the file has none
    layout: Layout
    headings: list[str]
    meanings: list[tuple[str, Fit] | None]
    further: bool = False

    @cached_property
    def columns(self) -> list[str | None]:
        """Give each column to its surest headings."""
        known = {meaning for meaning in self.meanings if meaning}
        surest = {min(other for other in known if other[0] == column) for column, _ in known}
        return [m[0] if m and m in surest else None for m in self.meanings]

    @property
    def missing(self) -> list[str]:
        return [column for column in self.layout.required if column not in self.columns]

    @property
    def standing(self) -> Standing:
        if self.missing:
            return Standing.INCOMPLETE
        if not self.line:
            return Standing.NO_HEADER
        if not self.further:
            return Standing.FIRST_NAMES
        return Standing.COMMENT if self.headings[0].startswith("#") else Standing.FURTHER_NAMES

    @property
    def named(self) -> set[str]:
        return {meaning[0] for meaning in self.meanings if meaning and meaning[1] == Fit.NAMED}


def find_headers(sources: Mapping[str, list[NumberedRow]], names: ColumnNames) -> list[Header]:
    """Return every row that may be the header, the likeliest first."""
    headers = [header for item in sources.items() for header in _candidates(*item, names)]
    if not any(len({*h.columns} - {None}) >= 2 for h in headers if not h.further):
        headers += filter(None, (_no_header(*item, names) for item in sources.items()))
    if names.table in EXTRAS and not names.places and all(h.missing for h in headers):
        if not any(len({*h.columns} - {None}) >= 2 for h in headers):
            more = EXTRAS[names.table]
            headers += filter(None, (_no_header(*s, names, more) for s in sources.items()))
    return sorted(headers, key=_likelihood)


def with_extras(header: Header, names: ColumnNames) -> Header:
    """Give the optional columns to the headings that are left. Of two, the first is read."""
    if names.table not in EXTRAS or header.missing:
        return header
    meanings = list(header.meanings)
    free = [place for place, column in enumerate(header.columns) if not column]
    key = header.headings[header.columns.index(header.layout.key)]
    extras = [extra_meant_by(heading, names.table, key) for heading in header.headings]
    for column in EXTRAS[names.table]:
        wanted = names.headings.get(column)
        found = [(meaning[1], p) for p in free if (meaning := extras[p]) and meaning[0] == column]
        found += [
            (Fit.NAMED, place)
            for place in free
            if place == names.places.get(column)
            or (wanted and _same(header.headings[place], wanted))
        ]
        if found:
            fit, place = min(found)
            meanings[place] = column, fit
            free.remove(place)
    return replace(header, meanings=meanings)


def require_usable(header: Header | None, names: ColumnNames) -> Header:
    """Refuse a header that lacks a column or has one twice, and show how to name it."""
    if header is None:
        required = ", ".join(LAYOUTS[names.table][0].required)
        raise SheetError(None, f"found no header with the columns {required}")
    pairs = list(enumerate(zip(header.headings, header.columns, strict=True)))
    if missing := header.missing:
        free = iter([_example(header, place) for place, (_, column) in pairs if not column])
        advice = names.advice({column: next(free, "its heading") for column in missing})
        seen = ", ".join(map(shown, header.headings[:40]))
        raise SheetError(header.line, f"no column for {', '.join(missing)} among {seen}: {advice}")
    for wanted in header.layout.columns:
        if len(twins := [place for place, (_, column) in pairs if column == wanted]) > 1:
            both = " and ".join(shown(header.headings[place]) for place in twins)
            advice = names.advice({wanted: _example(header, twins[0])})
            raise SheetError(header.line, f"{both} both mean {wanted}: {advice}")
    return header


def notes(header: Header, others: list[Header], names: ColumnNames) -> Iterator[str]:
    """Say what is left out of the header, and where it may mean more than is read."""
    if ignored := [h for h, c in zip(header.headings, header.columns, strict=True) if h and not c]:
        yield f"ignoring columns {', '.join(map(shown, ignored))}"
    for column, heading in names.headings.items():
        if column not in header.named:
            yield f"{names.path} names {shown(heading)} as {column}, but no such column is read"
    for other in others:
        alike = other.source == header.source and header.line in (0, other.line)
        if alike and other.further and other.layout == header.layout and not other.missing:
            if doubts := _differences(header, other):
                what = " and ".join(f"{shown(str(name))} as {c}" for c, name in doubts.items())
                yield f"not reading {what}: to do so, {names.advice(doubts)}"
            return


def _differences(header: Header, other: Header) -> dict[str, str | int]:
    read = dict(enumerate(header.columns))
    return {
        column: _example(other, place)
        for place, column in enumerate(other.columns)
        if column and read.get(place) != column and other.columns.count(column) == 1
    }


def _example(header: Header, place: int) -> str | int:
    """Return the heading, or its number where the heading would not tell it."""
    heading = header.headings[place].lstrip("# ") or header.headings[place]
    alike = [other for other in header.headings if _same(other, heading)]
    telling = heading and len(alike) == 1 and header.line and not _is_data(header.headings)
    return heading if telling and not heading.isdecimal() else place + 1


def _likelihood(header: Header) -> tuple[int, ...]:
    if not header.missing:
        return header.standing, -len(header.named)
    known = len({*header.columns} - {None})
    width = min(len(header.headings), len(header.layout.required))
    lacking = len(header.missing) if known >= 2 else 100
    has_number = any(map(_NUMBER.search, header.headings))
    return header.standing, lacking, has_number, -width, -known, header.line


def _candidates(source: str, rows: list[NumberedRow], names: ColumnNames) -> Iterator[Header]:
    for line, cells in rows:
        # A number would name a column in any row, so it counts only above the data.
        names = replace(names, places={}) if names.places and _is_data(cells) else names
        for layout in LAYOUTS[names.table] if len(cells) > 1 else ():
            for further in False, True:
                headings = _padded(cells, names)
                meanings = _meanings(headings, layout, names, further)
                yield Header(source, line, layout, headings, meanings, further)


def _padded(cells: list[str], names: ColumnNames) -> list[str]:
    """The last column may have a number and no heading."""
    return [*cells, ""] if len(cells) in names.places.values() and len(cells) > 2 else cells


def _meanings(
    headings: list[str], layout: Layout, names: ColumnNames, further: bool
) -> list[tuple[str, Fit] | None]:
    meanings = [layout.meaning(heading, further=further) for heading in headings]
    for column in layout.columns:
        wanted = names.headings.get(column)
        for place, heading in enumerate(headings if wanted or column in names.places else ()):
            if place == names.places.get(column) or (wanted and _same(heading, wanted)):
                meanings[place] = column, Fit.NAMED
    return meanings


def _no_header(
    source: str, rows: list[NumberedRow], names: ColumnNames, more: tuple[str, ...] = ()
) -> Header | None:
    first = next((cells for _, cells in rows if cells and not cells[0].startswith("#")), [])
    layouts = LAYOUTS[names.table]
    if names.places:
        blank = [""] * max(len(first), max(names.places.values()) + 1)
        headers = [
            Header(source, 0, layout, blank, _meanings(blank, layout, names, False))
            for layout in layouts
        ]
        return min(headers, key=_likelihood) if _is_data(first) else None
    columns = layouts[0].columns + more
    numbers = first[2:3] + [cell for cell in first[3:5] if cell and "DUE" in more]
    if 3 <= len(first) <= len(columns) and all(cell[:1].isdecimal() for cell in numbers):
        return Header(source, 0, layouts[0], [*columns], [(c, Fit.EXACT) for c in columns])
    return None


def _is_data(cells: list[str]) -> bool:
    """Every table has a column of numbers."""
    return len(cells) >= 3 and any(cell.strip("+-.,0123456789") == "" for cell in cells if cell)


def _same(heading: str, wanted: str) -> bool:
    def folded(text: str) -> list[str]:
        return (text.lstrip("#") or text).casefold().split()

    return folded(heading) == folded(wanted)
