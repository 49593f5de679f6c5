"""Two vehicles under one id, and vehicles that report but do not obey."""

import math

import pytest
from support.floors import small_warehouse
from support.small_worlds import PATIENCE, RING, cell, done, world_on
from support.world import World

from agv_fleet import InputError
from agv_fleet.control.traffic_manager.commands.trip_commands import CallPallet
from agv_fleet.drivers.feed import StepFeed
from agv_fleet.model.reasons import Cause
from agv_fleet.model.vehicle import PathCommand

ORDERS = [{sku: 1} for sku in "ABCD" * 3]


class Twin:
    """A second vehicle, which stands in a cell and answers its recalls."""

    def __init__(self, world, name, point, clock_error=0.0):
        self.feed, self.is_on = StepFeed(name, world.scenario.floor.cell(point)), True
        self._world, self._clock_error, self.released = world, clock_error, set()
        world.listeners.append(self._hear)
        self._report()

    def _hear(self, sent):
        if isinstance(sent, PathCommand) and sent.agv != self.feed.agv:
            self.released.update(step.cell for step in sent.steps)
        elif isinstance(sent, PathCommand) and self.is_on:
            self.feed.take(sent)

    def _report(self):
        if self.is_on:
            self._world._publish(self.feed.report(self._world.now + self._clock_error, 1.0))
            self._world.later(0.5, self._report)


def twin_alerts(world):
    return [alert.agv for alert in world.fleet.alerts if alert.cause == Cause.TWIN_ID]


@pytest.fixture
def world():
    """The shortest ways to the docks lead through (4,3), where a1 stands, and through (3,3)."""
    made = World(small_warehouse([], agvs=[(4, 3), (0, 2)]))
    made.set_paused("a1", True)
    made.run_for(3)
    return made


def add_orders(world):
    for number, lines in enumerate(ORDERS):
        world.planner.commands.add_order(f"new{number}", lines)


@pytest.mark.parametrize("clock_error", [0, -1000, 1000])
def test_both_cells_of_two_vehicles_under_one_id_are_closed(world, clock_error):
    twin = Twin(world, "a1", (3, 2), clock_error)
    add_orders(world)
    world.run_until(lambda: world.orders.done == len(ORDERS), 400)
    assert twin.released.isdisjoint({cell(world, 4, 3), cell(world, 3, 2)})
    assert twin_alerts(world) == ["a1"]


@pytest.mark.parametrize("switched_off", ["first", "second"])
def test_the_cell_of_a_twin_that_is_switched_off_stays_closed(world, switched_off):
    twin = Twin(world, "a1", (3, 2))
    world.run_until(lambda: twin_alerts(world), 10)
    if switched_off == "first":
        world.agvs["a1"].silent_until, left, other = math.inf, cell(world, 4, 3), cell(world, 3, 2)
    else:
        twin.is_on, left, other = False, cell(world, 3, 2), cell(world, 4, 3)
    world.run_until(lambda: world.status("a1").state == "paused", 20)
    assert world.status("a1").cell == other
    assert [(closed.cell, closed.why.cause) for closed in world.fleet.blocked] == [
        (left, Cause.TWIN_ID)
    ]


@pytest.mark.parametrize("restarts", [False, True])
def test_a_twin_does_not_cost_the_first_vehicle_its_pallet(restarts):
    world = World(small_warehouse([{"B": 1}], agvs=[(0, 2)]))
    world.run_until(lambda: world.agvs["a1"].feed.pallet, 30)
    twin = Twin(world, "a1", (8, 1))
    world.run_until(lambda: twin_alerts(world), 10)
    if restarts:
        world.agvs["a1"].silent_until = world.now + 2  # so that the twin is heard first
        world.kill("traffic_manager")
        world.start("traffic_manager")
        world.run_for(10)
        assert twin_alerts(world)
    twin.is_on = False
    world.run_until(lambda: world.orders.done and world.fleet.idle, 100)
    assert world.fleet.alerts == []


def test_an_agv_that_restarts_on_a_bad_network_is_no_twin():
    world = World(small_warehouse(ORDERS), noise=0.3, lost_after=7)
    for _ in range(10):
        world.run_for(9)
        world.vehicles.place("a1", world.agvs["a1"].feed.cell)
    world.run_until_done()
    assert not [event for event in world.events("alert") if event.why.cause == Cause.TWIN_ID]


def test_an_agv_that_gives_up_every_route_is_taken_out_of_service():
    world = World(small_warehouse([{"B": 1}], agvs=[(3, 2), (8, 3)]))
    feed = world.agvs["a1"].feed
    world.agvs["a1"].stalled_until = math.inf

    def give_up():
        feed.lose_track(feed.cell)
        return True

    world.run_until(lambda: world.orders and world.orders.done, 80, always=give_up)
    assert (world.status("a1").state, world.status("a1").why.cause) == (
        "out of service",
        Cause.DOES_NOT_OBEY,
    )
    world.agvs["a1"].stalled_until = 0
    world.add_agv("a1")
    world.retire_agv("a2")
    world.planner.commands.add_order("new", {"C": 1})
    done(world, 2)


def test_work_that_stands_for_a_known_cause_raises_an_alert():
    world = world_on(RING, [(7, 1)], [{"A": 9}])
    world.set_blocked([cell(world, 0, 3)], True)
    world.planner.commands.add_order("new", {"A": 1})
    world.run_until(lambda: world.fleet.alerts, PATIENCE + 10)
    assert [alert.cause for alert in world.fleet.alerts] == [Cause.STANDSTILL]
    world.set_blocked([cell(world, 0, 3)], False)
    done(world, 1)
    assert world.fleet.alerts == []


def test_calling_a_pallet_that_is_shut_in_names_the_blocked_cell():
    world = world_on("SS__PP\n.....D\nr....C", [(3, 0)], [{"A": 9}])
    world.set_blocked([cell(world, 2, 0), cell(world, 0, 1)], True)
    with pytest.raises(InputError, match=r"p1 is cut off by the blocked cell \(0,1\)$"):
        world.obey(CallPallet("p1"))
