import math
from itertools import combinations, product

import pytest
from support.base_model import Base
from support.floors import small_warehouse
from support.world import World

from agv_fleet.compute.arrays import NONE
from agv_fleet.drivers.feed import StepFeed
from agv_fleet.drivers.velocity import Follower
from agv_fleet.drivers.velocity_settings import Velocity
from agv_fleet.model.generator import generate
from agv_fleet.model.layout.geometry import Geometry, OpenGrid, Pose
from agv_fleet.model.vehicle import Action, PathCommand, Step

LIMITS, PERIOD = Velocity(), 0.025


class Vehicle:
    """A follower on a base. Poses reach it one period late."""

    def __init__(self, name, geometry, cell, seed):
        self.feed, self.geometry = StepFeed(name, NONE), geometry
        self.follower, self.base = (
            Follower(self.feed, geometry, LIMITS),
            Base(*geometry.centre(cell), seed),
        )
        self.is_located, self.now = True, 0.0

    def step(self):
        follower, before = self.follower, (self.follower.speed, self.follower.turn_rate)
        if self.is_located:
            follower.locate(self.base.measured(), self.now)
        self.now += PERIOD
        self.base.advance(self.now, PERIOD)
        if follower.steer(self.now):
            self.feed.finish()
        self.base.command(self.now, follower.speed, follower.turn_rate)
        assert 0 <= follower.speed <= LIMITS.max_speed
        assert abs(follower.turn_rate) <= LIMITS.max_turn_rate
        assert abs(follower.speed - before[0]) <= LIMITS.max_acceleration * PERIOD + 1e-9
        assert abs(follower.turn_rate - before[1]) <= LIMITS.max_turn_acceleration * PERIOD + 1e-9

    def run(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            self.step()
            assert self.footprint() <= {self.feed.cell, *(step.cell for step in self.feed.steps)}

    def footprint(self):
        """Return the cells of the square around its circle."""
        (x, y), reach = self.geometry.to_grid(*self.base.pose[:2]), LIMITS.radius
        xs, ys = ({round(at - reach), round(at + reach)} for at in (x, y))
        return set(map(self.geometry.grid.cell, product(xs, ys)))

    def release(self, *points, sequence=1, **changes):
        steps = [Step(Action.MOVE, OpenGrid().cell(point)) for point in points]
        fields = {"route": 0, "first_step": 0, "steps": steps} | changes
        self.feed.take(PathCommand("a", self.feed.session, sequence, **fields))

    # What the test world asks of an AGV.
    next_event = None

    def take(self, command, now):
        self.feed.take(command)
        return []

    def advance(self, now):
        return [self.feed.report(now, 1.0, self.follower.fault)]


def standing(seed=0, yaw=0.0):
    geometry = Geometry(OpenGrid(), 1.0, (10.0, -5.0), yaw)
    vehicle = Vehicle("a", geometry, OpenGrid().cell((1, 1)), seed)
    vehicle.step()
    vehicle.run(0.1)
    return vehicle


ROW = [(x, 1) for x in range(2, 12)]


@pytest.mark.parametrize("seed", range(8))
def test_its_footprint_keeps_to_its_released_cells_and_it_stops_in_the_last(seed):
    yaw = [0.0, 0.4, -2.5, math.pi][seed % 4]
    vehicle = standing(seed, yaw)
    vehicle.release(*ROW[:4], (5, 2), (5, 1), (5, 0), (4, 0))
    vehicle.run(45)
    assert (vehicle.feed.cell, vehicle.follower.fault) == (OpenGrid().cell((4, 0)), "")
    goal = 10 + 4 * math.cos(yaw), -5 + 4 * math.sin(yaw)
    assert math.dist(vehicle.base.pose[:2], goal) < 2 * LIMITS.tolerance
    assert abs(vehicle.base.speed) < 1e-3


def test_it_stops_when_its_pose_goes_stale_and_goes_on_when_it_is_back():
    vehicle = standing()
    vehicle.release(*ROW)
    vehicle.run(6)
    vehicle.is_located = False
    vehicle.run(2)
    assert (vehicle.follower.fault, vehicle.follower.speed) == ("its pose is stale", 0)
    vehicle.is_located = True
    vehicle.run(20)
    assert vehicle.feed.cell == OpenGrid().cell(ROW[-1])


@pytest.mark.parametrize(("along", "aside", "is_inside"), [(0.14, 0.14, True), (0.2, 0, False)])
def test_at_rest_its_room_is_a_square_that_turns_with_the_grid(along, aside, is_inside):
    vehicle = standing(yaw=math.pi / 4)
    vehicle.follower.locate(Pose(*vehicle.geometry.to_map(1 + along, 1 + aside)), vehicle.now)
    vehicle.follower.steer(vehicle.now)
    assert (not vehicle.follower.fault) == is_inside


def test_told_that_its_pose_is_lost_it_brakes_at_once():
    vehicle = standing()
    vehicle.release(*ROW)
    vehicle.run(6)
    vehicle.is_located, speed = False, vehicle.follower.speed
    vehicle.follower.lose_pose("its localiser has ended")
    vehicle.step()
    assert vehicle.follower.speed == pytest.approx(speed - LIMITS.max_acceleration * PERIOD)
    assert vehicle.follower.fault == "its localiser has ended"


@pytest.mark.parametrize("stale_at", [n / 4 for n in range(12, 28)])
def test_it_stops_inside_its_last_cell_whenever_its_pose_is_lost(stale_at):
    vehicle = standing()
    vehicle.release(*ROW[:2])
    vehicle.run(stale_at)
    vehicle.is_located = False
    vehicle.run(4)
    assert abs(vehicle.base.speed) < 1e-3


@pytest.mark.parametrize("change", [{"paused": True}, {"route": 1}])
def test_a_pause_or_a_recall_stops_it_on_a_centre_within_two_cells(change):
    vehicle = standing()
    vehicle.release(*ROW)
    vehicle.run(6)
    before = vehicle.feed.cell
    vehicle.release(sequence=2, **change)
    vehicle.run(6)
    assert before < vehicle.feed.cell <= before + 2
    assert vehicle.geometry.offset(vehicle.base.pose, vehicle.feed.cell) < 2 * LIMITS.tolerance
    assert vehicle.feed.route == change.get("route", 0)


def test_pushed_off_its_path_it_stops_and_starts_a_new_session():
    vehicle = standing()
    vehicle.release(*ROW)
    vehicle.run(6)
    session, pose = vehicle.feed.session, vehicle.base.pose
    vehicle.base.pose = pose._replace(y=pose.y + 0.4)
    for _ in range(100):
        vehicle.step()
    assert vehicle.follower.fault.startswith("is off its path")
    assert (vehicle.follower.speed, list(vehicle.feed.steps)) == (0, [])
    assert vehicle.feed.session != session


@pytest.mark.parametrize(
    "scenario", [small_warehouse(), generate(width=14, height=11, agvs=6, orders=10)]
)
def test_a_fleet_of_bases_never_touches(scenario):
    world, geometry = (
        World(scenario, records=False, spacing=3),
        Geometry(scenario.floor, 1.0, (0.0, 0.0)),
    )
    world.agvs |= {
        name: Vehicle(name, geometry, cell, name) for name, cell in scenario.agvs.items()
    }
    least = math.inf
    for _ in range(2000):
        for _ in range(round(1 / PERIOD)):
            for vehicle in world.agvs.values():
                vehicle.step()
            least = min(
                least,
                *(
                    math.dist(a.base.pose[:2], b.base.pose[:2])
                    for a, b in combinations(world.agvs.values(), 2)
                ),
            )
        world.tick()
        if world.is_over() and world.orders.done == len(scenario.orders):
            break
    print(f"least separation {least:.3f} m between centres")
    assert world.orders.done == len(scenario.orders), world.describe()
    assert least > 2 * LIMITS.radius + 0.1
