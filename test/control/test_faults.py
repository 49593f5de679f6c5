import pytest
from support.floors import scenario_of, small_warehouse
from support.judging import assert_valid
from support.world import World

from agv_fleet import InputError
from agv_fleet.model.generator import generate
from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.reasons import Cause
from agv_fleet.model.vehicle import Action
from agv_fleet.runs.virtual import CONTROLLERS

WAREHOUSE = generate(width=20, height=14, agvs=5, orders=25, seed=2)


def under_way(scenario=WAREHOUSE, **changes):
    world = World(scenario, **changes)
    world.run_until(lambda: world.fleet and any(agv.released for agv in world.fleet.agvs), 10)
    return world


def cells(world):
    return {name: agv.feed.cell for name, agv in world.agvs.items()}


@pytest.mark.parametrize("odds", [0.2, 0.8])
def test_delay_and_a_bad_network_leave_the_record_valid(odds):
    world = World(WAREHOUSE, delay_probability=odds, noise=0.1, stall_after=3600, lost_after=3600)
    world.run_until_done()
    assert_valid(WAREHOUSE, world.recorder.plan())


@pytest.mark.parametrize(
    ("fault", "state"), [("stalled_until", "stalled"), ("silent_until", "lost")]
)
def test_the_others_take_over_from_a_halted_agv_and_it_is_used_again(fault, state):
    scenario = small_warehouse([{"B": 1}, {"C": 1}, {"D": 1}], agvs=[(0, 3), (8, 3), (8, 2)])
    world = under_way(scenario)
    name = next(agv.agv for agv in world.fleet.agvs if len(agv.released) > 1)
    world.agvs[name].stalled_until = world.now + 10**6
    setattr(world.agvs[name], fault, world.now + 10**6)
    world.run_until(lambda: world.status(name).state == state, 30)
    reserved = {world.status(name).cell, *world.status(name).released}
    world.run_until(
        lambda: world.orders.done + len(world.orders.waiting) == 3,
        300,
        always=lambda: reserved & set(cells(world).values()) == {cells(world)[name]},
    )
    assert world.orders.done >= 2
    world.agvs[name].stalled_until = world.agvs[name].silent_until = 0
    for other in world.agvs.keys() - {name}:
        world.retire_agv(other)
    world.planner.commands.add_order("new", {"A": 1})
    world.run_until(lambda: world.orders.done == 4, 300)


def test_a_lost_agv_is_placed_anew_wherever_it_comes_back():
    world = under_way(small_warehouse(agvs=[(0, 2)]))
    world.agvs["a1"].silent_until = world.agvs["a1"].stalled_until = world.now + 100
    world.run_until(lambda: world.status("a1").state == "lost", 30)
    world.vehicles.place("a1", world.scenario.floor.cell((7, 0)))
    world.run_until(lambda: world.orders.done == 3, 300)


def test_a_lost_agv_can_be_removed_but_not_one_that_reports():
    world = under_way(small_warehouse())
    with pytest.raises(InputError, match="still reports"):
        world.remove_agv("a1")
    del world.agvs["a1"]
    world.run_until(lambda: world.status("a1").state == "lost", 30)
    world.remove_agv("a1")
    world.run_until_done()
    assert (world.orders.done, len(world.fleet.agvs)) == (3, 2)


def test_an_agv_off_its_path_stops_the_one_that_it_endangers():
    scenario = scenario_of(
        "S__________r\n...........D\n...........r",
        [(10, 1), (0, 0)],
        {(0, 2): {"A": 2}},
        [{"A": 1}],
    )
    world = World(scenario)
    world.set_paused("a2", True)
    world.run_until(lambda: len(world.agvs["a1"].feed.steps) >= 3, 10)
    in_its_way = world.agvs["a1"].feed.steps[2].cell
    world.agvs["a2"].feed.lose_track(in_its_way)
    world.agvs["a2"].stalled_until = world.now + 1000
    world.run_until(lambda: world.orders.done, 300, always=lambda: cells(world)["a1"] != in_its_way)


def test_a_stranger_is_an_obstacle_until_it_is_added():
    world = World(small_warehouse([{"A": 1}], agvs=[]))
    world.vehicles.place("new", world.scenario.floor.cell((4, 2)))
    world.run_for(20)
    assert (world.status("new").state, world.orders.done) == ("paused", 0)
    world.add_agv("new")
    world.run_until(lambda: world.orders.done, 100)


def test_after_a_failed_lift_the_cell_is_flagged_and_another_pallet_is_chosen():
    world = World(small_warehouse([{"A": 3}], agvs=[(0, 2)]))
    world.agvs["a1"].to_fail[Action.LIFT] = 1
    world.run_until_done()
    (flagged,), (outbound, _) = world.fleet.blocked, world.recorder.plan().tasks
    assert world.words(flagged.why) == "AGV a1 failed to lift here"
    assert {flagged.cell, world.scenario.pallets[outbound.pallet].cell} == {
        world.scenario.pallets[p].cell for p in ("p1", "p5")
    }
    assert world.orders.done == 1


def test_agvs_that_drain_fast_share_one_charger_and_none_strands():
    charger = WAREHOUSE.floor.cells_of(CellKind.RESERVED)[0]
    world = World(
        WAREHOUSE,
        battery_per_move=0.005,
        battery_drain=1.5,
        chargers="{}:{}".format(*WAREHOUSE.floor.point(charger)),
    )
    charged = set()

    def none_is_flat():
        charged.update((agv.agv, agv.cell) for agv in world.fleet.agvs if agv.state == "charging")
        return min(agv.battery for agv in world.agvs.values()) > 0

    world.run_until_done(always=none_is_flat)
    assert {cell for _, cell in charged} == {charger}
    assert len(charged) > 1
    assert_valid(WAREHOUSE, world.recorder.plan())


def test_a_fleet_is_not_idle_while_a_low_agv_waits_for_its_route_to_a_charger():
    world = World(small_warehouse([]))
    world.run_until_done()
    world._finish_solve = lambda *_: None  # so that the route never comes
    world.agvs["a1"].battery = 0.1
    world.run_until(lambda: world.status("a1").why.cause == Cause.AWAITING_PLAN, 5)
    assert not world.fleet.idle


def test_a_paused_fleet_stands_still_and_then_goes_on():
    world = under_way()
    world.set_paused("", True)
    world.run_for(2)
    before = cells(world)
    world.run_for(50)
    assert cells(world) == before
    world.set_paused("", False)
    world.run_until_done()
    assert_valid(WAREHOUSE, world.recorder.plan())


def test_no_agv_enters_a_blocked_cell():
    world = under_way()
    cell = WAREHOUSE.floor.cell((9, 3))
    world.set_blocked([cell], True)
    assert world.manager.state.agvs_in([cell]) == []
    world.run_until_done()
    assert all((9, 3) not in path[6:] for path in world.recorder.plan().paths.values())


@pytest.mark.parametrize("victims", [[name] for name in CONTROLLERS] + [CONTROLLERS])
def test_killing_nodes_again_and_again_loses_no_order_and_repeats_no_pick(victims):
    world = World(WAREHOUSE)
    for turn in range(12):
        world.run_for(1 + turn)
        for name in victims:
            world.kill(name)
        world.run_for(turn % 7)
        for name in victims:
            world.start(name)
    world.run_until_done()
    assert_valid(WAREHOUSE, world.recorder.plan())


def test_without_the_traffic_manager_agvs_stop_where_their_released_cells_end():
    world = under_way()
    world.run_for(10)
    world.kill("traffic_manager")
    ends = {
        name: agv.feed.steps[-1].cell if agv.feed.steps else agv.feed.cell
        for name, agv in world.agvs.items()
    }
    assert ends != cells(world)
    world.run_for(20)
    assert cells(world) == ends
