"""Charging is planned work: who charges, when and where, and what work a low AGV gets."""

import pytest
from support.small_worlds import TWO_DOCKS, cell, done, world_on
from support.world import World

from agv_fleet.control.traffic_manager.commands.trip_commands import ChargeAgv, SendAgv
from agv_fleet.model.generator import generate
from agv_fleet.model.reasons import Cause


def with_one_charger(agvs, **changes):
    return world_on(TWO_DOCKS, agvs, [{"A": 9}], chargers="1:0", **changes)


def until_charging(world, agv, ticks=40):
    world.run_until(lambda: world.status(agv).state == "charging", ticks)


@pytest.mark.parametrize("is_charging", [False, True])
def test_a_low_agv_charges_after_a_trip_that_it_was_sent_on(is_charging):
    world = with_one_charger([(7, 1)])
    world.agvs["a1"].battery = 0.1
    world.run_for(1)
    if is_charging:
        until_charging(world, "a1")
    world.obey(SendAgv("a1", cell(world, 6, 2), goes_on=True))
    world.run_until(lambda: world.events("agv_arrived"), 30)
    world.run_until(lambda: world.agvs["a1"].battery >= 0.9, 120)


@pytest.mark.parametrize("is_there_first", [False, True])
def test_a_working_agv_gets_the_charger_before_a_retired_one(is_there_first):
    world = with_one_charger([(2, 1), (7, 1)])
    world.retire_agv("a1")
    world.agvs["a1"].battery = 0.05
    if is_there_first:
        until_charging(world, "a1")
    world.agvs["a2"].battery = 0.15
    until_charging(world, "a2")
    assert world.agvs["a1"].battery < 0.3
    world.run_until(lambda: world.agvs["a1"].battery >= 0.9, 250)


def test_an_operator_can_have_an_agv_charge():
    world = with_one_charger([(7, 1)])
    world.agvs["a1"].battery = 0.6
    world.run_for(1)
    world.obey(ChargeAgv("a1"))
    world.planner.commands.add_order("o", {"A": 1})
    world.run_until(lambda: world.agvs["a1"].feed.pallet, 80)
    assert world.agvs["a1"].battery >= 0.9


def test_an_order_that_waits_for_a_charge_is_no_standstill():
    world = with_one_charger([(7, 1)], give_up_after=10.0)
    world.agvs["a1"].battery = 0.05
    until_charging(world, "a1")
    world.planner.commands.add_order("o", {"A": 1})
    for _ in range(30):
        world.agvs["a1"].battery = min(world.agvs["a1"].battery, 0.1 + world.ticks / 200)
        world.run_for(1)
        assert (world.status("a1").state, list(world.fleet.alerts)) == ("charging", [])


def test_an_idle_agv_tops_up_and_leaves_its_charger_for_an_order():
    world = with_one_charger([(7, 1)])
    world.agvs["a1"].battery = 0.4
    world.run_until(lambda: world.status("a1").why.cause == Cause.WILL_TOP_UP, 3)
    until_charging(world, "a1")
    world.planner.commands.add_order("o", {"A": 1})
    done(world, 1, 25)
    assert world.agvs["a1"].battery < 0.6
    world.run_until(lambda: world.agvs["a1"].battery >= 0.9, 150)


def test_a_low_agv_charges_with_no_dispatcher():
    world = with_one_charger([(7, 1)])
    world.kill("dispatcher")
    world.agvs["a1"].battery = 0.1
    world.run_for(1)
    world.run_until(lambda: world.status("a1").state == "charging", 30)


def test_a_far_pallet_goes_to_the_agv_that_has_the_charge_for_it():
    hall = "S_____S" + "_" * 18 + "S_\n" + "D" + "." * 25 + "r\n_" + "." * 25 + "_"
    stock = [{"A": 9}, {"B": 9}, {"C": 9}]
    world = world_on(hall, [(24, 1), (2, 0)], stock, battery_per_move=0.001, chargers="26:1")
    world.agvs["a1"].battery = 0.2 + 0.03  # for 30 moves; the trip takes 50
    world.run_for(2)
    world.planner.commands.add_order("o", {"C": 1})
    done(world, 1, 100)
    assert world.recorder.plan().tasks[0].agv == "a2"


@pytest.mark.parametrize(("spread", "early"), [(0.0, 3), (0.6, 0)])
def test_agvs_with_the_same_charge_take_turns_before_they_are_low(spread, early):
    world = World(generate(width=32, height=22, agvs=20, orders=0))
    for number, agv in enumerate(world.agvs.values()):
        agv.battery = 0.3 + spread * number / 20
    world.run_for(12)
    assert sum(vehicle.low for vehicle in world.manager.state.vehicles.values()) == early
