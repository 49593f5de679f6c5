"""Rolling plans that keep their tasks and routes. Here a few tasks already count as many."""

from dataclasses import replace

import pytest
from support.faults.run import FaultRun, figures_for
from support.floors import draw
from support.judging import assert_valid
from support.world import World

from agv_fleet import load_settings
from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.budget import Budget
from agv_fleet.control import pacing
from agv_fleet.dispatch.kept_tasks import keep_provisional
from agv_fleet.traffic import rerouting
from agv_fleet.traffic.kept_plan import KeptPlan
from agv_fleet.traffic.problem import Request, RoutingProblem
from agv_fleet.traffic.release import steps_of
from agv_fleet.traffic.routing import route_tasks
from agv_fleet.warehouse.generator import generate
from agv_fleet.warehouse.outlook import AgvPlace, Outlook, PalletPlace, ProvisionalTask
from agv_fleet.warehouse.shop import as_shop
from agv_fleet.warehouse.timing import Timing
from agv_fleet.warehouse.work import Job, Task, TaskKind

HALL = draw("SSS___C_\n.......D\n........\nrr____D_")
FIRST, SECOND, SPARE = (HALL.cell((x, 3)) for x in range(3))
DOCK, OTHER_DOCK, RECYCLING = HALL.cell((7, 2)), HALL.cell((6, 0)), HALL.cell((6, 3))
STARTS = {"a": AgvPlace(HALL.cell((0, 0))), "b": AgvPlace(HALL.cell((1, 0)))}
TASKS = [
    Task(TaskKind.OUTBOUND, 1, "p", "a", FIRST, DOCK),
    Task(TaskKind.RETURN, 1, "p", "a", DOCK, FIRST),
    Task(TaskKind.OUTBOUND, 2, "q", "b", SECOND, DOCK),
    Task(TaskKind.RETURN, 2, "q", "b", DOCK, SECOND),
]
JOBS = [Job(1, 1, "p", DOCK, FIRST, False, ()), Job(2, 1, "q", DOCK, SECOND, False, ())]
ONCE = Budget(0, iterations=1)


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(pacing, "_MOST_REPLANNED", 2)


def kept_of(tasks, jobs):
    pallets = {"p": PalletPlace(FIRST), "q": PalletPlace(SECOND)}
    provisional = [ProvisionalTask(task, 0, 10 * n) for n, task in enumerate(tasks, 1)]
    timed, _ = keep_provisional(HALL, Outlook(STARTS, pallets, provisional=provisional), jobs)
    return [task for task, _, _ in timed]


def test_tasks_are_kept_unless_their_job_is_withdrawn():
    assert kept_of(TASKS, JOBS) == TASKS
    assert kept_of(TASKS, JOBS[1:]) == TASKS[2:]


def test_a_pallet_s_later_job_is_not_kept_without_its_earlier_one():
    assert kept_of(TASKS[2:], [replace(JOBS[1], id=1), JOBS[1]]) == []


def test_a_pallet_that_will_now_be_emptied_leaves_its_dock_in_the_same_turn():
    kept = kept_of(TASKS, [replace(JOBS[0], empties=True), JOBS[1]])
    assert kept == [
        TASKS[0],
        replace(TASKS[1], kind=TaskKind.RECYCLE, target=RECYCLING),
        *TASKS[2:],
    ]


def test_a_pallet_whose_place_is_no_longer_vacated_gets_another():
    tasks = [*TASKS[:1], replace(TASKS[1], target=SPARE), TASKS[2], replace(TASKS[3], target=FIRST)]
    assert kept_of(tasks, JOBS[1:]) == TASKS[2:]


def rerouted(before, after, **facts):
    """Return the routes of `before`, and those of `after` that are made from them."""
    settings = load_settings()
    problem = RoutingProblem(HALL, STARTS, before, Timing.of(settings), is_rolling=True, **facts)
    old = route_tasks(problem, settings, ONCE).routes
    request = Request(replace(problem, tasks=after), settings, ONCE)
    return old, rerouting.Rerouter(settings).resolve(
        KeptPlan.of(steps_of(old, STARTS)), request
    ).routes


def test_a_new_task_leaves_the_other_routes_as_they_were(monkeypatch):
    monkeypatch.setattr(rerouting, "_TRIES", 0)
    old, new = rerouted(TASKS[:2], TASKS)
    assert new.tasks[:2] == old.tasks
    assert new.paths["a"].tolist() == old.paths["a"].tolist()
    assert [task for task, _, _ in new.tasks] == TASKS


def test_an_agv_whose_work_is_withdrawn_does_not_drive_its_old_route():
    _, new = rerouted(TASKS, TASKS[:2])
    assert new.paths["b"].tolist() == [STARTS["b"].cell]


def test_nor_does_a_loaded_one_whose_dock_has_changed():
    carrying = replace(TASKS[0], source=NONE)
    before, after = [carrying, TASKS[1]], [replace(carrying, target=OTHER_DOCK)]
    _, new = rerouted(before, after, loaded={"a"})
    assert DOCK not in new.paths["a"]


@pytest.mark.usefixtures("large")
def test_most_routes_are_kept_and_every_order_is_served(monkeypatch):
    counts = []

    def counted(*given, part_tasks=rerouting._part_tasks):
        same, others = part_tasks(*given)
        counts.append((len(same), len(others)))
        return same, others

    monkeypatch.setattr(rerouting, "_part_tasks", counted)
    world = World(as_shop(generate(width=20, height=14, agvs=6), 20, 0.5, seed=0), iterations=5)
    world.run_until_done()
    assert_valid(world.scenario, world.recorder.plan())
    assert world.progress.is_served
    kept, routed = map(sum, zip(*counts, strict=True))
    assert kept > routed


@pytest.mark.usefixtures("large")
@pytest.mark.parametrize("seed", range(20_000, 20_006))
def test_a_run_with_every_kind_of_fault_ends_well(seed):
    run = FaultRun(seed, **(figures_for(seed) if seed % 3 == 0 else {}))
    run.run()
    assert run.world.fleet.idle
