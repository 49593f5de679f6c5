import random
from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.floors import CONTEST, draw, needs_contest, scenario_of
from support.judging import assert_valid
from support.world import World

from agv_fleet import PlanningError, load_scenario, make_plan
from agv_fleet.model.generator import generate
from agv_fleet.model.layout.floor import CellKind

TIGHT = {
    "one lane, five AGVs, one dock": ("_SSSS_C_\n.......D", [(x, 0) for x in range(2, 7)]),
    "one lane with a single pocket to pass in": ("______C__\nS.......D", [(2, 0), (4, 0)]),
    "a one-way loop with the dock beside it": (
        "_SS__\n>>>v_\n^##vD\n^<<<_\n_C___",
        [(0, 1), (1, 3), (3, 2), (2, 1)],
    ),
    "a one-way loop through the dock": ("_SSS_\n>>>>v\nC###v\n^<D<<", [(0, 2), (2, 2), (4, 1)]),
    "a one-way loop through two docks": (
        "_SSSS_\n>>>>>v\nC####v\n^<D<D<",
        [(0, 2), (2, 2), (5, 1)],
    ),
    "an idle AGV on the only dock": ("_SS_C_\n.....D", [(5, 0), (0, 0)]),
    "idle AGVs in the only lane": (
        "SS_______\n...._C___\n........D\nSS_______",
        [(4, 1), (5, 1), (6, 1), (7, 1), (0, 2)],
    ),
    "AGVs that get out only under pallets": (
        "_._C_\n_S_._\n_S..D\n1:1 -> / 1:0 1:2\n1:0 -> 2:0 / 1:1\n1:2 -> / 1:1",
        [(1, 2), (3, 0)],
    ),
    "a pallet behind free storage": ("____C_\nS.S..D", [(3, 0), (4, 0)]),
}


def stocked(floor, agvs, skip=()):
    """Every other pallet is emptied."""
    cells = [
        floor.point(cell)
        for cell in floor.cells_of(CellKind.STORAGE)
        if floor.point(cell) not in skip
    ]
    orders = [{f"s{n}": 1 + n % 2} for n in range(len(cells))]
    return scenario_of(floor, agvs, {cell: {f"s{n}": 2} for n, cell in enumerate(cells)}, orders)


def tight(name):
    drawing, agvs = TIGHT[name]
    scenario = stocked(draw(drawing), agvs, skip=[(2, 0)] if "behind free" in name else [])
    return (
        replace(scenario, orders={"o1": scenario.orders["o1"]})
        if "under pallets" in name
        else scenario
    )


@pytest.mark.parametrize("resolver", ["auto", "apccdg"])
@pytest.mark.parametrize("name", TIGHT)
def test_a_tight_floor_gets_a_valid_plan(name, resolver):
    assert_valid(tight(name), make_plan(tight(name), iterations=30, resolver=resolver))


@pytest.mark.parametrize("name", TIGHT)
def test_a_tight_floor_is_driven_under_delay(name):
    world = World(tight(name), delay_probability=0.3)
    world.run_until_done()
    assert_valid(tight(name), world.recorder.plan())


def test_a_pallet_is_fetched_once_the_one_in_front_is_recycled():
    scenario = scenario_of(
        "___C_\nSS..D\n0:0 -> 1:0\n1:0 -> 0:0 2:0",
        [(2, 0)],
        {(0, 0): {"A": 2}, (1, 0): {"B": 1}},
        [{"A": 1}, {"B": 1}],
    )
    assert_valid(scenario, make_plan(scenario, iterations=5))


def test_where_there_is_no_way_the_cells_and_agvs_in_it_are_named():
    scenario = scenario_of("S...D", [(1, 0), (3, 0)], {(0, 0): {"A": 2}}, [{"A": 1}])
    with pytest.raises(
        PlanningError,
        match=r"pallet p1 from \(0,0\) to \(4,0\): AGV a\d at \(\d,0\) cannot make way",
    ):
        make_plan(scenario, iterations=5)


@needs_contest
def test_80_agvs_on_the_contest_floor():
    scenario = load_scenario(CONTEST)
    lanes = [cell for cell in scenario.floor.cells_of(CellKind.PATH) if scenario.floor.exits(cell)]
    scenario = replace(
        scenario, agvs={str(n): cell for n, cell in enumerate(random.Random(0).sample(lanes, 80))}
    )
    assert_valid(scenario, make_plan(scenario, iterations=30))


@settings(max_examples=25)
@given(
    st.builds(
        generate,
        width=st.integers(12, 20),
        height=st.integers(10, 14),
        agvs=st.integers(1, 25),
        orders=st.integers(0, 20),
        seed=st.integers(0, 999),
    ),
    st.fixed_dictionaries(
        {
            "pick_ticks": st.sampled_from([0, 1, 5, 12]),
            "objective": st.sampled_from(["makespan", "distance"]),
            "resolver": st.sampled_from(["auto", "search", "ccrg"]),
            "batch_orders": st.sampled_from([0, 1, 7]),
            "balance": st.sampled_from([0, 0.5, 1]),
            "spacing": st.sampled_from([0, 3]),
        }
    ),
)
def test_any_generated_warehouse_gets_a_valid_plan(scenario, changes):
    assert_valid(scenario, make_plan(scenario, iterations=15, **changes), changes["pick_ticks"])


@st.composite
def scribbled_warehouses(draw_value):
    """Any jumble of cells. With one AGV, all work that can be reached can be done."""
    width, height = draw_value(st.integers(3, 7)), draw_value(st.integers(2, 5))
    marks = st.lists(st.sampled_from("......SSSDC#r<>^v"), min_size=width, max_size=width)
    floor = draw("\n".join("".join(draw_value(marks)) for _ in range(height)))
    cells = [
        floor.point(cell) for cell in range(floor.size) if floor.kind(cell) != CellKind.PILLAR
    ] or [(0, 0)]
    agvs = draw_value(st.lists(st.sampled_from(cells), min_size=1, max_size=4, unique=True))
    return stocked(floor, agvs, skip=draw_value(st.lists(st.sampled_from(cells), max_size=4)))


def plainly_servable(scenario):
    """Yield the orders whose pallet, a dock and an AGV all lie on lanes that lead to each other."""
    floor = scenario.floor
    graph = nx.DiGraph((cell, end) for cell in range(floor.size) for end in floor.exits(cell))
    lanes = graph.subgraph(floor.cells_of(CellKind.PATH))
    for part in nx.strongly_connected_components(lanes):
        beside = {end for cell in part for end in graph[cell] if part & set(graph[end])}
        kinds = set(map(floor.kind, beside))
        if CellKind.DOCK in kinds and not part.isdisjoint(scenario.agvs.values()):
            for (order, lines), pallet in zip(
                scenario.orders.items(), scenario.pallets.values(), strict=True
            ):
                if pallet.cell in beside and (
                    lines != pallet.contents or CellKind.RECYCLING in kinds
                ):
                    yield order


@settings(max_examples=200)
@given(scribbled_warehouses(), st.sampled_from([0, 2]))
def test_any_jumble_of_cells_gets_a_valid_plan_or_is_told_who_is_in_the_way(scenario, batch_orders):
    try:
        plan = make_plan(scenario, iterations=5, batch_orders=batch_orders, resolver="search")
    except PlanningError as error:
        refusal = str(error)
    else:
        assert plan.unserved.keys().isdisjoint(plainly_servable(scenario))
        return assert_valid(scenario, plan, unserved=plan.unserved)
    assert len(scenario.agvs) > 1, refusal
    assert "cannot make way" in refusal
    return None
