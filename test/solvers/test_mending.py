"""Tasks are fitted to a floor that has changed, and as few of them as can be change with it."""

from dataclasses import replace

from support.floors import draw

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.messages import JobList
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import AgvPlace, Outlook, PalletPlace
from agv_fleet.model.work import Job, Stage, Task, TaskKind
from agv_fleet.solvers.schedule.mending import mend_tasks

HALL = draw("SSS___C_\n.......D\n........\nrr____D_")
FIRST, SECOND, SPARE = (HALL.cell((x, 3)) for x in range(3))
DOCK, RECYCLING = HALL.cell((7, 2)), HALL.cell((6, 3))
A, B = AgvPlace(HALL.cell((0, 0))), AgvPlace(HALL.cell((1, 0)))
PALLETS = {"p": PalletPlace(FIRST), "q": PalletPlace(SECOND)}
TASKS = [
    Task(TaskKind.OUTBOUND, 1, "p", "a", FIRST, DOCK),
    Task(TaskKind.RETURN, 1, "p", "a", DOCK, FIRST),
    Task(TaskKind.OUTBOUND, 2, "q", "b", SECOND, DOCK),
    Task(TaskKind.RETURN, 2, "q", "b", DOCK, SECOND),
]
JOBS = [Job(1, 1, "p", DOCK, FIRST, False, ()), Job(2, 1, "q", DOCK, SECOND, False, ())]


def mended(tasks=TASKS, jobs=JOBS, **facts):
    outlook = Outlook(**{"agvs": {"a": A, "b": B}, "pallets": PALLETS} | facts)
    listed = JobList(1, 3, True, jobs)
    return mend_tasks(HALL, outlook, listed, Timing(), [(task, 0) for task in tasks]).tasks


def test_tasks_are_kept_unless_their_job_is_withdrawn():
    assert mended() == TASKS
    assert mended(jobs=JOBS[1:]) == TASKS[2:]


def test_what_is_done_already_is_left_out():
    carried = PalletPlace(SPARE, Stage.PICKED, "a", 1)
    assert mended(pallets=PALLETS | {"p": carried}) == [replace(TASKS[1], source=NONE), *TASKS[2:]]


def test_a_pallet_s_later_job_is_not_kept_without_its_earlier_one():
    assert mended(TASKS[2:], [replace(JOBS[1], id=1), JOBS[1]]) == []


def test_a_pallet_that_will_now_be_emptied_leaves_its_dock_in_the_same_turn():
    recycled = replace(TASKS[1], kind=TaskKind.RECYCLE, target=RECYCLING)
    assert mended(jobs=[replace(JOBS[0], empties=True), JOBS[1]]) == [
        TASKS[0],
        recycled,
        *TASKS[2:],
    ]


def test_a_pallet_whose_place_is_no_longer_vacated_gets_another():
    tasks = [TASKS[0], replace(TASKS[1], target=SPARE), TASKS[2], replace(TASKS[3], target=FIRST)]
    assert mended(tasks, JOBS[1:]) == TASKS[2:]


def test_another_agv_clears_the_dock_of_one_that_has_stopped_and_those_behind_keep_their_tasks():
    on_dock = PALLETS | {"p": PalletPlace(DOCK, Stage.PICKED, "", 1)}
    assert mended(agvs={"b": B}, pallets=on_dock) == [replace(TASKS[1], agv="b"), *TASKS[2:]]


def test_an_agv_that_must_charge_puts_its_pallet_down_and_lifts_no_other():
    carried = PALLETS | {"p": PalletPlace(SPARE, Stage.FETCHED, "a", 1)}
    tasks = mended(agvs={"a": replace(A, finishing=True), "b": B}, pallets=carried)
    assert [(task.agv, task.pallet) for task in tasks] == [
        ("a", "p"),
        ("b", "p"),
        *[("b", "q")] * 2,
    ]


def test_no_pallet_is_left_alone_on_a_dock_that_others_drive_through():
    assert mended(TASKS[:3], passages=frozenset({DOCK})) == TASKS[:2]
