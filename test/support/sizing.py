"""Warehouses for the tests of `agv-fleet size`."""

from dataclasses import replace

from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.scenario import OrderTerms
from agv_fleet.runs.sizing.fleets import with_fleet
from support.floors import draw, scenario_of

ROOMY = """
    _SSSSSSSSSSSS_
    ..............
    ..............
    ..............
    ..............
    _DDD_rCr_DDD__
"""


def warehouse(drawing, agvs, orders=12, every=0):
    """Each pallet has a SKU of its own, and each order wants one of it."""
    floor = draw(drawing)
    pallets = {
        floor.point(c): {f"s{n}": 99} for n, c in enumerate(floor.cells_of(CellKind.STORAGE))
    }
    lines = [{f"s{5 * n % len(pallets)}": 1} for n in range(orders)]
    scenario = scenario_of(floor, [], pallets, lines)
    terms = {name: OrderTerms(n * every) for n, name in enumerate(scenario.orders) if every}
    return with_fleet(replace(scenario, terms=terms), agvs)
