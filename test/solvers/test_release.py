"""The safety core by itself: the passing order, and the frontier at which a new plan takes over."""

import random
from functools import cache

import numpy as np
import pytest

from agv_fleet import make_plan
from agv_fleet.compute.arrays import NONE
from agv_fleet.model.generator import generate
from agv_fleet.model.layout.compass import EAST, NORTH
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import AgvPlace
from agv_fleet.model.vehicle import Action
from agv_fleet.model.work import Task, TaskKind
from agv_fleet.solvers.routes.frontier import find_frontier
from agv_fleet.solvers.routes.problem import Routes
from agv_fleet.solvers.routes.release import PassingOrder, steps_of


def anything(step):
    return True


def order_of(paths, tasks=()):
    order, starts = PassingOrder(), {agv: AgvPlace(path[0]) for agv, path in paths.items()}
    for agv, place in starts.items():
        order.place(agv, place.cell)
    routes = Routes({agv: np.array(path) for agv, path in paths.items()}, list(tasks))
    order.extend(steps_of(routes, starts))
    return order


def released(order, agv, ahead=10, allows=anything):
    order.release(agv, ahead, allows)
    return [
        step.cell if step.action == Action.MOVE else step.action.name
        for step in order.itineraries[agv].released_steps
    ]


@cache
def crowded_paths(seed):
    scenario = generate(width=14, height=11, agvs=14, orders=15, seed=seed)
    plan = make_plan(scenario, iterations=5, seed=seed)
    return {agv: [*map(scenario.floor.cell, path)] for agv, path in plan.paths.items()}


def drive(order, rng, steps=10**6):
    """Let the AGVs go at any pace. Fail if two may be in one cell, or none can go on."""
    itineraries = order.itineraries
    for _ in range(steps):
        for agv in itineraries:
            order.release(agv, rng.randint(1, 6), anything)
        cells = [cell for itinerary in itineraries.values() for cell in itinerary.cells]
        assert len(cells) == len(set(cells)), "a cell is released to two AGVs"
        if not (able := [agv for agv, itinerary in itineraries.items() if itinerary.released]):
            assert not any(itinerary.steps for itinerary in itineraries.values()), "deadlock"
            return
        order.complete(able[int(len(able) * rng.random() ** 3)])


CROSSING = {"first": [1, 2, 3, 4], "second": [7, 8, 8, 2, 9]}


def test_a_cell_is_released_only_once_the_agv_before_has_reported_leaving_it():
    order = order_of(CROSSING)
    assert (released(order, "first"), released(order, "second")) == ([2, 3, 4], [8])
    assert order.complete("first")[1] is None
    assert released(order, "second") == [8]
    assert order.complete("first")[1] == "second"
    assert released(order, "second") == [8, 2, 9]


def test_no_more_is_released_than_asked_for_or_allowed_or_up_to_a_hold():
    order = order_of({"a": [1, 2, 3, 4, 5, 6]})
    assert released(order, "a", ahead=1) == [2]
    assert released(order, "a", allows=lambda step: step.cell != 4) == [2, 3]
    order.hold({"a": 3})
    assert released(order, "a") == [2, 3, 4]
    order.hold({})
    assert released(order, "a") == [2, 3, 4, 5, 6]


def test_nothing_is_released_past_a_lift_or_a_drop_that_may_yet_fail():
    order = order_of({"a": [1, 2, 3, 4]}, [(Task(TaskKind.OUTBOUND, 1, "p", "a", 2, 3), 1, 2)])
    for expected in [2, "LIFT"], ["LIFT"], [3, "DROP"], ["DROP"], [4]:
        assert released(order, "a") == expected
        order.complete("a")


def test_an_agv_that_is_placed_in_a_cell_keeps_all_others_out_of_it():
    order = order_of({"a": [1, 2, 3]})
    order.place("stray", 3)
    assert released(order, "a") == [2]
    order.remove("stray")
    assert released(order, "a") == [2, 3]


@pytest.mark.parametrize("seed", range(6))
def test_no_pace_causes_a_collision_or_a_deadlock(seed):
    order = order_of(crowded_paths(seed % 2))
    drive(order, random.Random(seed))
    ends = {agv: itinerary.here.cell for agv, itinerary in order.itineraries.items()}
    assert ends == {agv: path[-1] for agv, path in crowded_paths(seed % 2).items()}


def test_the_check_above_catches_a_release_out_of_turn(monkeypatch):
    monkeypatch.setattr(PassingOrder, "ahead_of", lambda *_: None)
    with pytest.raises(AssertionError, match="released to two"):
        drive(order_of(crowded_paths(0)), random.Random(0))


@pytest.mark.parametrize("seed", range(20))
def test_a_frontier_keeps_all_that_was_released_and_can_be_driven_to(seed):
    rng, order = random.Random(seed), order_of(crowded_paths(seed % 2))
    drive(order, rng, steps=rng.randint(1, 60))
    kept = {agv: way.done + way.released for agv, way in order.itineraries.items()}
    closed = set(rng.sample(range(14 * 11), 20))
    frontier = find_frontier(
        order, Timing(), rng.randint(0, 8), (), (), lambda step: step.cell not in closed
    )
    assert all(frontier.ends[agv] >= end for agv, end in kept.items())
    order.truncate(frontier.ends)
    later = [step for way in order.itineraries.values() for step in way.steps if not step.released]
    assert closed.isdisjoint(step.cell for step in later)
    drive(order, rng)
    assert {agv: way.here.cell for agv, way in order.itineraries.items()} == {
        agv: place.cell for agv, place in frontier.starts.items()
    }


def test_no_step_stays_that_waits_for_a_halted_agv():
    order = order_of(CROSSING)
    released(order, "first")
    frontier = find_frontier(order, Timing(), 100, {"first"}, (), anything)
    assert frontier.ends == {"first": 3, "second": 1}
    assert frontier.starts == {"second": AgvPlace(8, 1, heading=EAST, stands_in=1)}


def test_a_frontier_is_timed_by_the_timing_model():
    order = order_of({"a": [1, 2, 3, 4]}, [(Task(TaskKind.RETURN, 1, "p", "a", NONE, 3), 0, 2)])
    frontier = find_frontier(order, Timing(move_ticks=2, handling_ticks=3), 100, (), (), anything)
    assert [tick for _, tick in frontier.actions] == [7]
    assert frontier.starts == {"a": AgvPlace(4, 9, heading=EAST, stands_in=9)}


def test_a_frontier_counts_the_stop_for_a_turn_and_the_cell_that_is_still_needed():
    timing = Timing(move_ticks=2, turn_ticks=5, brake_ticks=3, clear_ticks=4)
    frontier = find_frontier(order_of({"a": [1, 2, 3, 13]}), timing, 100, (), (), anything)
    assert frontier.starts == {"a": AgvPlace(13, 14, heading=NORTH, stands_in=17)}
    assert frontier.taken_until == {1: 6, 2: 8, 3: 18}


def test_who_drops_a_pallet_in_a_passage_is_kept_to_lift_it():
    out, back = (
        Task(TaskKind.OUTBOUND, 1, "p", "a", NONE, 2),
        Task(TaskKind.RETURN, 1, "p", "a", 2, 1),
    )
    order = order_of({"a": [1, 2, 2, 1]}, [(out, 0, 1), (back, 2, 3)])
    assert released(order, "a") == [2, "DROP"]
    for passages, end in ((), 2), ({2}, 3):
        assert find_frontier(order, Timing(), 0, (), passages, lambda _: False).ends == {"a": end}
