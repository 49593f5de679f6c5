"""A disturbance changes the tasks and routes that it affects, and no others."""

import random
import shutil
from contextlib import closing

import pytest
from support.faults.pod_site import pod_floor
from support.floors import SHARED, scenario_of
from support.judging import assert_valid
from support.world import World

from agv_fleet import load_scenario, load_settings
from agv_fleet.control.traffic_manager.commands.trip_commands import ChargeAgv
from agv_fleet.model.generator import generate
from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.shop import as_shop
from agv_fleet.model.vehicle import Action
from agv_fleet.runs.virtual import CONTROLLERS, VirtualFleet
from agv_fleet.solvers.routes.repair import Repairer

QUEUED_RESTART = SHARED / "data" / "queued-restart"


@pytest.fixture
def repairs(monkeypatch):
    """Fills with the result of each."""
    results, repair = [], Repairer.repair

    def noted(repairer, request):
        results.append(repair(repairer, request))
        return results[-1]

    monkeypatch.setattr(Repairer, "repair", noted)
    return results


def plan_of(world):
    """Return each AGV's tasks, and its way as far as the last of them."""
    plans = {}
    for agv, way in world.manager.state.order.itineraries.items():
        steps = [(step.action, step.cell) for step in way.steps]
        ends = [index for index, (action, _) in enumerate(steps) if action == Action.DROP]
        plans[agv] = steps[: ends[-1] + 1] if ends else []
    return plans


def settle(world):
    """Let the controllers answer, while no AGV moves."""
    for agv in world.agvs.values():
        agv.stalled_until = max(agv.stalled_until, world.now + 6)
    world.run_for(5)


@pytest.fixture
def busy():
    """Twelve of twenty AGVs have been given work."""
    scenario = generate(width=32, height=22, agvs=20, orders=0, seed=1)
    world = World(scenario, release_ahead=2)
    world.run_for(2)
    for name, pallet in random.Random(0).sample(list(scenario.pallets.items()), 12):
        world.planner.commands.add_order(name, {min(pallet.contents): 1})
    world.run_for(4)
    settle(world)
    return world


def idle_agv(world):
    plans, ways = plan_of(world), world.manager.state.order.itineraries
    passed = {cell for steps in plans.values() for _, cell in steps}
    return next(a for a, steps in plans.items() if not steps and ways[a].cells.isdisjoint(passed))


def test_pausing_an_idle_agv_changes_no_task_and_no_route(busy):
    before = plan_of(busy)
    assert sum(map(bool, before.values())) >= 8
    busy.set_paused(idle_agv(busy), True)
    settle(busy)
    assert plan_of(busy) == before


def test_a_charge_changes_no_task_and_routes_nobody_afresh(busy, repairs):
    before, agv = [item.task for item in busy.latest[Outlook].provisional], idle_agv(busy)
    busy.obey(ChargeAgv(agv))
    busy.agvs[agv].battery = 0.1
    settle(busy)
    assert busy.words(busy.status(agv).why).startswith(("going to charge", "for AGV"))
    assert {item.task for item in busy.latest[Outlook].provisional} == set(before)
    assert repairs and not any(repair.is_afresh for repair in repairs)


def test_a_blocked_cell_changes_the_routes_through_it_and_no_agv_s_pallets(busy, repairs):
    floor, before = busy.scenario.floor, plan_of(busy)
    cell = next(
        cell
        for steps in before.values()
        for _, cell in steps[12:]
        if not busy.manager.state.agvs_in([cell]) and len(floor.exits(cell)) == 4
        if all(floor.kind(near) == CellKind.PATH for near in floor.exits(cell))
    )
    busy.set_blocked([cell], True)
    settle(busy)
    after = plan_of(busy)
    assert not any(cell == passed for steps in after.values() for _, passed in steps)
    for agv, steps in before.items():
        assert [s for s in after[agv] if s[0] != Action.MOVE] == [
            s for s in steps if s[0] != Action.MOVE
        ]
    assert sum(after[agv] == steps for agv, steps in before.items() if steps) >= 4
    assert not any(repair.is_afresh for repair in repairs)


def test_no_solver_runs_while_nothing_changes(busy, repairs):
    busy.run_until_done()
    solves = []
    busy._finish_solve = lambda name, _: solves.append(name)
    busy.run_for(100)
    assert solves == []


def test_a_shift_with_stalls_and_charges_is_served_with_few_fresh_starts(repairs):
    scenario = as_shop(generate(width=32, height=22, agvs=14), 80, 0.5, seed=0)
    world = World(scenario, stall_after=5, battery_per_move=0.002, battery_drain=1)
    for turn in range(5):
        world.run_for(25)
        world.agvs[str(1 + turn)].stalled_until = world.now + 15
    world.run_until_done()
    assert_valid(scenario, world.recorder.plan())
    assert sum(repair.is_afresh for repair in repairs) < len(repairs) / 10


def test_work_with_no_route_is_set_aside_with_an_alert():
    world = World(scenario_of("S...D", [(1, 0), (3, 0)], {(0, 0): {"A": 2}}, [{"A": 1}]))
    world.run_until(lambda: world.fleet and world.fleet.blocked, 10)
    assert world.fleet.blocked[0].is_jam
    assert world.fleet.blocked[0].why in world.fleet.alerts


def test_a_step_that_does_not_fit_where_the_pallets_are_is_never_released():
    """The fault is planted: a pallet turns up in the ledger, and nothing tells the replanner."""
    world = World(scenario_of("SS__\n...D\n....", [(0, 0)], {(0, 2): {"A": 2}}, [{"A": 1}]))
    world.run_until(lambda: world.manager.state.ledger.visits, 20)
    ledger, way = world.manager.state.ledger, world.manager.state.order.itineraries["a1"]
    ledger.put("stray", type(ledger.pallets["p1"])(target := way.steps[-1].cell))
    world.run_until_done(always=lambda: world.agvs["a1"].feed.cell != target)
    assert ledger.pallets["p1"].cell != target


@pytest.fixture
def queueing():
    """Loaded AGVs stand in a one-way lane, behind one whose pallet is being picked."""
    rng = random.Random(3)
    floor = pod_floor(rng, 1, 3, 3, 4)
    storage = [floor.point(cell) for cell in floor.cells_of(CellKind.STORAGE)]
    pallets = {point: {f"S{n}": 5} for n, point in enumerate(storage[:12])}
    scenario = scenario_of(floor, storage[-6:], pallets, [{f"S{n}": 1} for n in range(12)])
    world = World(scenario, line_ticks=25, stall_after=5, turn_seconds=1)
    world.run_until(lambda: len(queue_in(world)) >= 2 and world.manager.state.ledger.visits, 200)
    return world


def queue_in(world):
    """Return the pallets that wait in the lane, the first first."""
    points = {
        agv.feed.pallet: world.scenario.floor.point(agv.feed.cell) for agv in world.agvs.values()
    }
    ledger = world.manager.state.ledger
    waiting = [p for p, (x, _) in points.items() if p and x < 4 and ledger.pallets[p].stage == 1]
    return sorted(waiting, key=lambda pallet: sum(points[pallet]))


def restart_all(world):
    for name, agv in list(world.agvs.items()):
        world.vehicles.place(name, agv.feed.cell)
    for name in CONTROLLERS:
        world.kill(name)
    world.latest.clear()
    for name in CONTROLLERS:
        world.start(name)


def restart_manager(world):
    world.kill("traffic_manager")
    world.start("traffic_manager")


def stall_the_first(world):
    (visit,) = world.manager.state.ledger.visits
    (agv,) = (agv for agv in world.agvs.values() if agv.feed.cell == visit.dock)
    agv.stalled_until = world.now + 45


@pytest.mark.parametrize("disturb", [restart_all, restart_manager, stall_the_first])
def test_a_queue_goes_on_in_its_order(queueing, disturb):
    world, queue, picked = queueing, queue_in(queueing), len(queueing.events("pick"))
    disturb(world)
    world.run_until(lambda: world.orders.done == 12, 600, always=lambda: not world.fleet.blocked)
    assert [event.pallet for event in world.events("pick")][picked + 1 :][: len(queue)] == queue


def test_an_agv_on_a_closed_dock_takes_its_pallet_along_after_a_restart(queueing):
    (visit,) = queueing.manager.state.ledger.visits
    queueing.set_blocked([visit.dock], True)
    restart_manager(queueing)
    queueing.run_for(60)
    queueing.set_blocked([visit.dock], False)
    queueing.run_until(lambda: queueing.orders.done == 12, 700)


@pytest.mark.skipif(not QUEUED_RESTART.is_dir(), reason="the queued site is not in ../shared")
def test_a_released_state_with_queues_goes_on(tmp_path):
    for path in (QUEUED_RESTART / "state").iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    settings = load_settings(QUEUED_RESTART / "site.yaml", iterations=10)
    with closing(VirtualFleet(load_scenario(QUEUED_RESTART), settings, tmp_path)) as fleet:
        planner = fleet.controllers["task_planner"]
        before = len(planner.queries.events(0, -1))
        pallets, ticks = set(), 0
        while len(pallets) < 3 and (ticks := ticks + 1) < 1500:
            fleet.tick()
            assert not (fleet.progress.fleet and fleet.progress.fleet.alerts)
            events = planner.queries.events(0, -1)[before:] if ticks % 50 == 0 else ()
            pallets |= {event.pallet for event in events if event.kind == "pick"}
        assert len(pallets) >= 3
