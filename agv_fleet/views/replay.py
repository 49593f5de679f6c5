"""What the report replays beside the paths: where the pallets are, and what each AGV is doing.

A record says both. For any other plan they are worked out from its paths and tasks.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise

from agv_fleet.model.layout.floor import Point
from agv_fleet.model.messages import Activity
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.plans.plan import HELD_UP, Plan, PlanStay, PlanTask
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import TaskKind

States = Mapping[str, Sequence[tuple[int, str]]]
Stand = tuple[Point, int, int]  # the first and the last tick in one cell


def pallet_stays(scenario: Scenario, plan: Plan) -> Sequence[PlanStay]:
    if plan.orders:
        return plan.stays
    standing = {name: (scenario.floor.point(p.cell), 0) for name, p in scenario.pallets.items()}
    stays = []
    for task in sorted(plan.tasks, key=lambda task: task.lift):
        if task.pallet in standing:
            stays.append(PlanStay(task.pallet, *standing.pop(task.pallet), task.lift))
        stays.append(PlanStay(task.pallet, task.agv, task.lift, task.drop))
        if task.kind != TaskKind.RECYCLE:
            standing[task.pallet] = plan.position(task.agv, task.drop), task.drop
    return [*stays, *(PlanStay(pallet, *stay, None) for pallet, stay in standing.items())]


def agv_states(plan: Plan, settings: Settings) -> States:
    """Return for each AGV the ticks at which its state changes. It counts while the AGV stands."""
    if plan.orders:
        return plan.states
    timing = Timing.of(settings)
    # A vehicle with figures is in each cell for some ticks, even with nothing in its way.
    stop = timing.move_ticks + timing.brake_ticks + timing.turn_ticks + timing.handling_ticks
    own_time = round(timing.seconds(stop) / settings.tick_seconds * plan.subticks) - 1
    stands = {agv: list(_stands(path)) for agv, path in plan.paths.items()}
    leavings, tasks = defaultdict(list), defaultdict(list)
    for point, _, last in sorted(stand for own in stands.values() for stand in own):
        leavings[point].append(last)
    for task in sorted(plan.tasks, key=lambda task: task.lift):
        tasks[task.agv].append(task)
    return {
        agv: [
            next(same)
            for _, same in groupby(
                _planned_states(own, tasks[agv], leavings, own_time), lambda change: change[1]
            )
        ]
        for agv, own in stands.items()
    }


def traffic_waits(plan: Plan, states: States) -> Counter[Point]:
    """Return the ticks for which AGVs with work to do stood in each cell, to let others pass."""
    waits = Counter[Point]()
    for agv, own in states.items():
        path = plan.paths[agv]
        for (since, state), (until, _) in pairwise([*own, (len(path), "")]):
            if state == HELD_UP:
                waits.update(a for a, b in pairwise(path[since : until + 1]) if a == b)
    return waits


def _stands(path: Sequence[Point]) -> Iterator[Stand]:
    tick = 0
    for point, same in groupby(path):
        ticks = sum(1 for _ in same)
        yield point, tick, tick + ticks - 1
        tick += ticks


def _planned_states(
    stands: Sequence[Stand],
    tasks: Sequence[PlanTask],
    leavings: Mapping[Point, Sequence[int]],
    own_time: int,
) -> Iterator[tuple[int, str]]:
    drops = [task.drop for task in tasks]
    for (_, first, last), (onward, _, _) in pairwise(stands):
        index = bisect_left(drops, last + 1)
        task = tasks[index] if index < len(tasks) else None
        has_set_off = first > (drops[index - 1] if index else 0)
        yield first, Activity.WORKING.value
        if (since := first + own_time) >= last:
            continue
        if task is None or not (has_set_off or task.lift <= last):
            yield since, Activity.IDLE.value
            continue
        if since < task.lift <= last:
            is_at_dock = task.kind != TaskKind.OUTBOUND
            yield since, (Activity.PICKING if is_at_dock else Activity.IDLE).value
            since = task.lift
        # The one before it in its next cell must have been there while it stood.
        before = bisect_left(leavings[onward], last + 1)
        is_held_up = before and leavings[onward][before - 1] >= since
        yield since, HELD_UP if is_held_up else Activity.WAITING.value
    yield stands[-1][1], Activity.IDLE.value
