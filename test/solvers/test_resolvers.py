import random

import numpy as np
import pytest
from support.floors import CONTEST, draw, needs_contest
from support.judging import assert_valid

from agv_fleet import load_scenario, load_settings, make_plan
from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.budget import Budget
from agv_fleet.model.generator import generate
from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.layout.roads import all_roads
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import AgvPlace
from agv_fleet.model.plans.conflicts import ConflictKind
from agv_fleet.model.work import Task, TaskKind
from agv_fleet.solvers.routes.paper.apccdg import Coevolution
from agv_fleet.solvers.routes.paper.paths import shortest_paths
from agv_fleet.solvers.routes.paper.rtsds import find_conflicts
from agv_fleet.solvers.routes.problem import RoutingProblem
from agv_fleet.solvers.routes.routing import route_tasks

WAREHOUSE = generate(width=24, height=16, agvs=8, orders=40, seed=1)


def apccdg(floor, *trips):
    """Each trip is a start, the tick at which it may begin, and a goal."""
    starts = {str(n): AgvPlace(floor.cell(start), tick) for n, (start, tick, _) in enumerate(trips)}
    tasks = [
        Task(TaskKind.RETURN, n, str(n), str(n), NONE, floor.cell(trip[2]))
        for n, trip in enumerate(trips)
    ]
    problem = RoutingProblem(floor, starts, tasks, Timing(), loaded=set(starts))
    return Coevolution(problem, shortest_paths(problem), "apccdg", 0)


@pytest.mark.parametrize(
    "floor",
    [
        lambda: draw(
            "_____S_____\n...........\n...........\n...........\n...........\nrC_r___DDD_"
        ),
        pytest.param(lambda: load_scenario(CONTEST).floor, marks=needs_contest),
    ],
    ids=["drawn", "contest"],
)
def test_the_paper_s_two_agvs_meet_at_7_1_and_one_tick_of_waiting_settles_it(floor):
    floor = floor()
    resolver = apccdg(floor, ((5, 5), 0, (7, 0)), ((9, 0), 3, (1, 0)))
    (conflict,) = resolver.conflicts
    assert (conflict.kind, floor.point(conflict.cell), conflict.tick) == (
        ConflictKind.VERTEX,
        (7, 1),
        6,
    )
    resolver.resolve(Budget(0, iterations=10))
    assert (resolver.conflicts, resolver.total_delay) == ([], 1)


def test_a_head_on_conflict_is_settled_by_a_sidestep():
    floor = draw("___.____\nS......S\n_D______\n3:2 -> 3:1")
    resolver = apccdg(floor, ((1, 1), 0, (7, 1)), ((6, 1), 0, (0, 1)))
    resolver.resolve(Budget(0, iterations=50))
    assert resolver.conflicts == []
    assert floor.cell((3, 2)) in np.concatenate(list(resolver.routes().paths.values()))


def test_a_deadlock_in_an_aisle_is_settled_by_starting_later():
    floor = draw("_S____S_\n........\n_S____D_")
    resolver = apccdg(floor, ((1, 2), 0, (6, 0)), ((6, 2), 0, (1, 0)))
    assert resolver.conflicts[0].kind == ConflictKind.HEAD_ON_DEADLOCK
    resolver.resolve(Budget(0, iterations=50))
    assert (resolver.conflicts, resolver.total_delay) == ([], 6)


@pytest.mark.parametrize("resolver", ["apccdg", "ccrg", "ga", "search"])
def test_each_resolver_gives_a_valid_plan_by_itself(resolver):
    plan = make_plan(WAREHOUSE, iterations=400, resolver=resolver)
    assert_valid(WAREHOUSE, plan)
    assert plan.statistics["routes"]["method"] == resolver


def test_the_search_settles_what_apccdg_leaves():
    plan = make_plan(WAREHOUSE, iterations=3, resolver="apccdg")
    assert_valid(WAREHOUSE, plan)
    assert plan.statistics["routes"]["method"] == "apccdg, then search"


def test_idle_agvs_end_off_the_lanes():
    plan, floor = make_plan(WAREHOUSE, iterations=20), WAREHOUSE.floor
    assert {floor.kind(floor.cell(path[-1])) for path in plan.paths.values()} <= {
        CellKind.STORAGE,
        CellKind.RESERVED,
    }


@pytest.mark.parametrize("objective", ["makespan", "distance"])
def test_spacing_makes_agvs_follow_each_other_less_closely(objective):
    def close_follows(plan):
        places = [
            {plan.position(agv, tick): agv for agv in plan.paths} for tick in range(plan.makespan)
        ]
        return sum(
            places[t - 1].get(cell, agv) != agv
            for t in range(1, len(places))
            for cell, agv in places[t].items()
        )

    close, spaced = (
        make_plan(WAREHOUSE, iterations=200, spacing=n, resolver="search", objective=objective)
        for n in (0, 5)
    )
    assert close_follows(spaced) < close_follows(close) / 2


def test_a_crowd_reaches_its_goals_and_polishing_shortens_its_paths():
    floor, rng = draw("\n".join(["..........", ".###.###.."] * 4)), random.Random(0)
    starts, goals = (rng.sample(floor.cells_of(CellKind.PATH), 18) for _ in range(2))
    places = {str(n): AgvPlace(cell) for n, cell in enumerate(starts)}
    trips = [Task(TaskKind.GO_TO, 0, "", str(n), NONE, cell) for n, cell in enumerate(goals)]
    problem = RoutingProblem(floor, places, trips, Timing())
    first, polished = (
        list(route_tasks(problem, load_settings(), Budget(0, iterations=n)).routes.paths.values())
        for n in (1, 1000)
    )
    assert [(path[0], path[-1]) for path in polished] == list(zip(starts, goals, strict=True))
    assert find_conflicts(all_roads(floor), polished) == []
    assert sum(map(len, polished)) < sum(map(len, first))
