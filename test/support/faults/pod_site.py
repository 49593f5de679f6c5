"""Draws sites where AGVs drive under the pallets, and queue in one-way lanes through the docks.

    . r C r P . r
    v < < < < < <        A station's lane leaves one aisle, passes its dock,
< < v S S ^ S S ^        and joins the next aisle.
D   v S S ^ S S ^
> > > > > > > > ^
"""

from itertools import pairwise, product

from agv_fleet.model.layout.floor import CellKind, Floor

_PITCH = 3  # an aisle, and two rows of storage
_WAYS = (1, 0), (-1, 0), (0, 1), (0, -1)


def pod_floor(rng, rows, columns, block, queue, *, both_sides=False):
    """`rows` and `columns` of blocks are odd, so that the outer aisles form a ring."""
    xs = [queue + column * (block + 1) for column in range(columns + 1)]
    ys = [1 + row * _PITCH for row in range(rows + 1)]
    across, along = range(xs[0], xs[-1] + 1), range(ys[0], ys[-1] + 1)
    aisles = [[(x, y) for x in across][:: -1 if n % 2 else 1] for n, y in enumerate(ys)]
    aisles += [[(x, y) for y in along][:: 1 if n % 2 else -1] for n, x in enumerate(xs)]
    if rng.random() < 0.2:
        aisles += [aisle[::-1] for aisle in aisles]
    lanes = [_lane(xs[0], -queue, ys[n + 1], ys[n]) for n in range(0, rows, 2)]
    if both_sides:
        lanes += [_lane(xs[-1], queue, ys[n], ys[n + 1]) for n in range(0, rows, 2)]

    kinds = dict.fromkeys(product(across, along), CellKind.STORAGE)
    kinds |= {point: CellKind.PATH for way in aisles + lanes for point in way}
    docks = 2 if rng.random() < 0.15 else 1
    for lane in lanes:
        kinds |= dict.fromkeys(lane[queue + 2 : queue + 2 - docks : -1], CellKind.DOCK)
    arcs = [arc for way in aisles + lanes for arc in pairwise(way)]

    sides, under = [], []  # from a bay to its aisle, and from one pallet to the next
    for x, y in (point for point, kind in kinds.items() if kind == CellKind.STORAGE):
        for end in ((x + dx, y + dy) for dx, dy in _WAYS):
            (under if kinds[end] == CellKind.STORAGE else sides).append(((x, y), end))
    walls = [((x, y + out), (x, y)) for x in across for y, out in ((ys[0], -1), (ys[-1], 1))]
    rng.shuffle(walls)
    bays = [CellKind.RECYCLING, CellKind.REPLENISHMENT] * (1 + len(walls) // 30)
    bays += [CellKind.RESERVED] * rng.randint(2, len(walls) - len(bays))
    for (bay, aisle), kind in zip(walls, bays, strict=False):
        kinds[bay] = kind
        sides.append((bay, aisle))
    arcs += sides + [(end, start) for start, end in sides]
    size = xs[-1] + 1 + queue * both_sides, ys[-1] + 2
    return Floor.from_arcs(size, kinds, arcs, under if rng.random() < 0.8 else ())


def _lane(aisle, reach, leaves, joins):
    """Return its cells in the order that they are driven, with an aisle's at each end."""
    out, up = (1 if reach > 0 else -1), (1 if joins > leaves else -1)
    xs = range(aisle, aisle + reach + out, out)
    turn = [(xs[-1], y) for y in range(leaves + up, joins, up)]
    return [*((x, leaves) for x in xs), *turn, *((x, joins) for x in reversed(xs))]
