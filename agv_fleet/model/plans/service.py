"""How well a plan or a record served its orders, and how busy it kept AGVs and pickers."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from agv_fleet.model.motion.kinematics import Figures
from agv_fleet.model.plans.pick_rules import StationRules
from agv_fleet.model.plans.plan import Plan, PlanOrders
from agv_fleet.model.plans.punctuality import is_late
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import TaskKind


@dataclass(frozen=True)
class Service:
    """Times are in the plan's ticks. Shares are of the time from tick 0 to the last drop."""

    tick_seconds: float
    orders_an_hour: float
    mean_wait: float
    longest_wait: int
    with_due: int  # orders
    late: int  # of those
    split: int  # orders that were picked at several stations
    picks_per_pallet: float  # fetched
    agv_ticks: float  # that the mean AGV drove, turned or carried
    picker_ticks: float  # that the mean station's picker worked
    ticks: int


def tally_orders(scenario: Scenario, plan: Plan, settings: Settings) -> PlanOrders:
    """A record says what became of its orders. Any other plan serves all that it does not list."""
    if plan.orders:
        return plan.orders
    scenario = scenario.in_ticks(settings.tick_seconds).in_subticks(plan.subticks)
    picked = plan.completions(settings.pick_ticks * plan.subticks).items()
    done = {order: tick for order, tick in picked if order not in plan.unserved}
    dues = {order: terms.due for order, terms in scenario.terms.items() if terms.due is not None}
    return PlanOrders(
        total=len(scenario.orders),
        done=len(scenario.orders.keys() - plan.unserved.keys()),
        cancelled=0,
        coming=0,
        with_due=len(dues),
        late=sum(is_late(due, done.get(order, math.inf)) for order, due in dues.items()),
        served={order: (scenario.terms_of(order).arrival, tick) for order, tick in done.items()},
    )


def is_whole_scenario(scenario: Scenario, plan: Plan) -> bool:
    """Whether it dealt with all of the scenario's orders and no others, so that bounds hold."""
    if plan.orders is None:
        return True
    return plan.orders.served.keys() | plan.unserved.keys() == scenario.orders.keys()


def measure_service(scenario: Scenario, plan: Plan, settings: Settings) -> Service | None:
    """Return None where no order was served."""
    orders = tally_orders(scenario, plan, settings)
    if not orders.served:
        return None
    seconds = settings.tick_seconds / plan.subticks
    rules = StationRules.of(settings).in_subticks(plan.subticks)
    waits = [done - arrival for arrival, done in orders.served.values()]
    last_pick = max(1, *(done for _, done in orders.served.values()))
    floor, stations = scenario.floor, defaultdict(set)
    for pick in plan.picks:
        task = plan.tasks[pick.task]
        stations[pick.order].add(plan.station_of(task, floor))
    fetched = sum(task.kind == TaskKind.OUTBOUND for task in plan.tasks)
    move_ticks = 1 / (Figures.of(settings).speed * seconds) if settings.agv_speed else plan.subticks
    return Service(
        tick_seconds=seconds,
        orders_an_hour=3600 * len(waits) / (last_pick * seconds),
        mean_wait=sum(waits) / len(waits),
        longest_wait=max(waits),
        with_due=orders.with_due,
        late=orders.late,
        split=sum(len(own) > 1 for own in stations.values()),
        picks_per_pallet=len(plan.picks) / max(1, fetched),
        agv_ticks=_busy_ticks(plan, move_ticks) / max(1, len(plan.paths)),
        picker_ticks=_picker_ticks(scenario, plan, rules) / len(floor.stations),
        ticks=plan.makespan,
    )


def _busy_ticks(plan: Plan, move_ticks: float) -> float:
    """A path shows only the tick in which a move ends, and a vehicle may take longer over it."""
    busy: dict[str, set[int]] = {agv: set() for agv in plan.paths}
    for task in plan.tasks:
        busy[task.agv].update(range(task.lift, task.drop))
    for agv, turns in plan.turns.items():
        busy[agv].update(
            t for turn in turns for t in range(turn.start, min(turn.end, plan.makespan))
        )
    driving = sum(
        min(move_ticks, tick + 1)  # the first may have begun before the record
        for agv, path in plan.paths.items()
        for tick, (a, b) in enumerate(pairwise(path[: plan.makespan + 1]))
        if a != b and tick not in busy[agv]
    )
    return sum(map(len, busy.values())) + driving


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
            for tick in range(task.drop, min(task.drop + rules.pick_ticks, plan.makespan))
        }
    )
