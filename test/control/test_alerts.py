"""Work that stands still raises an alert, which names the cause where one is known."""

import logging
import math

from support.small_worlds import PATIENCE, RING, TWO_DOCKS, cell, done, reason, world_on

from agv_fleet.model.messages import Assignment
from agv_fleet.model.reasons import Cause


def test_an_agv_that_stands_is_named_before_a_long_stall_after():
    world = world_on(RING, [(7, 1)], [{"A": 9}], [{"A": 1}], stall_after=1000)
    world.agvs["a1"].stalled_until = math.inf
    world.run_until(lambda: world.fleet.alerts, PATIENCE + 2)
    assert [(alert.cause, alert.agv) for alert in world.fleet.alerts] == [(Cause.AGV_STANDS, "a1")]


def test_a_flat_battery_is_named():
    world = world_on(RING, [(7, 1)], [{"A": 9}], stall_after=3)
    world.agvs["a1"].battery = 0.0
    world.run_until(lambda: world.status("a1").why.cause == Cause.BATTERY_FLAT, 9)


def test_a_floor_with_no_charger_says_so():
    world = world_on("S..D", [(1, 0)], [{"A": 9}])
    world.agvs["a1"].battery = 0.1
    world.run_until(lambda: world.fleet.alerts, 10)
    assert world.words(world.status("a1").why).endswith("there is no charger that it can reach")


def test_the_watchdog_names_a_dispatcher_that_does_not_answer(caplog):
    world = world_on(TWO_DOCKS, [(3, 1)], [{"A": 9}])
    world.kill("dispatcher")
    world.planner.commands.add_order("o1", {"A": 1})
    world.set_blocked([cell(world, 7, 1)], True)
    world.run_until(lambda: world.fleet.alerts and reason(world, "o1"), PATIENCE + 10)
    assert [alert.cause for alert in world.fleet.alerts] == [Cause.NO_DISPATCHER]
    assert (
        "agv_fleet.traffic_manager",
        logging.ERROR,
        world.words(world.fleet.alerts[0]),
    ) in caplog.record_tuples
    world.start("dispatcher")
    done(world, 1)
    assert not world.fleet.alerts


def test_the_watchdog_notices_work_that_is_dropped_for_no_known_reason():
    world = world_on(TWO_DOCKS, [(3, 1)], [{"A": 9}])
    world.delays = lambda message: [] if isinstance(message, Assignment) else [0.01]
    world.planner.commands.add_order("new", {"A": 1})
    world.run_until(lambda: world.fleet.alerts, PATIENCE + 5)
    assert reason(world, "new") == world.words(world.fleet.alerts[0])
    assert reason(world, "new").startswith("no progress")


def test_a_paused_fleet_is_the_reason_of_its_orders_and_no_alert():
    world = world_on(TWO_DOCKS, [(3, 1)], [{"A": 9}], [{"A": 1}])
    world.set_paused("", True)
    world.run_until(lambda: reason(world, "o1").startswith("paused"), PATIENCE + 3)
    world.set_paused("", False)
    world.run_until(lambda: world.orders.done, 50, always=lambda: not world.fleet.alerts)
