"""The floor as a table of cells and their arcs: `map.csv`."""

from collections.abc import Collection

from agv_fleet.formats.findings import Findings
from agv_fleet.formats.limits import require_size
from agv_fleet.formats.tables import values
from agv_fleet.formats.tables.table_rows import Row, Table
from agv_fleet.model.layout.floor import EMPTY, LOADED, CellKind, Floor, Point

_ARC_COLUMNS = "NEIGHBORS", "EMPTY_NEIGHBORS"


def floor_from_table(table: Table, findings: Findings) -> Floor | None:
    sizes: list[Point] = []
    kinds: dict[Point, CellKind] = {}
    rows: dict[Point, Row] = {}

    def add(row: Row) -> None:
        point = row_point(row)
        if row.values["TYPE"] == "*":
            sizes.append(require_size(point))
        elif point in rows:
            raise ValueError(f"cell {label(point)} is already on {rows[point].where}")
        else:
            kinds[point], rows[point] = _kind(row.values["TYPE"]), row

    refused = table.read(add, findings)
    findings.lost_cells |= {*map(_point_if_any, refused)} - kinds.keys()
    if not kinds:
        if not refused:
            findings.error(table.place, "has no cells")
        return None
    try:
        size = sizes[-1] if sizes else require_size(_extent(kinds))
    except ValueError as error:
        if not any(row.values["TYPE"] == "*" for row in refused):
            findings.error(table.place, str(error))
        return None
    problems = []
    for point, row in rows.items():
        findings.sources["cell", label(point)] = row.where
        if not (0 <= point[0] < size[0] and 0 <= point[1] < size[1]):
            problems.append((row.where, f"cell {label(point)} is outside {size[0]} by {size[1]}"))
            findings.lost_cells.add(point)
            del kinds[point]
    arcs, empty_only = (
        [
            (point, end)
            for point in kinds
            for end in _arcs(point, rows[point], column, kinds, findings, problems)
        ]
        for column in _ARC_COLUMNS
    )
    findings.error_each(problems)
    return Floor.from_arcs(size, kinds, arcs, empty_only)


def map_rows(floor: Floor) -> list[list[object]]:
    def listed(cells: list[int]) -> str:
        return ";".join("{}:{}".format(*floor.point(cell)) for cell in cells)

    rows: list[list[object]] = [
        ["#TYPE", "X", "Y", *_ARC_COLUMNS],
        ["*", floor.width, floor.height, "", ""],
    ]
    for cell in range(floor.size):
        if floor.kind(cell) != CellKind.VOID:
            loaded = floor.exits(cell, LOADED)
            empty_only = [ahead for ahead in floor.exits(cell, EMPTY) if ahead not in loaded]
            rows.append(
                [int(floor.kinds[cell]), *floor.point(cell), listed(loaded), listed(empty_only)]
            )
    return rows if (floor.arcs[EMPTY] != floor.arcs[LOADED]).any() else [row[:-1] for row in rows]


def row_point(row: Row) -> Point:
    return values.whole_number(row.values["X"], "X"), values.whole_number(row.values["Y"], "Y")


def label(point: Point) -> str:
    return "({},{})".format(*point)


def _kind(text: str) -> CellKind:
    if not CellKind.PATH <= (number := values.whole_number(text, "TYPE")) <= CellKind.RECYCLING:
        raise ValueError(f"TYPE must be from 1 to 7, not {number}")
    return CellKind(number)


def _extent(points: Collection[Point]) -> Point:
    return max(x for x, _ in points) + 1, max(y for _, y in points) + 1


def _point_if_any(row: Row) -> Point | None:
    try:
        return row_point(row)
    except ValueError:
        return None


def _arcs(
    start: Point,
    row: Row,
    column: str,
    kinds: dict[Point, CellKind],
    findings: Findings,
    problems: list[tuple[str, str]],
) -> list[Point]:
    try:
        listed = values.points(row.values[column])
    except ValueError as error:
        problems.append((row.where, str(error)))
        return []
    ends = []
    for end in listed:
        arc = f"the arc from {label(start)} to {label(end)}"
        if end not in kinds:
            if not findings.may_be_lost(end):
                problems.append((row.where, f"{arc} ends on a cell that is not on the map"))
        elif abs(end[0] - start[0]) + abs(end[1] - start[1]) != 1:
            problems.append((row.where, f"{arc} joins cells that are not side by side"))
        elif CellKind.PILLAR in (kinds[start], kinds[end]):
            findings.warn(row.where, f"{arc} touches a pillar, and is left out")
        else:
            ends.append(end)
    return ends
