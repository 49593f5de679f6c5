"""Stations with a picker who takes time over each line, and slots for the orders that are open."""

from dataclasses import replace

import pytest
from support.judging import assert_valid
from support.small_worlds import ONE_DOCK, TWO_DOCKS, cell, done, reason, world_on
from support.world import World

from agv_fleet import check_plan, make_plan
from agv_fleet.model.generator import generate
from agv_fleet.model.messages import DockVisits
from agv_fleet.model.shop import as_shop

SHOP = as_shop(generate(width=20, height=14, agvs=5, orders=0), 40, 0.3, seed=2)
STOCK = [{sku: 10} for sku in "ABCDEF"]


def on_docks(world):
    visits = world.latest[DockVisits].visits
    return [visit for visit in visits if visit.job in world.planner.book.jobs]


def confirm_next(world, **found):
    world.run_until(lambda: on_docks(world), 100)
    visit = on_docks(world)[0]
    world.confirm_pick(visit.pallet, found)
    world.answer_now()
    return visit


def confirm_until_done(world, count):
    while world.planner.book.counts["done"] < count:
        confirm_next(world)


@pytest.mark.parametrize(("slots", "line_ticks"), [(1, 0), (1, 4), (3, 2), (0, 3)])
@pytest.mark.parametrize("scenario", [SHOP, replace(SHOP, terms={})], ids=["arriving", "known"])
def test_a_plan_keeps_to_the_picker_and_the_slots(scenario, slots, line_ticks):
    stations = {"station_slots": slots, "line_ticks": line_ticks}
    assert_valid(scenario, make_plan(scenario, iterations=5, **stations), **stations)


def test_without_slots_orders_are_split():
    plan = make_plan(SHOP, iterations=5)
    assert any("split" in fault.problem for fault in check_plan(SHOP, plan, station_slots=99))


def test_slots_and_pickers_outlast_restarts_of_every_controller():
    world = World(SHOP, station_slots=2, line_ticks=2, iterations=5)
    for name in ["task_planner", "dispatcher", "traffic_manager"] * 3:
        world.run_for(17)
        world.kill(name)
        world.run_for(2)
        world.start(name)
    world.run_until_done()
    assert_valid(SHOP, world.recorder.plan(), station_slots=2, line_ticks=2)


def test_orders_that_share_pallets_share_a_station():
    orders = [{"A": 1, "F": 1}, {"B": 1, "E": 1}] * 2
    world = world_on(TWO_DOCKS, [(1, 1), (7, 1)], STOCK, orders, station_slots=2)
    world.run_until_done()
    assert sum(task.kind == "outbound" for task in world.recorder.plan().tasks) == 4


def test_a_pallet_with_very_many_lines_raises_no_alert_and_does_not_end_the_run():
    world = world_on(ONE_DOCK, [(0, 2)], [{"A": 99}], [{"A": 1}] * 60, line_ticks=5)
    world.run_until_done(always=lambda: not world.fleet.alerts and not world.orders.waiting)
    assert world.orders.done == 60


@pytest.fixture
def begun():
    """One station with one slot, which o1 has. Its second pallet has yet to be picked."""
    orders = [{"A": 2, "B": 2}]
    world = world_on(ONE_DOCK, [(0, 2)], STOCK, orders, station_slots=1, confirm_picks=True)
    confirm_next(world)
    world.planner.commands.add_order("o2", {"C": 1})
    return world


def test_a_cancelled_order_frees_its_slot(begun):
    begun.planner.commands.cancel_order("o1")
    confirm_until_done(begun, 1)
    assert begun.order("o2")[0] == "done"


def test_an_order_that_is_picked_short_keeps_its_slot_and_the_next_says_so(begun):
    (sku,) = +begun.planner.book.orders["o1"].due
    pallet = confirm_next(begun, **{sku: 1}).pallet
    begun.kill("task_planner")
    begun.start("task_planner")
    begun.run_for(20)
    assert pallet not in begun.planner.book.stock
    assert reason(begun, "o1").startswith("no stock")
    assert reason(begun, "o2") == "no slot: station 1 is full of orders that wait, such as o1"
    begun.planner.commands.change_stock("p3", {sku: 1}, add=True)
    confirm_until_done(begun, 2)


def test_when_a_station_stops_only_the_orders_begun_there_wait_for_it():
    orders = [{"A": 1, "B": 1}]
    world = world_on(TWO_DOCKS, [(1, 1)], STOCK, orders, station_slots=2, confirm_picks=True)
    assert confirm_next(world).dock == cell(world, 0, 2)
    world.run_until(lambda: world.status("a1").cell == cell(world, 1, 2), 5)
    world.set_blocked([cell(world, 0, 2)], True)
    world.planner.commands.add_order("o2", {"C": 1, "D": 1})
    confirm_until_done(world, 1)
    assert world.order("o2")[0] == "done"
    assert reason(world, "o1") == "no route: its pallets are cut off from its station, 1"
    world.set_blocked([cell(world, 0, 2)], False)
    assert confirm_next(world).dock == cell(world, 0, 2)
    done(world, 2)


@pytest.mark.parametrize(("ticks", "booked"), [(1, 1), (4, 2)])
def test_a_line_that_a_person_cannot_have_seen_is_not_booked(ticks, booked):
    world = world_on(ONE_DOCK, [(0, 2)], STOCK, [{"A": 1}], confirm_picks=True)
    world.run_until(lambda: on_docks(world), 50)
    world.planner.commands.add_order("o2", {"A": 1})
    world.run_for(ticks)
    assert len(world.planner.book.jobs[1].picks) == 2
    confirm_next(world)
    assert world.planner.book.counts["done"] == booked
    confirm_until_done(world, 2)


def test_slots_can_be_switched_on_between_two_starts(tmp_path):
    known = replace(SHOP, terms={})
    world = World(known, state=tmp_path, iterations=5)
    world.run_for(40)
    world.close()
    again = World(known, state=tmp_path, iterations=5, station_slots=2)
    again.run_until_done()
    assert again.orders.done == 40


@pytest.mark.parametrize("slots", [0, 2])
@pytest.mark.parametrize(("priority", "latest"), [(0, 130), (5, 60)])
def test_a_pallet_whose_orders_keep_coming_does_not_keep_the_picker(slots, priority, latest):
    world = world_on(ONE_DOCK, [(0, 2)], [{"A": 900}, {"B": 9}], line_ticks=3, station_slots=slots)
    for number in range(70):
        world.planner.commands.add_order(f"a{number}", {"A": 1})
        if number == 5:
            world.planner.commands.add_order("b", {"B": 1}, priority=priority)
        world.run_for(3)
    world.run_until_done()
    assert world.recorder.plan().completions(5)["b"] < latest
    assert world.orders.done == 71


def test_an_urgent_order_goes_ahead_of_the_lines_that_are_left():
    world = world_on(ONE_DOCK, [(0, 2)], [{"A": 99}], [{"A": 1}] * 40, line_ticks=3)
    world.run_for(20)
    world.planner.commands.change_order("o9", None, 1)
    world.planner.commands.add_order("urgent", {"A": 1}, priority=5)
    world.run_until_done()
    done_at = world.recorder.plan().completions(5)
    assert max(done_at["urgent"], done_at["o9"]) < 32


def test_a_pallet_that_a_person_has_long_had_gets_no_more_lines():
    world = world_on(ONE_DOCK, [(0, 2)], STOCK, [{"A": 1}], confirm_picks=True)
    world.run_until(lambda: on_docks(world), 50)
    world.run_for(9)
    world.planner.commands.add_order("o2", {"A": 1})
    world.run_for(3)
    assert [len(job.picks) for job in world.planner.book.jobs.values()] == [1, 1]
    confirm_until_done(world, 2)


def test_an_order_with_a_slot_at_a_silent_station_names_that_station():
    world = world_on(
        TWO_DOCKS, [(1, 1)], STOCK, [{"A": 1, "B": 1}], station_slots=2, confirm_picks=True
    )
    confirm_next(world)
    world.planner.commands.add_order("o2", {"B": 1, "A": 1})
    world.run_for(80)
    assert reason(world, "o1").startswith("no answer: station 1 has not confirmed")
    assert "cut off from its station" not in reason(world, "o2")
