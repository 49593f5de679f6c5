"""The trips that AGVs make with no pallet: to a charger, or to where an operator has sent them.

The replanner says which are wanted. This says when a repair is due for them, and what goes into it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.control.traffic_manager.replanning.conditions import Conditions
from agv_fleet.model.deadlines import Deadlines
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.settings import Settings
from agv_fleet.model.vehicle import Action
from agv_fleet.model.work import Task, TaskKind
from agv_fleet.solvers.routes.frontier import Frontier

Trip = tuple[TaskKind, int]  # with its goal


@dataclass(frozen=True)
class TripParams:
    gathering_moves: float = 0.15  # goals that come so close together are routed together
    retry_moves: float = 0.7  # after which one that found no way is tried again


class EmptyTrips:
    def __init__(
        self, state: FloorState, settings: Settings, params: TripParams = TripParams()
    ) -> None:
        self._state, timing = state, Timing.of(settings)
        move_seconds = timing.seconds(timing.drive_ticks(1))
        self._gathering = params.gathering_moves * move_seconds
        self._retry, self._patience = (
            params.retry_moves * move_seconds,
            Deadlines.of(settings).detour,
        )
        self._wanted: dict[str, Trip] = {}
        self._unrouted: dict[str, float] = {}  # since when each AGV lacks the route that it needs
        self._tried: set[str] = set()  # of those, the ones that a repair has been begun for
        self._due_at = math.inf

    def want(self, conditions: Conditions, chargers: Mapping[str, int]) -> None:
        wanted: dict[str, Trip] = {agv: (TaskKind.CHARGE, cell) for agv, cell in chargers.items()}
        wanted |= {agv: (TaskKind.GO_TO, cell) for agv, cell in conditions.goals.items()}
        wanted |= {agv: (TaskKind.GO_VIA, cell) for agv, cell in conditions.passing_goals.items()}
        self._tried -= {agv for agv, _ in wanted.items() - self._wanted.items()}
        self._wanted = wanted
        self.review()

    def review(self, *, is_new_plan: bool = False) -> None:
        """Compare the trips that are wanted with those in the plan."""
        state, now = self._state, self._state.clock.now
        ends = (step for step in state.order.last_steps.values() if step.action != Action.DROP)
        routed = {step.agv: (step.task.kind, step.cell) for step in ends if step.task}
        missing = (agv for agv, _ in self._wanted.items() - routed.items())
        left = sorted(agv for agv in missing if not self._has_arrived(agv))
        for agv in routed.keys() & self._wanted.keys() - set(left) if is_new_plan else ():
            state.vehicles[agv].lingers = False
        self._unrouted = {agv: self._unrouted.get(agv, now) for agv in left}
        if not self._tried.issuperset(left):
            self._due_at = min(self._due_at, now + self._gathering * (not is_new_plan))
        elif is_new_plan or not left:
            self._due_at = now + self._retry if left else math.inf

    @property
    def has_unrouted(self) -> bool:
        return bool(self._unrouted)

    def is_due(self, *, may_wait: bool) -> bool:
        """With `may_wait`, trips to chargers are left for a later repair."""
        if self._state.clock.now < self._due_at:
            return False
        kinds = (self._wanted[agv][0] for agv in self._unrouted)
        return any(kind != TaskKind.CHARGE or not may_wait for kind in kinds)

    def is_wanted(self, task: Task) -> bool:
        return self._wanted.get(task.agv) == (task.kind, task.target)

    def from_frontier(self, frontier: Frontier) -> tuple[list[Task], set[str]]:
        """Return the trips, those that have waited longest first, and the AGVs that then charge."""
        state, tasks, staying = self._state, [], set()
        self._tried, self._due_at = set(self._unrouted), state.clock.now + self._retry
        last_actions = {step.agv: step.action for step, _ in frontier.actions}
        for agv in sorted(self._wanted, key=lambda agv: (self._unrouted.get(agv, 0.0), agv)):
            if agv not in frontier.starts:
                continue
            (kind, goal), way = self._wanted[agv], state.order.itineraries[agv]
            cells = [way.steps[at].cell for at in range(frontier.ends[agv] - way.done)]
            is_on_charge = last_actions.get(agv) == Action.CHARGE or (
                state.vehicles[agv].charging and not cells
            )
            if kind == TaskKind.CHARGE and is_on_charge and frontier.starts[agv].cell == goal:
                staying.add(agv)
            elif kind != TaskKind.GO_VIA or goal not in cells:
                tasks.append(Task(kind, 0, "", agv, NONE, goal))
        return tasks, staying

    def urgent(self, *, is_at_rest: bool) -> set[str]:
        """Return the AGVs that have waited so long that others must be shuffled aside for them."""
        since = self._state.clock.now - (self._retry if is_at_rest else self._patience)
        return {agv for agv, time in self._unrouted.items() if time < since}

    def _has_arrived(self, agv: str) -> bool:
        """Or will, by the steps that it has."""
        (kind, goal), way = self._wanted[agv], self._state.order.itineraries.get(agv)
        if way is None:
            return True
        if kind == TaskKind.CHARGE:
            return self._state.vehicles[agv].charging and way.last_cell == goal
        return kind == TaskKind.GO_TO and way.last_cell == goal
