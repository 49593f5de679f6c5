"""Routes the next round of a large rolling plan: its new and changed tasks, among the kept routes.

A new task then moves only its own AGV and those in its way, so a round's search grows with the new
work and not with the fleet.
"""

from collections import defaultdict, deque
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.giving_way import give_way
from agv_fleet.errors import PlanningError
from agv_fleet.settings import Settings
from agv_fleet.traffic.kept_plan import KeptPlan
from agv_fleet.traffic.lanes import RunningGuidance, ways_of
from agv_fleet.traffic.problem import Request, Routing
from agv_fleet.traffic.resolvers import by_search
from agv_fleet.traffic.resolvers.attempts import prices_for
from agv_fleet.traffic.search.planner import SearchPlanner
from agv_fleet.traffic.search.replaying import KeptRoutes
from agv_fleet.warehouse.work import Task

_TRIES = 1  # to polish, for each stop


class Rerouter:
    """It keeps what it has learned of the flows from round to round. Use it in one thread."""

    def __init__(self, settings: Settings) -> None:
        self._prices, self._seed = prices_for(settings, is_rolling=True), settings.seed
        self._guidance, self._rounds = RunningGuidance(self._prices, settings.seed), 0

    def resolve(self, kept: KeptPlan, request: Request) -> Routing:
        """Where the kept routes leave a task no way, all are made afresh."""
        give_way()
        problem, old = request.problem, kept.tasks(())
        same, new = _part_tasks(old, problem.tasks, problem.passages)
        problem = replace(problem, tasks=[*same.values(), *new])
        steps = kept.for_search(problem, list(same))
        changed = {task.agv for serial, task in old.items() if serial not in same}
        routes = KeptRoutes(steps, np.array([agv in changed for agv in problem.agvs]))
        ways = ways_of(problem)[(steps["stop"] != NONE).sum() :]
        busy = len({task.agv for task in problem.tasks})
        heuristics = self._guidance.heuristics_for(problem, ways, busy)
        self._rounds += 1
        seeds = self._seed, self._rounds
        planner = SearchPlanner(problem, self._prices, *seeds, heuristics=heuristics)
        with suppress(PlanningError):
            if found := planner.sweep(request.budget, _TRIES, routes):
                return Routing(found, "search")
        return by_search.resolve(request)


def _part_tasks(
    old: Mapping[int, Task], tasks: Sequence[Task], passages: Collection[int]
) -> tuple[dict[int, Task], list[Task]]:
    """Return the tasks that keep their routes, by their old serials, and the others.

    One does if it is unchanged, and so are all that come before it for its AGV and at its ends.
    """
    turns: dict[object, deque[int]] = defaultdict(deque)
    for serial, task in old.items():
        for used in task.uses:
            turns[used].append(serial)
    same, others = {}, []
    for task in tasks:
        give_way()
        queues = [turns[used] for used in task.uses]
        serial = turns[task.agv][0] if turns[task.agv] else NONE
        is_next = all(queue and queue[0] == serial for queue in queues)
        # A pallet in a passage is dropped and lifted in one search.
        may_stay = task.carries and task.source not in passages and task.target not in passages
        if is_next and may_stay and _trip_of(old[serial]) == _trip_of(task):
            same[serial] = task
            for queue in queues:
                queue.popleft()
        else:
            others.append(task)
            for queue in queues:
                queue.clear()
    return same, others


def _trip_of(task: Task) -> object:
    return task.carries, task.pallet, task.source, task.target, task.discards
