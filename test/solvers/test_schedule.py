from collections import Counter

import pytest
from support.floors import CONTEST, needs_contest, scenario_of
from support.judging import assert_valid

from agv_fleet import load_scenario, make_plan
from agv_fleet.model.generator import generate
from agv_fleet.model.layout.floor import CellKind

WAREHOUSE = generate(width=24, height=16, agvs=8, orders=90, seed=3)


def test_dock_queues_send_pallets_past_the_nearest_dock():
    pallets = {(x, 0): {f"s{x}": 2} for x in range(4)}
    scenario = scenario_of(
        "D_______D\n.........\n.........\nSSSS_____",
        [(x, 1) for x in range(4)],
        pallets,
        [{f"s{x}": 1} for x in range(4)],
    )
    assert make_plan(scenario, iterations=200, pick_ticks=40).station_loads(scenario.floor) == [
        2,
        2,
    ]
    assert (
        make_plan(scenario, iterations=200, pick_ticks=40, objective="distance").station_loads(
            scenario.floor
        )[0]
        > 2
    )


def test_an_agv_does_not_wait_out_a_long_picking():
    scenario = scenario_of(
        "_DD_\n....\nSS__", [(3, 1)], {(0, 0): {"A": 2}, (1, 0): {"B": 2}}, [{"A": 1, "B": 1}]
    )
    plan = make_plan(scenario, iterations=200, pick_ticks=30)
    assert [task.kind for task in plan.tasks] == ["outbound", "outbound", "return", "return"]


def test_annealing_improves_on_the_first_schedule():
    first, annealed = (make_plan(WAREHOUSE, iterations=n, resolver="search") for n in (1, 2000))
    assert annealed.makespan < 0.93 * first.makespan


def test_the_distance_objective_gives_the_shorter_plan():
    quick, short = (
        make_plan(WAREHOUSE, iterations=1000, objective=name) for name in ("makespan", "distance")
    )
    assert_valid(WAREHOUSE, short)
    assert short.distance < quick.distance
    assert quick.makespan < short.makespan


def test_iterations_make_a_seed_repeatable():
    first, again, other = (make_plan(WAREHOUSE, iterations=200, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.paths != other.paths


def test_batches_overlap_and_each_divides_all_storage_into_zones():
    plan, floor = (
        make_plan(WAREHOUSE, iterations=500, batch_orders=30, balance=0.5),
        WAREHOUSE.floor,
    )
    assert_valid(WAREHOUSE, plan)
    storage = sorted(map(floor.point, floor.cells_of(CellKind.STORAGE)))
    for batch in 1, 2, 3:
        assert (
            sorted(cell for zone in plan.zones if zone.batch == batch for cell in zone.cells)
            == storage
        )
    tasks = [
        [plan.tasks[pick.task] for pick in plan.picks if (int(pick.order) - 1) // 30 == n]
        for n in (0, 1)
    ]
    assert min(task.lift for task in tasks[1]) < max(task.drop for task in tasks[0])
    assert max(Counter(task.pallet for task in plan.tasks if task.kind == "outbound").values()) > 1


def test_zones_steer_where_pallets_go():
    def in_zone(plan):
        zones = {cell: zone.docks for zone in plan.zones for cell in zone.cells}
        ends = [
            [plan.position(task.agv, tick) for tick in (task.lift, task.drop)]
            for task in plan.tasks
            if task.kind != "recycle"
        ]
        return sum(b in zones.get(a, ()) or a in zones.get(b, ()) for a, b in ends)

    free, steered = (make_plan(WAREHOUSE, iterations=1000, batch_orders=size) for size in (0, 1000))
    assert in_zone(steered) > in_zone(free)


@needs_contest
@pytest.mark.parametrize(("balance", "is_even"), [(0.5, True), (0.0, False)])
def test_balance_evens_out_the_contest_s_stations(balance, is_even):
    scenario = load_scenario(CONTEST)
    plan = make_plan(scenario, iterations=600, batch_orders=200, balance=balance, resolver="search")
    assert_valid(scenario, plan)
    loads = plan.station_loads(scenario.floor)
    assert (max(loads) <= 1.15 * min(loads)) == is_even
