"""The floor drawn as text, one character a cell. The last line is y = 0."""

import textwrap
from collections.abc import Iterator, Mapping

from agv_fleet.formats.findings import Findings
from agv_fleet.formats.limits import require_size
from agv_fleet.model.layout.floor import EMPTY, LOADED, CellKind, Floor, Point

_LETTERS = {
    ".": CellKind.PATH,
    "S": CellKind.STORAGE,
    "r": CellKind.RESERVED,
    "#": CellKind.PILLAR,
    "D": CellKind.DOCK,
    "P": CellKind.REPLENISHMENT,
    "C": CellKind.RECYCLING,
}
_ARROWS = {">": (1, 0), "<": (-1, 0), "^": (0, 1), "v": (0, -1)}
_PRETTY_ARROWS = str.maketrans("→←↑↓", "><^v")
_NO_CELL = " _"
_COMMENT = ";"
LEGEND = (
    ". path, < > ^ v one-way path, S storage, D dock, C recycling, r reserved, "
    "P replenishment, # pillar, _ no cell"
)
# Where a drawing cannot show a cell's arcs, a line `x:y -> x:y x:y / x:y` lists them: first those
# for all AGVs, and after the slash those for empty ones only.
_ARCS_MARK = "->"
Arcs = dict[Point, tuple[set[Point], set[Point]]]


def is_drawing(text: str) -> bool:
    """Every table has digits and delimiters; the picture in a drawing has neither."""
    rows = [line for line in text.splitlines()[:200] if line.strip() and not _is_remark(line)]
    return bool(rows) and not any(
        mark.isdigit() or mark in ",;\t" for row in rows[:5] for mark in row
    )


def floor_from_drawing(text: str, name: str, findings: Findings) -> Floor | None:
    lines = list(enumerate(text.translate(_PRETTY_ARROWS).splitlines(), 1))
    rows = [
        (number, line.rstrip()) for number, line in lines if line.strip() and not _is_remark(line)
    ]
    picture = textwrap.dedent("\n".join(row for _, row in rows)).split("\n")
    try:
        size = require_size((max(map(len, picture)), len(rows)))
    except ValueError as error:
        findings.error(name, str(error))
        return None
    marks: dict[Point, str] = {}
    problems = []
    for y, ((number, _), row) in enumerate(zip(rows[::-1], picture[::-1], strict=True)):
        marks |= {(x, y): mark for x, mark in enumerate(row) if mark in _LETTERS or mark in _ARROWS}
        if strange := sorted(set(row) - {*_LETTERS, *_ARROWS, *_NO_CELL}):
            problem = f"{strange[0]!r} is not a kind of cell: use {LEGEND}"
            problems.append((f"{name}:{number}", problem))
    if problems:  # whatever stands on those cells, or leads there, would seem wrong too
        findings.error_each(reversed(problems))
        return None
    arcs = _implied_arcs(marks)
    for number, line in lines:
        if _ARCS_MARK in line and not line.lstrip().startswith(_COMMENT) and _is_remark(line):
            try:
                arcs.update(_listed_arcs(line, marks))
            except ValueError as error:
                findings.error(f"{name}:{number}", str(error))
    kinds = {point: _LETTERS.get(mark, CellKind.PATH) for point, mark in marks.items()}
    loaded, empty_only = (
        [(start, end) for start in arcs for end in arcs[start][n]] for n in (0, 1)
    )
    return Floor.from_arcs(size, kinds, loaded, empty_only)


def draw_floor(floor: Floor, overlay: Mapping[int, str] | None = None) -> list[str]:
    """Return the picture's rows, with `overlay`'s marks in place of those cells' own."""
    marks = _marks(floor) | {floor.point(cell): mark for cell, mark in (overlay or {}).items()}
    return [
        "".join(marks.get((x, y), "_") for x in range(floor.width))
        for y in reversed(range(floor.height))
    ]


def drawing_text(floor: Floor) -> str:
    """Return a drawing that reads back as this very floor."""
    implied, lines = _implied_arcs(_marks(floor)), []
    for point, arcs in _arcs_of(floor).items():
        if arcs != implied[point]:
            for_all, empty_only = (" ".join(f"{x}:{y}" for x, y in sorted(ends)) for ends in arcs)
            lines.append(
                f"{point[0]}:{point[1]} {_ARCS_MARK} {for_all} / {empty_only}".rstrip(" /")
            )
    return "\n".join([f"{_COMMENT} {LEGEND}", *draw_floor(floor), *lines, ""])


def _is_remark(line: str) -> bool:
    return line.lstrip().startswith(_COMMENT) or (_ARCS_MARK in line and ":" in line)


def _beside(point: Point) -> Iterator[tuple[Point, Point]]:
    for dx, dy in _ARROWS.values():
        yield (point[0] + dx, point[1] + dy), (dx, dy)


def _implied_arcs(marks: Mapping[Point, str]) -> Arcs:
    """Paths join all around, and bays only to paths. No arc runs against an arrow at either end."""

    def joins(start: Point, end: Point, way: Point) -> bool:
        pair = marks[start], marks.get(end, "#")
        against = any(_ARROWS.get(mark) == (-way[0], -way[1]) for mark in pair)
        return "#" not in pair and not against and any(mark in ".<>^v" for mark in pair)

    return {
        point: ({end for end, way in _beside(point) if joins(point, end, way)}, set())
        for point in marks
    }


def _listed_arcs(line: str, marks: Mapping[Point, str]) -> Arcs:
    def point(text: str) -> Point:
        x, _, y = text.strip().partition(":")
        found = (int(x), int(y)) if x.isdecimal() and y.isdecimal() and len(text) < 40 else None
        if found is None or marks.get(found, "#") == "#":
            raise ValueError(f"{text.strip()[:40]!r} is not the x:y of a cell to drive in")
        return found

    start_text, _, ends = line.partition(_ARCS_MARK)
    start = point(start_text)
    for_all, empty_only = (
        {point(end) for end in part.split()} for part in ends.partition("/")[::2]
    )
    if far := (for_all | empty_only) - {end for end, _ in _beside(start)}:
        raise ValueError("{}:{} is not beside {}:{}".format(*min(far), *start))
    return {start: (for_all, empty_only - for_all)}


def _arcs_of(floor: Floor) -> Arcs:
    arcs = {}
    for cell in floor.kinds.nonzero()[0].tolist():
        loaded, empty = (
            {floor.point(end) for end in floor.exits(cell, load)} for load in (LOADED, EMPTY)
        )
        arcs[floor.point(cell)] = loaded, empty - loaded
    return arcs


def _marks(floor: Floor) -> dict[Point, str]:
    """A path gets an arrow where each link that it has along that line runs only that way."""
    arcs, letters = _arcs_of(floor), {kind: letter for letter, kind in _LETTERS.items()}
    marks = {point: letters[floor.kind(floor.cell(point))] for point in arcs}

    def has(start: Point, end: Point) -> bool:
        return start in arcs and end in arcs[start][0]

    for (x, y), mark in marks.items():
        for arrow, (dx, dy) in _ARROWS.items() if mark == "." else ():
            here, ahead, behind = (x, y), (x + dx, y + dy), (x - dx, y - dy)
            if has(here, ahead) and not has(ahead, here) and not has(here, behind):
                marks[here] = arrow
    return marks
