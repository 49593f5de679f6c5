"""A vehicle whose position is not where its order has it."""

import pytest
from support.floors import scenario_of
from support.vda5050_models import Conforming
from support.vda5050_rig import GRID, Rig, along_x, moves
from support.world import World


def driving(visualizes=True, settings=None, **traits):
    """It is on its way along row 1, and has just passed cell 1,1."""
    rig = Rig(Conforming(0.0, 1.0, **traits), **settings or {}).ready()
    rig.visualizes = visualizes
    rig.tell(along_x(6, y=1))
    rig.run_until(lambda: rig.model.x > 1.05)
    return rig


@pytest.mark.parametrize("visualizes", [True, False])
def test_a_swerve_is_cancelled_and_reported_in_the_cell_that_it_enters(visualizes):
    rig = driving(visualizes, interval=30 if visualizes else 0.1)
    before, rig.model.drift = rig.report(), 0.4
    rig.run_until(lambda: rig.ids("cancelOrder"), 1)
    report = rig.report()
    assert rig.model.y < 1.3
    assert (GRID.point(report.cell), report.fault[:14]) == ((2, 2), "left its cells")
    assert report.session != before.session
    rig.model.drift = 0.0
    rig.tell(route=1)
    rig.run_until(lambda: rig.report().route == 1)
    assert (GRID.point(rig.report().cell), rig.vehicle.fault) == ((2, 1), "")
    assert (rig.model.x, rig.model.y) == pytest.approx((2, 1))


@pytest.mark.parametrize(
    ("settings", "width", "room"),
    [({}, 0, 0.25), ({}, 0.7, 0.15), ({"radius": 0.1}, 0.7, 0.4), ({}, 0.98, 0.1)],
)
def test_the_room_to_swerve_is_what_its_body_leaves(settings, width, room):
    rig = driving(settings=settings, factsheet={"physicalParameters": {"width": width}})
    rig.model.speed, rig.model.x, rig.model.y = 0.0, 2.0, 1 + room
    rig.run(1)
    assert not rig.faults
    rig.model.y += 0.01
    rig.step()
    assert rig.faults


def test_a_vehicle_that_stops_in_cells_of_others_reports_each_and_stays_there():
    rig = driving()
    rig.model.x, rig.model.y = 2.45, 2.45
    rig.run(1)
    rig.tell(route=1)
    orders, cells = len(rig.orders()), set()
    for _ in range(50):
        rig.step()
        cells.add(GRID.point(rig.report().cell))
    assert cells == {(2, 2), (2, 3), (3, 2), (3, 3)}
    assert (len(rig.orders()), rig.report().route) == (orders, 0)
    assert rig.vehicle.fault.endswith("drive it onto one's centre")
    rig.model.x, rig.model.y = 3.0, 3.0
    rig.run_until(lambda: rig.report().route == 1)
    assert GRID.point(rig.report().cell) == (3, 3)


def test_a_vehicle_that_overshoots_its_base_is_stopped():
    rig = driving()
    rig.model.x = 6.4
    rig.step()
    assert (GRID.point(rig.report().cell), len(rig.ids("cancelOrder"))) == ((7, 1), 1)


def test_a_swerve_on_the_way_back_is_cancelled_too():
    rig = driving(speed=0.2)
    rig.model.drift = 0.4
    rig.run_until(lambda: len(rig.orders()) == 2)
    rig.run_until(lambda: len(rig.ids("cancelOrder")) == 2, 5)
    rig.run(30)
    assert rig.model.y < 2.5
    assert rig.vehicle.fault.endswith("drive it onto one's centre")


def test_a_cell_is_kept_while_the_vehicle_is_in_it_whatever_node_it_claims():
    rig = Rig(Conforming(passes_within=0.8, interval=0.1)).ready()
    rig.tell(along_x(3))
    rig.run_until(lambda: rig.report().steps_done)
    assert rig.model.x > 0.74
    rig.run_until(lambda: rig.report().steps_done == 3)
    assert not rig.faults


def test_corners_and_turning_back_are_no_swerve():
    rig = Rig(Conforming(passes_within=0.1, interval=0.1), radius=0.4).ready()
    rig.visualizes = True
    rig.do(moves((1, 0), (1, 1), (1, 0), (2, 0), (2, 1), (1, 1), (0, 1), (0, 0)))


def test_a_recalled_vehicle_does_not_drive_on_towards_a_stray():
    stray, rig = driving(), Rig(Conforming(0.0, 2.0)).ready()
    rig.vehicle.neighbours = [stray.vehicle, rig.vehicle]
    rig.tell(along_x(4, y=2))
    rig.run_until(lambda: rig.model.x > 1.55)
    stray.model.x, stray.model.y, stray.model.seconds["cancelOrder"] = 2.0, 1.4, 3.0
    rig.tell(route=1)
    for _ in range(20):
        stray.step()
        rig.step()
    assert (rig.model.x < 1.8, rig.vehicle.fault) == (True, "waits for AGV a to leave its cell")
    stray.run_until(lambda: not stray.vehicle.fault)
    rig.run_until(lambda: rig.report().route == 1)


class Hosted:
    """Stands in a virtual fleet where a simulated AGV would."""

    next_event = None

    def __init__(self, rig):
        self.rig = rig

    def advance(self, now):
        while self.rig.now < now:
            self.rig.step()
        return [self.rig.report()]

    def take(self, command, now):
        self.rig.feed.take(command)
        return []


def test_the_traffic_manager_stops_the_vehicle_in_the_next_lane(caplog):
    pallets = {(9, y): {f"s{y}": 2} for y in range(2)}
    floor = "_........_\nD........S\nD........S"
    world = World(
        scenario_of(floor, [(1, 0), (1, 1)], pallets, [{"s0": 1}, {"s1": 1}]),
        records=False,
        tick_seconds=0.25,
    )
    rigs = {}
    for agv, cell in world.scenario.agvs.items():
        model = Conforming(*world.scenario.floor.point(cell), interval=0.1)
        rigs[agv] = Rig(model, world.scenario.floor, agv)
        world.agvs[agv] = Hosted(rigs[agv])
    for rig in rigs.values():
        rig.vehicle.neighbours = [other.vehicle for other in rigs.values()]
    world.run_until(lambda: min(rig.model.x for rig in rigs.values()) > 2, 100)
    beside, swerving = sorted(rigs.values(), key=lambda rig: rig.model.x)
    assert beside.model.driving and not beside.ids("cancelOrder")
    swerving.model.drift = 0.5 * (beside.model.y - swerving.model.y)
    world.run_until(lambda: beside.ids("cancelOrder"), 8)
    assert abs(swerving.model.y - beside.model.y) > 0.65
    assert "has strayed into its cells" in caplog.text
    swerving.model.drift = 0.0
    world.run_until(lambda: world.orders.done == 2, 1000)


def test_a_long_vehicle_keeps_a_cell_until_its_tail_is_out():
    sheet = {"physicalParameters": {"width": 0.5, "length": 0.8}}
    rig = Rig(Conforming(0.0, 1.0, factsheet=sheet, passes_within=0.24)).ready()
    rig.tell(along_x(6, y=1))
    while not rig.report().steps_done:
        rig.step(0.01)
    assert rig.model.x > 0.89


def test_one_that_is_pushed_back_after_it_has_stopped_is_seen_at_once():
    rig = Rig(Conforming(0.0, 1.0)).ready()
    rig.visualizes = True
    rig.do(along_x(2, y=1))
    rig.model.e_stop = "MANUAL"
    rig.run(5)
    rig.model.x = 1.0
    rig.run_until(lambda: GRID.point(rig.report().cell) == (1, 1), 0.5)


def test_one_that_loses_its_position_is_stopped_and_keeps_its_cells():
    rig = driving(visualizes=False)
    position, done = rig.model.position, rig.report().steps_done
    rig.model.position = lambda: {
        "agvPosition": position()["agvPosition"] | {"positionInitialized": False}
    }
    rig.run(8)
    assert rig.ids("cancelOrder")
    assert (rig.model.x < 3, rig.report().steps_done) == (True, done)
    rig.model.position = position
    rig.run_until(lambda: not rig.vehicle.fault)


def test_silence_is_noticed_as_soon_after_a_long_pause():
    rig = Rig(Conforming(0.0, 1.0)).ready()
    rig.tell(along_x(30, y=1))
    rig.run(2)
    rig.tell(first=30, paused=True)
    rig.run(300, step=0.5)
    rig.tell(first=30)
    rig.run(3)
    assert rig.model.driving
    assert not rig.vehicle.is_heard(rig.now + rig.settings.state_timeout + 0.1)
