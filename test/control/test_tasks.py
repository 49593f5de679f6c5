"""What a task states is kept by every stage: its ends, its dwell, and who may take it."""

from dataclasses import replace

import pytest
from support.floors import scenario_of, small_warehouse
from support.judging import assert_valid
from support.world import World

from agv_fleet import PlanningError, load_settings, make_plan
from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.budget import Budget
from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.model.generator import generate
from agv_fleet.model.messages import Assignment
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import Outlook, PalletPlace
from agv_fleet.model.work import Task, TaskKind
from agv_fleet.solvers.routes.problem import RoutingProblem, StuckError
from agv_fleet.solvers.routes.routing import route_tasks

WAREHOUSE = generate(width=20, height=14, agvs=6, orders=40, seed=5)
ONCE = Budget(0, iterations=20)


def limits(pallet):
    """Two thirds of the pallets are kept to two AGVs, to one station, or both."""
    number = int(pallet[1:])
    return {
        "agvs": (str(1 + number % 6), str(1 + (number + 1) % 6)) if number % 2 else (),
        "stations": (number % 4,) if number % 3 == 0 else (),
    }


@pytest.mark.parametrize("disturbed", [False, True])
def test_a_job_s_limits_hold_through_scheduling_routing_and_restarts(monkeypatch, disturbed):
    put_jobs = OrderBook.put_jobs
    monkeypatch.setattr(
        OrderBook,
        "put_jobs",
        lambda book, jobs: put_jobs(book, [replace(job, **limits(job.pallet)) for job in jobs]),
    )
    world = World(WAREHOUSE, iterations=100, pick_ticks=12)
    for turn in range(20 * disturbed):
        world.run_for(7)
        for name in "traffic_manager", ("dispatcher", "task_planner")[turn % 2]:
            world.kill(name)
            world.start(name)
    world.run_until_done()
    record, floor = world.recorder.plan(), WAREHOUSE.floor
    assert_valid(WAREHOUSE, record, 12)
    for task in record.tasks:
        agvs, stations = limits(task.pallet).values()
        assert task.agv in (agvs or [task.agv])
        if task.kind == "outbound" and stations:
            assert (floor.station_of[floor.cell(record.position(task.agv, task.drop))],) == stations


def problem_of(scenario, *tasks):
    outlook = Outlook.at_start(scenario)
    return RoutingProblem(scenario.floor, outlook.agvs, tasks, Timing(pick_ticks=2))


def test_on_a_tight_floor_a_task_goes_only_to_an_agv_that_may_take_it():
    scenario = scenario_of("S....D.", [(6, 0), (1, 0)], {(0, 0): {"A": 2}}, [])
    task = Task(TaskKind.OUTBOUND, 1, "p1", "a1", 0, 5)
    ((routed, _, _),) = route_tasks(problem_of(scenario, task), load_settings(), ONCE).routes.tasks
    assert routed.agv == "a2"
    with pytest.raises(StuckError):
        route_tasks(problem_of(scenario, replace(task, agvs=("a1",))), load_settings(), ONCE)


@pytest.mark.parametrize(
    ("change", "expected"),
    [({"agv": "a2"}, "break a task's limits"), ({"agvs": ()}, "not for the tasks")],
)
def test_routes_that_undo_the_dispatch_are_refused(monkeypatch, change, expected):
    from agv_fleet.solvers.routes.resolvers import by_search

    def careless(request, resolve=by_search.resolve):
        tasks = [replace(task, **change) for task in request.problem.tasks]
        return resolve(replace(request, problem=replace(request.problem, tasks=tasks)))

    monkeypatch.setattr(by_search, "resolve", careless)
    scenario = small_warehouse()
    cells = scenario.pallets["p1"].cell, scenario.floor.stations[0][0]
    task = Task(TaskKind.OUTBOUND, 1, "p1", "a1", *cells, agvs=("a1",))
    with pytest.raises(PlanningError, match=expected):
        route_tasks(problem_of(scenario, task), load_settings(), ONCE)


@pytest.mark.parametrize("resolver", ["search", "apccdg"])
def test_a_pallet_stays_for_its_task_s_own_dwell(resolver):
    scenario = small_warehouse()
    home, dock = scenario.pallets["p1"].cell, scenario.floor.stations[0][0]
    out = Task(TaskKind.OUTBOUND, 1, "p1", "a1", home, dock, dwell=30)
    problem = problem_of(scenario, out, Task(TaskKind.RETURN, 1, "p1", "a1", dock, home))
    routes = route_tasks(problem, load_settings(resolver=resolver), ONCE).routes
    (_, _, drop), (_, lift, _) = routes.tasks
    assert lift == drop + 30


def test_trips_that_visit_no_dock_are_routed_released_and_booked():
    world = World(small_warehouse([{"B": 10}]))
    world.run_until_done()  # p2 is recycled, which frees its cell
    floor, pallets = world.scenario.floor, world.scenario.pallets
    tasks = [
        Task(TaskKind.RELOCATE, 0, "p1", "a1", pallets["p1"].cell, pallets["p2"].cell),
        Task(TaskKind.GO_TO, 0, "", "a2", NONE, floor.cell((7, 3))),
    ]
    world.manager.receive(Assignment(world.fleet.revision, True, tasks), world.now)
    world.run_until(lambda: world.words(world.status("a2").why) == "going to (7,3)", 3)
    world.run_until_done()
    assert world.manager.state.ledger.pallets["p1"] == PalletPlace(pallets["p2"].cell)
    assert floor.point(world.agvs["a2"].feed.cell) == (7, 3)


@pytest.mark.parametrize("resolver", ["search", "apccdg"])
@pytest.mark.parametrize(
    "timing", [{"move_ticks": 2}, {"handling_ticks": 3}, {"move_ticks": 2, "handling_ticks": 1}]
)
def test_planners_and_simulated_agvs_keep_one_clock(monkeypatch, timing, resolver):
    usual = make_plan(WAREHOUSE, iterations=100, resolver=resolver)
    monkeypatch.setattr(Timing, "of", lambda s: Timing(s.tick_seconds, s.pick_ticks, **timing))
    world = World(WAREHOUSE, iterations=100, resolver=resolver, objective="makespan")
    world.run_until_done()
    record = world.recorder.plan()
    assert_valid(WAREHOUSE, record)
    scheduled, routed = (record.statistics[stage]["makespan"] for stage in ("schedule", "routes"))
    assert routed > 1.1 * usual.makespan
    assert record.makespan <= routed + 1  # the fleet leaves out APCCDG's needless delays
    if resolver == "search":
        assert record.makespan == pytest.approx(routed, rel=0.03)
        assert scheduled == pytest.approx(routed, rel=0.12)
