"""The rviz layers as plain shapes, in cells. One shape holds all of a layer's like things."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.layout.floor import LOADED, CellKind, Floor
from agv_fleet.model.layout.geometry import Pose
from agv_fleet.model.messages import AgvStatus
from agv_fleet.views import palette
from agv_fleet.views.live_floor import LiveFloor
from agv_fleet.views.station_labels import label_place

CUBES, SPHERES, LINES, TEXT = "cubes", "spheres", "lines", "text"
Spot = tuple[float, float]
Placed = Sequence[tuple[AgvStatus, Pose]]
_FADED = 0.25
_INSET = 0.44  # cells, from the middle of one
_MOST_LABELS = 64  # text cannot be listed, so on a large fleet only AGVs in trouble are named


@dataclass(frozen=True)
class Shape:
    layer: str
    kind: str
    spots: Sequence[Spot]  # in pairs for lines
    colour: str
    size: float
    height: float  # which also decides what is drawn over what
    text: str = ""
    colours: Sequence[str] = ()  # one for each spot, in place of `colour`
    alpha: float = 1.0
    is_fixed: bool = False  # it is part of the floor, and so is true even of a fleet that has ended


def floor_shapes(floor: Floor) -> list[Shape]:
    cells = [
        Shape("cells", CUBES, _spots(floor, floor.cells_of(kind)), colour, 0.96, 0.01)
        for kind, colour in palette.CELLS.items()
        if kind != CellKind.PATH
    ]
    arrows = [
        spot
        for start, end in one_way_arcs(floor)
        for spot in _chevron(floor.point(start), floor.point(end))
    ]
    drawn = [*cells, Shape("one_way", LINES, arrows, palette.INK, 0.04, 0.04)]
    return [replace(shape, is_fixed=True) for shape in drawn]


def faded(live: LiveFloor, drawn: Iterable[Shape], now: float) -> list[Shape]:
    """Return the shapes of a fleet that has gone quiet, under a note that says so."""
    floor, seconds = live.floor, live.silent_for(now)
    text = f"STALE: no word from the fleet for {seconds:.0f} s" if live.fleet else "no fleet yet"
    middle, size = ((floor.width - 1) / 2, (floor.height - 1) / 2), max(0.4, floor.width / 24)
    note = Shape("stale", TEXT, [middle], palette.STATES["trouble"], size, 2.0, text)
    return [*(replace(shape, alpha=_FADED) for shape in drawn), note]


def one_way_arcs(floor: Floor) -> list[tuple[int, int]]:
    arcs = {
        (start, end)
        for start, ends in enumerate(floor.arcs[LOADED].tolist())
        for end in ends
        if end != NONE
    }
    return sorted(arc for arc in arcs if arc[::-1] not in arcs)


def stock_shapes(live: LiveFloor) -> list[Shape]:
    floor = live.floor
    zones = [
        Shape(
            "zones",
            LINES,
            _outline(set(_spots(floor, [*zone.cells, *zone.docks]))),
            _station_colour(floor.station_of[zone.docks[0]]),
            0.07,
            0.03,
        )
        for zone in live.zoning.zones
        if zone.docks
    ]
    pallets = _spots(floor, live.standing_pallets())
    return [Shape("pallets", CUBES, pallets, palette.PALLET, 0.5, 0.5), *zones]


def fleet_shapes(live: LiveFloor, now: float) -> list[Shape]:
    floor, placed = live.floor, live.placed_agvs(now)
    where = {agv.agv: pose[:2] for agv, pose in placed}
    waits = [
        spot
        for agv, pose in placed
        if agv.waits_for in where
        for spot in (pose[:2], where[agv.waits_for])
    ]
    blocked = _spots(floor, (cell.cell for cell in (live.fleet.blocked if live.fleet else ())))
    crosses = [
        (x + dx, y + dy)
        for x, y in blocked
        for dx, dy in ((-0.4, -0.4), (0.4, 0.4), (-0.4, 0.4), (0.4, -0.4))
    ]
    released = [_line(floor, [agv.cell, *agv.released]) for agv, _ in placed]
    planned = [
        _line(floor, [agv.cell, *agv.released][-1:] + list(agv.planned)) for agv, _ in placed
    ]
    return [
        Shape(
            "released_paths",
            LINES,
            [spot for line in released for spot in line],
            palette.STATES["working"],
            0.16,
            0.07,
        ),
        Shape(
            "planned_paths",
            LINES,
            [spot for line in planned for spot in line],
            palette.STATES["charging"],
            0.05,
            0.05,
        ),
        Shape("blocked", LINES, crosses, palette.STATES["trouble"], 0.12, 0.6),
        Shape("waits", LINES, waits, palette.STATES["waiting"], 0.08, 0.9),
        *_station_labels(live),
        *_agv_shapes(placed),
    ]


def _station_labels(live: LiveFloor) -> Iterator[Shape]:
    floor, closed = live.floor, live.closed_stations()
    for station, (docks, queue) in enumerate(zip(floor.stations, live.queues(), strict=True)):
        x, y, side = label_place(floor, docks)
        spot = {
            "left": (-2.5, y),
            "right": (floor.width + 1.5, y),
            "bottom": (x, -1.4),
            "top": (x, floor.height + 0.8),
        }.get(side, (x, y - 1.2))
        note = "closed" if station + 1 in closed else f"{queue} pallet{'s' * (queue != 1)}"
        text = f"station {station + 1}\n{note}"
        yield Shape("station_queues", TEXT, [spot], _station_colour(station), 0.6, 1.2, text)


def _station_colour(station: int) -> str:
    return palette.OUTLINES[station % len(palette.OUTLINES)]


def _outline(inside: set[Spot]) -> list[Spot]:
    """It runs a little within the cells, so that two zones which touch both show."""
    return [
        (x + _INSET * dx + along * dy, y + _INSET * dy + along * dx)
        for x, y in sorted(inside)
        for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1))
        if (x + dx, y + dy) not in inside
        for along in (-0.5, 0.5)
    ]


def _agv_shapes(placed: Placed) -> list[Shape]:
    groups = [palette.state_group(agv.state) for agv, _ in placed]
    noses = [
        spot
        for _, p in placed
        for spot in (p[:2], (p.x + 0.5 * math.cos(p.yaw), p.y + 0.5 * math.sin(p.yaw)))
    ]
    named = [
        item
        for item, group in zip(placed, groups, strict=True)
        if len(placed) <= _MOST_LABELS or group == "trouble"
    ]
    return [
        Shape(
            "agvs",
            SPHERES,
            [pose[:2] for _, pose in placed],
            palette.INK,
            0.8,
            0.3,
            colours=[palette.STATES[g] for g in groups],
        ),
        Shape("agvs", LINES, noses, palette.INK, 0.1, 0.72),
        Shape(
            "agvs",
            CUBES,
            [pose[:2] for agv, pose in placed if agv.pallet],
            palette.PALLET,
            0.45,
            0.8,
        ),
        *(
            Shape("agv_ids", TEXT, [(p.x, p.y + 0.6)], palette.INK, 0.5, 1.0, agv.agv)
            for agv, p in named[:_MOST_LABELS]
        ),
    ]


def _spots(floor: Floor, cells: Iterable[int]) -> list[Spot]:
    return [floor.point(cell) for cell in cells]


def _line(floor: Floor, cells: Sequence[int]) -> list[Spot]:
    """Straight runs become one segment each."""
    steps = [after - before for before, after in pairwise(cells)]
    corners = [
        cell for n, cell in enumerate(cells) if n in (0, len(steps)) or steps[n - 1] != steps[n]
    ]
    return [spot for pair in pairwise(_spots(floor, corners)) for spot in pair]


def _chevron(start: Spot, end: Spot) -> list[Spot]:
    dx, dy = (end[0] - start[0]) * 0.18, (end[1] - start[1]) * 0.18
    x, y = (start[0] + end[0] + dx) / 2, (start[1] + end[1] + dy) / 2
    return [(x - dx - dy, y - dy + dx), (x, y), (x - dx + dy, y - dy - dx), (x, y)]
