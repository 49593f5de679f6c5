"""Decides when the traffic manager tells the others what. Large messages go out less often."""

import math
from collections.abc import Callable, Iterator

from agv_fleet.control.pacing import Chores, seconds_between_outlooks
from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.control.traffic_manager.replanning.charging import Chargers
from agv_fleet.control.traffic_manager.replanning.replanner import Replanner
from agv_fleet.control.traffic_manager.reporting.status import (
    alert_events,
    describe_fleet,
    describe_pallets,
)
from agv_fleet.model.messages import DockVisit, DockVisits
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.reasons import Reason
from agv_fleet.model.settings import Settings

_SHORTEST_SECONDS, _SLOW_STATUS_SECONDS, _LONGEST_STATUS_SECONDS = 0.25, 0.75, 2.0
_AGVS_A_SECOND, _PALLETS_A_SECOND = 200, 800
_OUTLOOK_PALLETS_A_SECOND, _SHORTEST_OUTLOOK_SECONDS = 2000, 0.05
_OUTLOOK_MOVES = 0.9  # between two outlooks, at the least


class Publisher:
    def __init__(
        self,
        state: FloorState,
        replanner: Replanner,
        chargers: Chargers,
        alerts: Callable[[], list[Reason]],
        chores: Chores,
        settings: Settings,
    ) -> None:
        self._state, self._replanner, timing = state, replanner, Timing.of(settings)
        self._alerts, self._move_seconds = alerts, timing.usual_seconds(1)
        self._chargers, self._chores = chargers, chores
        self._opens_at = state.clock.now + settings.lost_after  # or once every AGV is heard
        self._visit_lists = state.revision  # which every start raises far
        self._outlook_due = self._status_due = self._pallets_due = -math.inf
        # What was last sent:
        self._visits: list[DockVisit] | None = None
        self._plan: object = None
        self._progress: object = None
        self._pallets_version = -1

    def due(self, now: float) -> list[object]:
        return [*self._state.outbox.due(), *self._for_planners(now), *self._for_operators(now)]

    def _for_planners(self, now: float) -> Iterator[object]:
        state = self._state
        if (visits := state.ledger.visits) is not self._visits and visits != self._visits:
            self._visits, self._visit_lists = visits, self._visit_lists + 1
            yield DockVisits(self._visit_lists, visits)
        if now < self._opens_at and not any(v.recalled for v in state.vehicles.values()):
            self._opens_at = now
        overdue = self._replanner.pick_times.overdue_marks()
        progress = state.order.steps_done, state.ledger.version, overdue
        plan = state.revision, state.paused, self._replanner.repairs, dict(state.transfers)
        is_stale = progress != self._progress and now >= self._outlook_due
        if now >= self._opens_at and (plan != self._plan or is_stale) and self._begins(now):
            self._plan, self._progress = plan, progress
            self._outlook_due = now + self._outlook_seconds()
            yield self._replanner.outlook()

    def _begins(self, now: float) -> bool:
        """Return whether a large message may be made now, and count that as a chore."""
        if may_begin := self._chores.may_begin(now):
            self._chores.note(now, self._replanner.tasks_under_way)
        return may_begin

    def _outlook_seconds(self) -> float:
        """New work is planned on from the latest outlook, so one goes out about once a move.

        They are less frequent with many pallets, or a large plan.
        """
        state = self._state
        sending = len(state.ledger.pallets) / _OUTLOOK_PALLETS_A_SECOND
        sending = max(sending, seconds_between_outlooks(self._replanner.tasks_under_way))
        return max(sending, _OUTLOOK_MOVES * self._move_seconds, _SHORTEST_OUTLOOK_SECONDS)

    def _for_operators(self, now: float) -> Iterator[object]:
        state, ledger = self._state, self._state.ledger
        if now < self._status_due or not self._begins(now):
            return
        seconds = max(_SHORTEST_SECONDS, min(self._move_seconds / 2, _SLOW_STATUS_SECONDS))
        seconds = max(seconds, len(state.vehicles) / _AGVS_A_SECOND)
        self._status_due = now + min(seconds, _LONGEST_STATUS_SECONDS)
        yield (status := describe_fleet(state, self._replanner, self._chargers, self._alerts()))
        state.outbox.note_alerts(alert_events(status))
        if ledger.version != self._pallets_version and now >= self._pallets_due:
            self._pallets_version = ledger.version
            self._pallets_due = now + len(ledger.pallets) / _PALLETS_A_SECOND
            yield describe_pallets(state)
