import pytest
from support.floors import CONTEST, OPEN_FLOOR, needs_contest, scenario_of, small_warehouse
from support.judging import assert_valid

from agv_fleet import load_scenario, make_plan
from agv_fleet.model.generator import generate
from agv_fleet.solvers.bounds import lower_bounds as bounds


def fetched(plan):
    return sorted(task.pallet for task in plan.tasks if task.kind == "outbound")


def test_one_pallet_that_has_it_all_replaces_three():
    pallets = {
        (2, 1): {"A": 9},
        (3, 1): {"B": 9},
        (4, 1): {"C": 9},
        (6, 1): {"A": 2, "B": 2, "C": 2},
    }
    scenario = scenario_of(OPEN_FLOOR, [(0, 2)], pallets, [{"A": 1}, {"B": 1, "C": 1}])
    assert fetched(make_plan(scenario, iterations=100)) == ["p4"]


def test_the_nearer_of_two_like_pallets_is_fetched():
    scenario = scenario_of(
        "S_______S_\n.........D", [(5, 0)], {(0, 1): {"A": 9}, (8, 1): {"A": 5}}, [{"A": 1}]
    )
    assert fetched(make_plan(scenario, iterations=100)) == ["p2"]


def test_an_order_that_cannot_be_met_in_full_gets_nothing_and_the_rest_are_served():
    scenario = small_warehouse([{"A": 15}, {"A": 6, "B": 1}, {"A": 5}, {"Z": 1}])
    plan = make_plan(scenario, iterations=20)
    assert_valid(scenario, plan, unserved=["o2", "o4"])
    assert plan.unserved["o2"] == "no stock: SKU A: 6 ordered, 5 in stock"


@pytest.mark.parametrize(
    ("drawing", "agvs", "amount", "expected"),
    [
        ("S#.D", [(2, 0)], 1, "no route: SKU A: 1 ordered, 0 on pallets that can reach a dock"),
        ("S..D", [(2, 0)], 3, "no route: SKU A: 3 ordered, 2 without emptying a pallet"),
        ("S.D#.", [(4, 0)], 1, "no AGV"),
        ("S..D", [], 1, "no AGV"),
        ("S...", [(2, 0)], 1, "no route"),
    ],
)
def test_an_unserved_order_says_why(drawing, agvs, amount, expected):
    plan = make_plan(scenario_of(drawing, agvs, {(0, 0): {"A": 3}}, [{"A": amount}]), iterations=1)
    assert plan.unserved["o1"].startswith(expected)


def test_no_orders_is_an_empty_plan():
    plan = make_plan(small_warehouse([]), iterations=1)
    assert (plan.tasks, plan.distance, plan.unserved) == ([], 0, {})


@needs_contest
def test_the_bounds_of_the_contest():
    found = bounds.lower_bounds(load_scenario(CONTEST), 5)
    assert [(each.distance, each.makespan) for each in found] == [(5251, 297), (5443, 306)]


def test_a_bound_is_reached_where_there_is_one_way_to_do_the_work():
    scenario = scenario_of("S...D", [(2, 0)], {(0, 0): {"A": 3}}, [{"A": 1}])
    plan, tightest = make_plan(scenario, iterations=1), bounds.lower_bounds(scenario, 5)[-1]
    assert plan.distance == tightest.distance == 10


@pytest.mark.parametrize("seed", range(4))
def test_no_plan_beats_a_bound_not_even_the_cheap_one(seed, monkeypatch):
    scenario = generate(width=14, height=11, agvs=3, orders=10, seed=seed)
    plan, found = (
        make_plan(scenario, iterations=300, objective="distance"),
        bounds.lower_bounds(scenario, 5),
    )
    monkeypatch.setattr(bounds, "_MOST_VARIABLES", 0)
    cheap, flows = bounds.lower_bounds(scenario, 5)
    assert (cheap.method, flows.method) == (bounds.ROUND_TRIPS, bounds.FLOWS)
    assert cheap.distance < flows.distance <= found[-1].distance
    for each in [*found, cheap, flows]:
        assert 0 < each.distance <= plan.distance
        assert 0 < each.makespan <= plan.makespan
