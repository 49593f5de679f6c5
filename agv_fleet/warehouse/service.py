"""How well a plan or a record served its orders, and how busy it kept AGVs and pickers."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from agv_fleet.settings import Settings
from agv_fleet.warehouse.pick_rules import StationRules
from agv_fleet.warehouse.plan import Plan
from agv_fleet.warehouse.scenario import Scenario
from agv_fleet.warehouse.work import TaskKind


@dataclass(frozen=True)
class Service:
    """Times are in the plan's ticks. Shares are of the time from tick 0 to the last drop."""

    tick_seconds: float
    orders_an_hour: float
    mean_wait: float
    longest_wait: int
    with_due: int  # orders
    late: int  # of those, any that are unserved included
    split: int  # orders that were picked at several stations
    picks_per_pallet: float  # fetched
    agv_ticks: float  # that the mean AGV drove, turned or carried
    picker_ticks: float  # that the mean station's picker worked
    ticks: int


def measure_service(scenario: Scenario, plan: Plan, settings: Settings) -> Service | None:
    """Return None where none of the scenario's orders was served."""
    scenario = scenario.in_ticks(settings.tick_seconds).in_subticks(plan.subticks)
    seconds = settings.tick_seconds / plan.subticks
    rules = StationRules.of(settings).in_subticks(plan.subticks)
    completions = plan.completions(rules.pick_ticks).items()
    done = {order: tick for order, tick in completions if order not in plan.unserved}
    # When an order came that an operator added, a record does not say.
    waits = sorted(
        tick - scenario.terms_of(order).arrival
        for order, tick in done.items()
        if order in scenario.orders
    )
    if not waits:
        return None
    # A record that goes on from a state folder lacks the orders that were done before it.
    dues = {
        order: terms.due
        for order, terms in scenario.terms.items()
        if terms.due is not None and (order in done or order in plan.unserved)
    }
    floor, stations = scenario.floor, defaultdict(set)
    for pick in plan.picks:
        task = plan.tasks[pick.task]
        stations[pick.order].add(plan.station_of(task, floor))
    fetched = sum(task.kind == TaskKind.OUTBOUND for task in plan.tasks)
    return Service(
        tick_seconds=seconds,
        orders_an_hour=3600 * len(done) / (max(1, *done.values()) * seconds),
        mean_wait=sum(waits) / len(waits),
        longest_wait=waits[-1],
        with_due=len(dues),
        late=sum(order not in done or done[order] > due for order, due in dues.items()),
        split=sum(len(own) > 1 for own in stations.values()),
        picks_per_pallet=len(plan.picks) / fetched,
        agv_ticks=_busy_ticks(plan) / len(plan.paths),
        picker_ticks=_picker_ticks(scenario, plan, rules) / len(floor.stations),
        ticks=plan.makespan,
    )


def _busy_ticks(plan: Plan) -> int:
    busy = {
        agv: {tick for tick, (a, b) in enumerate(pairwise(path[: plan.makespan + 1])) if a != b}
        for agv, path in plan.paths.items()
    }
    for task in plan.tasks:
        busy[task.agv].update(range(task.lift, task.drop))
    for agv, turns in plan.turns.items():
        busy[agv].update(
            t for turn in turns for t in range(turn.start, min(turn.end, plan.makespan))
        )
    return sum(map(len, busy.values()))


def _picker_ticks(scenario: Scenario, plan: Plan, rules: StationRules) -> int:
    """With no `line_ticks`, a picker works while any pallet is within its `pick_ticks`."""
    if rules.line_ticks:
        return rules.line_ticks * len(plan.picks)
    floor = scenario.floor
    return len(
        {
            (plan.station_of(task, floor), tick)
            for task in plan.tasks
            if task.kind == TaskKind.OUTBOUND
            for tick in range(task.drop, task.drop + rules.pick_ticks)
        }
    )
