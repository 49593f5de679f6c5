"""Makes warehouses: blocks of storage between single-lane aisles, with stations around the edge."""

import math
import random
from collections import Counter
from collections.abc import Iterator

from agv_fleet.errors import InputError
from agv_fleet.model.layout.floor import CellKind, Floor, Point
from agv_fleet.model.scenario import Pallet, Quantities, Scenario

MARGIN = 4  # the wall's row, and three lanes around the storage
BLOCK_LENGTH = 10
CROSS_AISLE = 2
SMALLEST = 2 * MARGIN + 4, 2 * MARGIN + 2
_DOCKS_PER_STATION = 3
_AGVS_PER_DOCK = 1.2
_REPLENISHMENT_ROW = 3  # in both side walls, between a corner and the first station
_FILL = 0.95
_EMPTIED_SHARE = 0.5


def generate(
    *,
    width: int = 32,
    height: int = 22,
    agvs: int = 20,
    orders: int = 400,
    seed: int = 0,
    fetched_share: float = 0.7,
    replenishment: bool = False,
) -> Scenario:
    """Return a warehouse whose orders can all be served, from about this share of its pallets."""
    if width < SMALLEST[0] or height < SMALLEST[1]:
        raise InputError("the smallest floor is {} by {} cells".format(*SMALLEST))
    rng = random.Random(seed)
    floor = _lay_out(width, height, agvs, replenishment)
    lanes = floor.cells_of(CellKind.PATH)
    if agvs > len(lanes) // 2:
        raise InputError(f"a floor of {width} by {height} has room for {len(lanes) // 2} AGVs")
    storage = floor.cells_of(CellKind.STORAGE)
    cells = sorted(rng.sample(storage, math.ceil(len(storage) * _FILL)))
    pallets = {f"P{n:04}": Pallet(cell, _contents(rng, n)) for n, cell in enumerate(cells, 1)}
    fetched = rng.sample(list(pallets.values()), math.ceil(len(pallets) * fetched_share))
    return Scenario(
        floor,
        pallets,
        {str(n): lines for n, lines in enumerate(_orders(rng, fetched, orders), 1)},
        {str(n): cell for n, cell in enumerate(rng.sample(lanes, agvs), 1)},
    )


def _lay_out(width: int, height: int, agvs: int, replenishment: bool) -> Floor:
    kinds = {(x, y): CellKind.PATH for x in range(1, width - 1) for y in range(1, height - 1)}
    bays: dict[Point, Point] = {}  # each dead end, and the lane that it opens on
    for y in range(MARGIN, height - MARGIN - 1, 3):
        for x in range(MARGIN, width - MARGIN):
            if (x - MARGIN) % (BLOCK_LENGTH + CROSS_AISLE) < BLOCK_LENGTH:
                kinds[x, y] = kinds[x, y + 1] = CellKind.STORAGE
                bays[x, y], bays[x, y + 1] = (x, y - 1), (x, y + 2)
    for point, lane, kind in _along_walls(width, height, agvs):
        kinds[point], bays[point] = kind, lane
    for wall, beside in ((0, 1), (width - 1, width - 2)) if replenishment else ():
        if (wall, _REPLENISHMENT_ROW) not in kinds:
            kinds[wall, _REPLENISHMENT_ROW] = CellKind.REPLENISHMENT
            bays[wall, _REPLENISHMENT_ROW] = beside, _REPLENISHMENT_ROW
    lanes = kinds.keys() - bays.keys()
    arcs = [((x, y), (x + dx, y + dy)) for x, y in lanes for dx, dy in ((1, 0), (0, 1))]
    arcs = [arc for arc in arcs if arc[1] in lanes] + list(bays.items())
    return Floor.from_arcs((width, height), kinds, arcs + [(end, start) for start, end in arcs])


def _along_walls(width: int, height: int, agvs: int) -> Iterator[tuple[Point, Point, CellKind]]:
    """Space stations evenly, with a recycling cell or a charging bay halfway between two."""
    walls = [
        [((x, 0), (x, 1)) for x in range(2, width - 2)],
        [((width - 1, y), (width - 2, y)) for y in range(2, height - 2)],
        [((x, height - 1), (x, height - 2)) for x in range(2, width - 2)],
        [((0, y), (1, y)) for y in range(2, height - 2)],
    ]
    stations = agvs / _AGVS_PER_DOCK / _DOCKS_PER_STATION
    spacing = max(_DOCKS_PER_STATION + 3, sum(map(len, walls)) / max(stations, 1))
    for wall in walls:
        count = max(1, min(round(len(wall) / spacing), len(wall) // (_DOCKS_PER_STATION + 3)))
        for station in range(count):
            start, end = len(wall) * station // count, len(wall) * (station + 1) // count
            first_dock = (start + end - _DOCKS_PER_STATION + 1) // 2
            for place in wall[first_dock : first_dock + _DOCKS_PER_STATION]:
                yield *place, CellKind.DOCK
            yield *wall[start], CellKind.RECYCLING if station % 2 == 0 else CellKind.RESERVED
        yield *wall[-1], CellKind.RESERVED


def _contents(rng: random.Random, number: int) -> Quantities:
    """A pallet has a SKU of its own, and may share some with the pallets before it."""
    skus = {number, *(rng.randint(1, number) for _ in range(rng.choice((0, 0, 1, 2))))}
    return {f"S{sku:04}": rng.randint(10, 60) for sku in sorted(skus)}


def _orders(rng: random.Random, pallets: list[Pallet], count: int) -> list[Quantities]:
    """Share out all that some of the pallets hold, and a part of what the others do."""
    lines: list[tuple[str, int]] = []
    for pallet in pallets[:count]:
        empties = rng.random() < _EMPTIED_SHARE
        for sku, stock in pallet.contents.items():
            lines.append((sku, stock if empties else rng.randint(1, stock - 1)))
    while len(lines) < count:
        if sum(amount for _, amount in lines) < count:
            raise InputError(f"this floor holds too little stock for {count} orders")
        for index in rng.sample(range(len(lines)), min(len(lines), count - len(lines))):
            sku, amount = lines[index]
            if amount > 1:
                part = rng.randint(1, amount - 1)
                lines[index] = sku, part
                lines.append((sku, amount - part))
    rng.shuffle(lines)
    orders: list[Counter[str]] = [Counter() for _ in range(count)]
    for index, (sku, amount) in enumerate(lines):
        orders[index % count][sku] += amount
    return [dict(order) for order in orders]
