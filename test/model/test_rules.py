import random
from dataclasses import replace

import pytest
from support.floors import CONTEST, needs_contest, scenario_of, small_warehouse
from support.judging import referee, referee_verdict

from agv_fleet import Plan, check_plan, load_plan, load_scenario, make_plan
from agv_fleet.model.plans.plan import PlanPick, PlanTask
from agv_fleet.model.work import TaskKind

LANE = scenario_of(
    "_S.._\nS..DC", [(1, 0), (2, 1)], {(0, 0): {"A": 3}, (1, 1): {"B": 1}}, [{"A": 2}]
)
THERE_AND_BACK = [(x, 0) for x in (1, 0, 1, 2, 3, 3, 3, 2, 1, 0)]
OUT, BACK = (
    PlanTask(TaskKind.OUTBOUND, "p1", "a1", 1, 4),
    PlanTask(TaskKind.RETURN, "p1", "a1", 6, 9),
)
GOOD = Plan({"a1": THERE_AND_BACK}, [OUT, BACK], [PlanPick(0, "o1", "A", 2)])


def faults(plan):
    return [str(fault) for fault in check_plan(LANE, plan, pick_ticks=2)]


def with_second_agv(*path):
    return replace(GOOD, paths={"a1": THERE_AND_BACK, "a2": [(2, 1), *path]})


def test_a_good_plan_has_no_fault():
    assert faults(GOOD) == []


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        (
            replace(GOOD, paths={"a1": THERE_AND_BACK[1:]}),
            "rule 1, AGV a1, tick 0: must start on (1,0)",
        ),
        (with_second_agv((1, 0)), "rule 1, AGV a2, cell (1,0), tick 1: comes from (2,1) by no arc"),
        (with_second_agv((9, 9)), "rule 1, AGV a2, cell (9,9), tick 1: is not on the map"),
        (
            with_second_agv((2, 0)),
            "rule 2, AGV a2, cell (2,0), tick 3: shares the cell with AGV a1",
        ),
        (with_second_agv((2, 1), (2, 0), (1, 0), (1, 1)), "tick 3: swaps cells with AGV a1"),
        (
            replace(GOOD, tasks=[replace(OUT, lift=2), BACK]),
            "rule 3, AGV a1, cell (1,0), tick 2: pallet p1 is not there",
        ),
        (
            replace(GOOD, tasks=[replace(OUT, agv="a9"), BACK]),
            "rule 3, AGV a9: task 0 names an unknown AGV",
        ),
        (
            replace(GOOD, paths={"a1": [*THERE_AND_BACK[:-1], (1, 1)]}),
            "rule 4, AGV a1, cell (1,1), tick 9",
        ),
        (replace(GOOD, tasks=[OUT, replace(BACK, lift=5)]), "rule 5, AGV a1, cell (3,0), tick 5"),
        (
            replace(GOOD, picks=[PlanPick(0, "o1", "A", 1)]),
            "rule 6: order o1 gets 1 of SKU A, not 2",
        ),
        (replace(GOOD, picks=[PlanPick(0, "o1", "A", 4)]), "runs out of SKU A"),
        (replace(GOOD, unserved={"o1": "why"}), "rule 6: order o1 gets 2 of SKU A, not 0"),
        (replace(GOOD, picks=[PlanPick(0, "o1", "A", 3)]), "rule 7, AGV a1, cell (3,0), tick 6"),
        (replace(GOOD, tasks=[OUT]), "rule 7, cell (3,0): pallet p1 is left on a dock"),
    ],
)
def test_each_broken_rule_is_named_with_its_agv_cell_and_tick(plan, expected):
    assert any(expected in fault for fault in faults(plan)), faults(plan)


def test_four_agvs_may_not_rotate_in_a_ring():
    ring = [(0, 0), (1, 0), (1, 1), (0, 1)]
    plan = Plan({f"a{n + 1}": [ring[n], ring[(n + 1) % 4]] for n in range(4)})
    (fault,) = check_plan(scenario_of("..\n..", ring, {}, []), plan)
    assert "rotates in a ring" in str(fault)


@needs_contest
def test_the_example_plan_is_valid():
    plan = load_plan(CONTEST.with_name("mathorcup-2022b.plan.json"))
    assert check_plan(load_scenario(CONTEST), plan) == []
    assert (plan.distance, plan.makespan) == (5722, 343)


@pytest.mark.skipif(not referee(), reason="the referee is not in ../shared")
def test_the_validator_and_the_referee_agree_on_damaged_plans():
    scenario, rng, verdicts = small_warehouse(), random.Random(1), set()
    plan = make_plan(scenario, iterations=20)
    for _ in range(200):
        paths, tasks = {agv: list(path) for agv, path in plan.paths.items()}, list(plan.tasks)
        path, index = rng.choice(list(paths.values())), rng.randrange(len(tasks))
        if rng.random() < 0.5:
            tick = rng.randrange(len(path))
            path.insert(tick, path[tick])
        else:
            field = rng.choice(["lift", "drop"])
            tasks[index] = replace(
                tasks[index], **{field: getattr(tasks[index], field) + rng.choice([-1, 1])}
            )
        damaged = replace(plan, paths=paths, tasks=tasks)
        verdicts.add((not check_plan(scenario, damaged), not referee_verdict(scenario, damaged, 5)))
    assert verdicts == {(True, True), (False, False)}
