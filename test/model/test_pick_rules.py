"""Rules 8 to 10, and the figures of a plan's service."""

from dataclasses import replace

import pytest
from support.floors import scenario_of
from support.judging import referee, referee_verdict

from agv_fleet import Plan, check_plan, load_settings
from agv_fleet.model.plans.plan import PlanPick, PlanTask
from agv_fleet.model.plans.service import measure_service
from agv_fleet.model.scenario import OrderTerms
from agv_fleet.model.work import TaskKind

SCENARIO = replace(
    scenario_of("_S_\nD.D", [(1, 1)], {(1, 1): {"A": 9, "B": 9}}, [{"A": 1, "B": 1}, {"A": 1}]),
    terms={"o1": OrderTerms(0, 8), "o2": OrderTerms(8, 20)},
)
STORE, LANE, LEFT, RIGHT = (1, 1), (1, 0), (0, 0), (2, 0)


def plan_with(*picks):
    """The pallet is on the left dock from tick 2 to 14, and on the right one from 18 to 30."""
    path = [STORE, LANE, *[LEFT] * 13, LANE, STORE, LANE, *[RIGHT] * 13, LANE, STORE]
    kinds = [TaskKind.OUTBOUND, TaskKind.RETURN] * 2
    spans = (0, 2), (14, 16), (16, 18), (30, 32)
    tasks = [PlanTask(kind, "p1", "a1", *span) for kind, span in zip(kinds, spans, strict=True)]
    tasks = tasks if any(tick > 16 for _, _, tick in picks) else tasks[:2]
    made = [PlanPick(2 * (tick > 16), order, sku, 1, tick) for order, sku, tick in picks]
    return Plan({"a1": path}, tasks, made)


@pytest.mark.parametrize(
    ("ticks", "rule"),
    [
        ((7, 9, 11), None),
        ((6, 9, 11), 8),  # within pick_ticks
        ((7, 9, 15), 8),  # after the lift
        ((9, 11, 7), 8),  # before its order
        ((7, 11, 9), 9),  # begun before its order
        ((7, 8, 11), 9),  # two at once
        ((7, 13, 11), 10),  # while the slot is taken
        ((7, 23, 25), 10),  # at two stations
    ],
)
def test_a_pick_that_breaks_a_rule_is_found_as_the_referee_finds_it(ticks, rule):
    plan = plan_with(*zip(("o1", "o1", "o2"), "ABA", ticks, strict=True))
    faults = check_plan(SCENARIO, plan, line_ticks=2, station_slots=1)
    assert min((fault.rule for fault in faults), default=None) == rule
    if referee():
        verdict = referee_verdict(SCENARIO, plan, 5, line_ticks=2, station_slots=1)
        assert verdict.startswith(f"rule {rule}:") if rule else verdict is None


def test_the_figures_of_service():
    plan = plan_with(("o1", "A", 7), ("o1", "B", 9), ("o2", "A", 11))
    service = measure_service(SCENARIO, plan, load_settings(tick_seconds=2, line_ticks=2))
    assert (service.mean_wait, service.longest_wait, service.late, service.with_due) == (6, 9, 1, 2)
    assert (service.picks_per_pallet, service.split) == (3, 0)
    assert service.orders_an_hour == pytest.approx(2 * 3600 / 22)
    assert (service.agv_ticks, service.picker_ticks, service.ticks) == (4, 3, 16)
