from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.floors import draw

from agv_fleet.model.layout.roads import all_roads, build_roads
from agv_fleet.model.plans.conflicts import ConflictKind
from agv_fleet.solvers.routes.paper.rtsds import find_conflicts

FLOOR = draw(
    """
    ....SSSS....
    ............
    ....SSSS...D
    4:2 -> 4:1
    3:2 -> 3:1 2:2
    """
)
SQUARE = draw("...\n...\n...")


def conflicts_of(*paths):
    return find_conflicts(
        build_roads(FLOOR), [np.array([FLOOR.cell(point) for point in path]) for path in paths]
    )


def along(y, *xs):
    return [(x, y) for x in xs]


@pytest.mark.parametrize(
    ("paths", "kind", "cell", "tick"),
    [
        ([along(1, 0, 1, 2), [(1, 0), (1, 1), (1, 2)]], ConflictKind.VERTEX, (1, 1), 1),
        ([along(1, 0, 1, 2), along(1, 2, 1, 0)], ConflictKind.HEAD_ON, (1, 1), 1),
        ([along(1, 0, 1, 2), along(1, 3, 2, 1)], ConflictKind.HEAD_ON, (1, 1), 2),
        ([along(1, 4, 5, 6), along(1, 6, 5, 4)], ConflictKind.HEAD_ON_DEADLOCK, (5, 1), 1),
        ([along(1, 5, 6), along(1, 6, 5)], ConflictKind.HEAD_ON_DEADLOCK, (5, 1), 1),
        ([[(5, 2), (5, 1)], [(5, 1), (5, 2)]], ConflictKind.DEADLOCK, (5, 2), 1),
        (
            [[(0, 0), (1, 0)], [(1, 0), (1, 1)], [(1, 1), (0, 1)], [(0, 1), (0, 0)]],
            ConflictKind.DEADLOCK,
            (0, 0),
            1,
        ),
        ([along(1, 2), along(1, 0, 0, 1, 2, 3)], ConflictKind.VERTEX, (2, 1), 3),
    ],
    ids=[
        "crossing",
        "meeting",
        "swap",
        "meeting in an aisle",
        "swap in an aisle",
        "storage mouth",
        "ring",
        "parked",
    ],
)
def test_each_kind_of_conflict(paths, kind, cell, tick):
    (conflict,) = conflicts_of(*paths)
    assert (conflict.kind, FLOOR.point(conflict.cell), conflict.tick) == (kind, cell, tick)


def test_following_is_no_conflict():
    assert conflicts_of(along(1, 1, 2, 3), along(1, 0, 1, 2)) == []


@st.composite
def walks(draw_value):
    path = [draw_value(st.integers(0, 8))]
    for choice in draw_value(st.lists(st.integers(0, 4), max_size=8)):
        options = [*SQUARE.exits(path[-1]), path[-1]]
        path.append(options[choice % len(options)])
    return path


@settings(max_examples=400)
@given(st.lists(walks(), min_size=1, max_size=5))
def test_rtsds_finds_what_brute_force_finds(paths):
    def at(agv, tick):
        return paths[agv][max(0, min(tick, len(paths[agv]) - 1))]

    def swap_or_meet(a, b, tick):
        return at(a, tick) == at(b, tick) or (at(a, tick), at(b, tick)) == (
            at(b, tick - 1),
            at(a, tick - 1),
        )

    ticks, agvs = range(max(map(len, paths))), range(len(paths))
    expected = {
        (a, b, tick) for a, b in combinations(agvs, 2) for tick in ticks if swap_or_meet(a, b, tick)
    }
    found = {
        (*sorted((c.agv, c.other)), c.tick)
        for c in find_conflicts(all_roads(SQUARE), list(map(np.array, paths)))
    }
    assert expected <= found
    for a, b, tick in (
        found - expected
    ):  # only a ring is left, which takes four that all follow another
        left = {at(agv, tick - 1) for agv in agvs}
        assert {at(a, tick), at(b, tick)} <= left
        assert sum(at(agv, tick) in left - {at(agv, tick - 1)} for agv in agvs) >= 4
