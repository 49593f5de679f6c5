"""Vehicles that turn, brake and lift: plans that hold for them, and what is done when not."""

from dataclasses import replace
from itertools import pairwise

import pytest
from support.floors import scenario_of
from support.judging import assert_valid
from support.world import World

from agv_fleet import check_plan, load_plan, make_plan, save_plan
from agv_fleet.control.traffic_manager.execution.lateness import Lateness
from agv_fleet.model.generator import generate
from agv_fleet.model.layout.compass import EAST, WEST
from agv_fleet.model.motion.kinematics import Figures
from agv_fleet.model.plans.service import measure_service
from agv_fleet.model.shop import as_shop
from agv_fleet.model.vehicle import AgvState

USUAL = {"agv_speed": 1.5, "agv_acceleration": 1, "turn_seconds": 1.5, "lift_seconds": 3}
HEAVY = {"agv_speed": 2, "agv_acceleration": 0.5, "turn_seconds": 3, "lift_seconds": 6}
ONLY_TURNS = {"turn_seconds": 1.5, "lift_seconds": 2}
WAREHOUSE = generate(width=20, height=14, agvs=6, orders=40, seed=5)


def driven(scenario=WAREHOUSE, **options):
    world = World(scenario, **{"tick_seconds": 2, "iterations": 100} | options)
    world.run_until_done()
    assert_valid(scenario, record := world.recorder.plan())
    return world, record


@pytest.mark.parametrize(
    ("figures", "resolver", "error"),
    [
        (USUAL, "search", 0.03),
        (USUAL, "apccdg", 0.04),
        (HEAVY, "auto", 0.07),
        (ONLY_TURNS, "auto", 0.03),
    ],
)
def test_the_fleet_takes_the_time_that_was_planned(figures, resolver, error):
    _, record = driven(resolver=resolver, **figures)
    routes = record.statistics["routes"]
    assert routes["method"].startswith(resolver.replace("auto", "search"))
    assert record.makespan == pytest.approx(routes["makespan"], rel=error)


def test_telling_the_figures_saves_time():
    (_, told), (_, untold) = driven(**HEAVY), driven(real=HEAVY, spacing=3)
    assert told.makespan < 0.95 * untold.makespan  # 8 to 23% is saved, by the seed


def test_a_stream_with_pickers_keeps_the_rules_in_finer_ticks(tmp_path):
    shop = as_shop(WAREHOUSE, 15, 0.1, seed=1)
    world, record = driven(shop, iterations=5, line_ticks=2, station_slots=3, **USUAL)
    assert record.subticks == 4
    assert measure_service(shop, record, world.settings).tick_seconds == 0.5
    save_plan(record, tmp_path / "run.json")
    assert (loaded := load_plan(tmp_path / "run.json")).turns == record.turns
    assert check_plan(shop, loaded) == []
    assert check_plan(shop, loaded, line_ticks=8)


def test_a_plan_shows_each_turn_while_its_agv_stands():
    plan = make_plan(WAREHOUSE, iterations=20, tick_seconds=1, turn_seconds=1)
    assert_valid(WAREHOUSE, plan)
    for agv, path in plan.paths.items():
        moves = [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(path) if a != b]
        assert len(plan.turns[agv]) == sum(a != b for a, b in pairwise(moves)) > 0
        for start, end, before, after in plan.turns[agv]:
            assert end - start == (2 if abs(after - before) == 180 else 1)
            assert len(set(path[start : end + 1])) == 1


def test_a_heading_at_the_start_is_planned_for_and_driven():
    lane = scenario_of("S....D", [(3, 0)], {(0, 0): {"A": 2}}, [{"A": 1}])
    ticks = {}
    for heading in EAST, WEST:
        world = World(replace(lane, headings={"a1": heading}), **USUAL | {"turn_seconds": 5})
        times = []
        world.listeners.append(
            lambda m, times=times: isinstance(m, AgvState) and m.pallet and times.append(m.stamp)
        )
        world.run_until_done()
        ticks[heading] = world.recorder.plan().statistics["routes"]["makespan"] / 2, times[0]
    assert [a - b for a, b in zip(ticks[EAST], ticks[WEST], strict=True)] == pytest.approx(
        [10, 10], abs=1
    )


def test_a_vehicle_at_speed_gets_its_cells_in_time():
    lane = scenario_of("S" + "." * 30 + "D", [(1, 0)], {(0, 0): {"A": 2}}, [{"A": 1}])
    world, entered = World(lane, release_ahead=1, **HEAVY), {}
    world.listeners.append(
        lambda m: isinstance(m, AgvState) and m.pallet and entered.setdefault(m.cell, m.stamp)
    )
    world.run_until_done()
    assert entered[25] - entered[5] == pytest.approx(20 / HEAVY["agv_speed"], abs=0.01)


def test_agvs_do_not_wait_for_one_that_falls_behind(monkeypatch):
    def makespan(slow):
        world = World(WAREHOUSE, tick_seconds=2, iterations=20, **USUAL)
        world.agvs[slow]._figures = Figures(0.25, 0.5, 5, 10)
        world.run_until_done()
        assert_valid(WAREHOUSE, record := world.recorder.plan())
        return record.makespan

    replanned = sum(map(makespan, WAREHOUSE.agvs))
    monkeypatch.setattr(Lateness, "held_up", lambda *_: ())
    assert replanned < 0.95 * sum(map(makespan, WAREHOUSE.agvs))


def test_a_fleet_that_is_slower_than_it_was_told_is_named():
    assert not driven(**USUAL)[0].fleet.alerts
    world, _ = driven(real={"agv_speed": 0.8, "lift_seconds": 5}, **USUAL)
    (alert,) = world.fleet.alerts
    assert (alert.cause, 20 < alert.percent < 60) == ("fleet_slow", True)
    assert f"{alert.percent}% longer" in world.words(alert)


def test_a_pallet_lost_just_short_of_its_place_is_not_taken_as_dropped():
    lane = scenario_of("S....D", [(1, 0)], {(0, 0): {"A": 2}}, [{"A": 1}])
    world = World(lane, agv_speed=0.2)
    feed = world.agvs["a1"].feed
    world.run_until(lambda: feed.pallet and feed.cell == 4 and feed.busy, 100)
    feed.pallet = ""
    world.run_for(20)
    assert feed.cell == 5
    assert 4 in {cell.cell for cell in world.fleet.blocked if cell.why.cause == "pallet_lost"}


def test_a_move_that_is_slow_by_the_figures_is_no_stall():
    lane = scenario_of("S..D", [(1, 0)], {(0, 0): {"A": 2}}, [{"A": 1}])
    world = World(lane, tick_seconds=10, cell_size=5, agv_speed=0.2, turn_seconds=1)
    world.run_until_done(100, always=lambda: world.status("a1").state != "stalled")
    assert world.progress.is_served
