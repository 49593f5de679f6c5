"""Small warehouses for tests, drawn as text."""

from pathlib import Path

import pytest

from agv_fleet.formats.findings import Findings
from agv_fleet.formats.maps.drawing import floor_from_drawing
from agv_fleet.model.scenario import Pallet, Scenario

SHARED = Path(__file__).parents[3] / "shared"
CONTEST = SHARED / "data" / "mathorcup-2022b"
needs_contest = pytest.mark.skipif(
    not CONTEST.is_dir(), reason="the contest data is not in ../shared"
)

OPEN_FLOOR = """
    C..DD...r
    .........
    .........
    ..SSSSS..
    r.......r
"""


def draw(text):
    findings = Findings()
    floor = floor_from_drawing(text, "drawing", findings)
    assert not findings.errors
    return floor


def scenario_of(floor, agvs, pallets, orders):
    """`floor` may be a drawing. `agvs` are points, and `pallets` map points to contents."""
    floor = draw(floor) if isinstance(floor, str) else floor
    return Scenario(
        floor,
        {f"p{n}": Pallet(floor.cell(at), held) for n, (at, held) in enumerate(pallets.items(), 1)},
        {f"o{n}": lines for n, lines in enumerate(orders, 1)},
        {f"a{n}": floor.cell(at) for n, at in enumerate(agvs, 1)},
    )


def small_warehouse(orders=({"A": 4}, {"B": 10}, {"C": 1, "D": 2}), agvs=((0, 2), (8, 2), (4, 0))):
    """Five pallets of 10 units: p1 and p5 hold A, then p2 to p4 hold B, C and D."""
    pallets = {(2 + n, 1): {sku: 10} for n, sku in enumerate("ABCDA")}
    return scenario_of(OPEN_FLOOR, agvs, pallets, orders)
