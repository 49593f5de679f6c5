"""Tolls that make lanes one-way where traffic is dense, and only there."""

import random

import pytest
from support.floors import draw

from agv_fleet.model.layout.compass import EAST, WEST
from agv_fleet.model.layout.floor import EMPTY
from agv_fleet.model.layout.roads import build_roads
from agv_fleet.model.motion.timing import Timing
from agv_fleet.solvers.routes.lanes import MEMORY, Lanes
from agv_fleet.solvers.routes.search.workspace import Prices

# Two halls, and two aisles between them.
FLOOR = draw("..............\n...########...\n..............")


def tolls_in_the_aisles(timing, agvs):
    """Return for each aisle the tolls eastwards and westwards."""
    rng, lanes = random.Random(0), Lanes(FLOOR.size, timing, Prices(8, 1, 0), 0)
    halls = [[FLOOR.cell((x, y)) for x in xs for y in range(3)] for xs in ((0, 1), (12, 13))]
    lanes.note([(*map(rng.choice, rng.sample(halls, 2)), EMPTY) for _ in range(200)])
    lanes.learn(build_roads(FLOOR), agvs, 3 * MEMORY)
    return [lanes.guide().tolls[FLOOR.cell((7, y)), [EAST, WEST]].tolist() for y in (0, 2)]


@pytest.mark.parametrize("timing", [Timing(), Timing(turn_ticks=1)])
def test_two_busy_aisles_become_one_way_in_opposite_directions(timing):
    (east, west), (other_east, other_west) = tolls_in_the_aisles(timing, 10)
    assert (east < west) == (other_east > other_west)
    assert min(abs(east - west), abs(other_east - other_west)) >= 8  # a tick for each cell


def test_a_thin_fleet_pays_nothing():
    assert tolls_in_the_aisles(Timing(), 0.2) == [[0, 0], [0, 0]]
