"""AGVs that are sent to a cell and go on: each goal changes only a few routes."""

import random

import pytest
from support.floors import draw, scenario_of
from support.small_worlds import TWO_DOCKS, cell, done, world_on
from support.world import World

from agv_fleet.control.traffic_manager.commands.trip_commands import SendAgv
from agv_fleet.errors import InputError
from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.messages import FleetEvents
from agv_fleet.model.vehicle import Action
from agv_fleet.solvers.routes.repair import Repairer

BLOCKS = "\n".join(["." * 13, *["." + "##." * 4, "." * 13] * 4])


@pytest.fixture
def fresh_starts(monkeypatch):
    calls, afresh = [], Repairer._afresh
    monkeypatch.setattr(Repairer, "_afresh", lambda *given: calls.append(1) or afresh(*given))
    return calls


def open_floor(drawing, points, **changes):
    world = World(scenario_of(draw(drawing), points, {}, []), records=False, **changes)
    world.run_for(2)
    return world


def routes(world):
    ways = world.manager.state.order.itineraries
    return {
        agv: [s.cell for s in way.steps if s.action == Action.MOVE] for agv, way in ways.items()
    }


@pytest.mark.parametrize(
    "changes",
    [{}, {"turn_seconds": 1}, {"turn_seconds": 0.5, "agv_speed": 2}, {"delay_probability": 0.2}],
    ids=["instant", "turning", "braking", "delayed"],
)
def test_endless_goals_keep_every_agv_of_a_crowded_floor_going(fresh_starts, changes):
    rng, floor = random.Random(1), draw(BLOCKS)
    cells = floor.cells_of(CellKind.PATH)
    world = open_floor(BLOCKS, map(floor.point, rng.sample(cells, 20)), **changes)
    reached = dict.fromkeys(world.agvs, 0)

    def send(agv):
        world.obey(SendAgv(agv, rng.choice(cells), goes_on=True))

    def listen(message):
        for event in message.events if isinstance(message, FleetEvents) else ():
            assert event.kind == "agv_arrived"
            reached[event.agv] += 1
            world.later(0.01, send, event.agv)

    def keep_apart():
        return len({agv.feed.cell for agv in world.agvs.values()}) == len(world.agvs)

    world.listeners.append(listen)
    fresh_starts.clear()
    for agv in world.agvs:
        send(agv)
    world.run_until(lambda: min(reached.values()) >= 3, 250, keep_apart)
    assert not fresh_starts


def test_a_new_goal_leaves_the_routes_of_working_agvs_as_they_are(fresh_starts):
    world = world_on(TWO_DOCKS, [(1, 1), (7, 1)], [{"A": 9}], release_ahead=1)
    world.planner.commands.add_order("o", {"A": 1})
    world.run_until(lambda: world.manager.state.ledger.carried, 30)
    (worker,) = world.manager.state.ledger.carried
    (idle,) = world.agvs.keys() - {worker}
    world.run_for(1)
    fresh_starts.clear()
    before = routes(world)[worker]
    world.obey(SendAgv(idle, cell(world, 2, 1), goes_on=True))
    world.tick()
    after = routes(world)
    assert cell(world, 2, 1) in after[idle]
    assert after[worker] in (before, before[1:])
    done(world, 1)
    assert [event.agv for event in world.events("agv_arrived")] == [idle]
    assert not fresh_starts


def test_agvs_that_go_on_can_share_a_goal_but_not_with_one_that_stays():
    world = open_floor(BLOCKS, [(0, 0), (12, 0), (6, 8)])
    goal = cell(world, 6, 4)
    for agv in "a1", "a2":
        world.obey(SendAgv(agv, goal, goes_on=True))
    with pytest.raises(InputError, match="already"):
        world.obey(SendAgv("a3", goal))
    world.run_until(lambda: len(world.events("agv_arrived")) == 2, 30)


def test_a_trip_that_is_called_off_is_not_driven():
    world = open_floor("." * 20, [(0, 0)], release_ahead=1)
    world.obey(SendAgv("a1", cell(world, 19, 0), goes_on=True))
    world.run_for(3)
    world.add_agv("a1")
    world.run_for(25)
    assert world.status("a1").cell < 10


def test_an_agv_that_another_shuts_in_says_so():
    world = open_floor("....", [(0, 0), (2, 0)], give_up_after=20)
    world.obey(SendAgv("a1", cell(world, 3, 0), goes_on=True))
    world.run_until(lambda: world.status("a1").state == "jammed", 20)
    assert "AGV a2" in world.words(world.status("a1").why)
