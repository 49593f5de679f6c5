"""Notices an AGV that has fallen behind its plan, once others stand waiting for it."""

import math
from collections.abc import Iterator

from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.vehicle import Action
from agv_fleet.solvers.routes.release import Itinerary
from agv_fleet.solvers.routes.stopwatch import Stopwatch

_PATIENCE_MOVES = 4  # for which an AGV waits longer than was planned


class Lateness:
    def __init__(self, state: FloorState, timing: Timing) -> None:
        self._state, self._timing = state, timing
        self._patience = timing.usual_seconds(_PATIENCE_MOVES)
        self._planned_at = -math.inf
        self._waiting: dict[str, tuple[int, float]] = {}  # for which step each does, and since when

    def note_new_plan(self) -> None:
        self._planned_at = self._state.clock.now

    def held_up(self) -> Iterator[tuple[str, str]]:
        """Yield each AGV that has waited well beyond its plan, and the one that it waits for."""
        state, now = self._state, self._state.clock.now
        self._waiting = {
            agv: before
            if (before := self._waiting.get(agv)) and before[0] == way.done
            else (way.done, now)
            for agv, way in state.order.itineraries.items()
            if way.steps and not way.released and not state.paused
        }
        for agv, (_, since) in self._waiting.items():
            step = state.order.itineraries[agv].steps[0]
            due = max(since, self._planned_at) + self._timing.seconds(step.ticks) + self._patience
            if now > due and step.action == Action.MOVE and (first := state.order.ahead_of(step)):
                way = state.order.itineraries[first]
                if step.cell not in way.cells or self._overdue_ticks(first, way) > 0:
                    yield agv, first

    def set_off_ticks(self) -> dict[str, int]:
        """Return when each AGV under way began its present step, counted from now.

        One that is overdue is expected to take as long again, so new routes do not wait for it.
        """
        ticks = {}
        for agv, way in self._state.order.itineraries.items():
            if way.released:
                overdue = self._overdue_ticks(agv, way)
                ticks[agv] = overdue if overdue > 0 else -self._ticks_at_step(agv)
        return ticks

    def _ticks_at_step(self, agv: str) -> int:
        return int(
            (self._state.clock.now - self._state.vehicles[agv].moved_at) / self._timing.tick_seconds
        )

    def _overdue_ticks(self, agv: str, way: Itinerary) -> int:
        if not way.released:
            return 0
        timing, step = self._timing, way.steps[0]
        watch = Stopwatch(
            timing, way.here.cell, self._state.order.heading(agv), 0, timing.brake_ticks
        )
        watch.take(step.action, step.cell, watch.earliest(step.action, step.cell))
        return self._ticks_at_step(agv) - watch.stands - timing.move_ticks
