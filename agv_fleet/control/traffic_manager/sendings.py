"""Follows the sent AGVs that go on after their goals, and says when new routes are due for them."""

from collections.abc import Mapping

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.conditions import Conditions
from agv_fleet.control.traffic_manager.floor_state import FloorState
from agv_fleet.control.traffic_manager.rounds import PassingTrips
from agv_fleet.settings import Settings
from agv_fleet.traffic.amending import Amender
from agv_fleet.traffic.frontier import Frontier
from agv_fleet.warehouse.deadlines import Deadlines
from agv_fleet.warehouse.timing import Timing
from agv_fleet.warehouse.vehicle import Action
from agv_fleet.warehouse.work import Task, TaskKind

# In moves: goals that come so close together are routed together. A failure is tried again later.
_GATHERING_MOVES, _RETRY_MOVES = 0.15, 0.7


class Sendings:
    def __init__(self, state: FloorState, settings: Settings) -> None:
        self._state, timing = state, Timing.of(settings)
        self._amender = Amender(settings.seed)
        self._move_seconds = timing.seconds(timing.drive_ticks(1))
        self._patience = Deadlines.of(settings).detour
        self._goals: Mapping[str, int] = {}
        self._unrouted: dict[str, float] = {}  # since when each AGV is
        self._tried: set[str] = set()  # of those, the ones that a round has been begun for
        self._now = self._due_at = 0.0

    def note_time(self, now: float) -> None:
        self._now = now

    def note_goals(self, goals: Mapping[str, int]) -> None:
        new = [agv for agv, goal in goals.items() if self._goals.get(agv) != goal]
        waiting = {agv: since for agv, since in self._unrouted.items() if agv in goals}
        if new:
            self._tried.difference_update(new)
            soon = self._now + _GATHERING_MOVES * self._move_seconds
            self._due_at = min(self._due_at, soon) if waiting else soon
        self._goals, self._unrouted = goals, waiting | dict.fromkeys(new, self._now)

    def note_new_plan(self) -> None:
        state, now = self._state, self._now
        ends = state.order.last_steps.values()
        routed = {(step.agv, step.cell) for step in ends if step.task and step.task.trip.passes}
        left = [agv for agv, goal in self._goals.items() if (agv, goal) not in routed]
        is_new = any(agv in self._unrouted and agv not in self._tried for agv in left)
        self._unrouted = {agv: self._unrouted.get(agv, now) for agv in left}
        self._due_at = now + (0 if is_new else _RETRY_MOVES * self._move_seconds)
        for step in ends:
            if self._goals.get(step.agv) == step.cell:
                state.vehicles[step.agv].lingers = False

    @property
    def is_round_due(self) -> bool:
        return bool(self._unrouted) and self._now >= self._due_at

    def trips_from(self, frontier: Frontier, *, is_at_rest: bool) -> PassingTrips:
        """Those that have waited longest come first."""
        ways, tasks = self._state.order.itineraries, []
        for agv in sorted(self._goals, key=lambda agv: self._unrouted.get(agv, 0.0)):
            way, goal = ways[agv], self._goals[agv]
            if all(way.steps[at].cell != goal for at in range(frontier.ends[agv] - way.done)):
                tasks.append(Task(TaskKind.GO_VIA, 0, "", agv, NONE, goal))
        self._tried = set(self._unrouted)
        patience = _RETRY_MOVES * self._move_seconds if is_at_rest else self._patience
        urgent = {agv for agv, since in self._unrouted.items() if self._now > since + patience}
        return PassingTrips(self._amender, tasks, urgent)


def upsets_work(state: FloorState, before: Conditions, after: Conditions) -> bool:
    """Whether the workers and the passing goals have changed so that work must be handed back."""
    sent = {agv for agv, _ in after.passing_goals.items() - before.passing_goals.items()}
    left = before.workers - after.workers | before.passing_goals.keys() - after.passing_goals.keys()
    if not all(agv in state.vehicles and state.vehicles[agv].lingers for agv in left - sent):
        return True  # it has retired, or its trip was called off
    busy = {step.agv for step in state.order.last_steps.values() if step.action != Action.MOVE}
    # Work that was planned in advance is shared out anew with an AGV that comes back.
    is_shared_out = bool(after.workers - before.workers and busy) and not state.ledger.is_live
    return is_shared_out or not busy.isdisjoint(sent | left)
