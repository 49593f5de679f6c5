"""Parts a rolling plan's accepted steps from its provisional ones, and lets those be replaced."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace

from agv_fleet.control.traffic_manager.conditions import Conditions
from agv_fleet.control.traffic_manager.floor_state import FloorState
from agv_fleet.control.traffic_manager.forecast import make_rolling_outlook
from agv_fleet.control.traffic_manager.replacement import Horizon, first_impossible, without_steps
from agv_fleet.messages import Assignment
from agv_fleet.traffic.frontier import Frontier
from agv_fleet.warehouse.outlook import Outlook
from agv_fleet.warehouse.vehicle import Action
from agv_fleet.warehouse.work import Task

_LOG = logging.getLogger("agv_fleet.traffic_manager")
_KEPT = 64  # outlooks that the dispatcher may still answer
# AGVs that shuffle past each other on a tight floor would never finish if they kept starting again.
_MOST_PLANS_WITHOUT_HANDLING = 8


class Horizons:
    def __init__(self, state: FloorState) -> None:
        self._state = state
        self.plans = 0  # assignments that have replaced the provisional tasks
        self._outlooks = 0
        self._horizons: dict[int, Horizon] = {}  # by outlook, of the present plan
        self._handled = 0, 0  # the ledger's version, and `plans` when it was reached

    def outlook_at(
        self, frontier: Frontier, conditions: Conditions, picked_at: Mapping[int, int]
    ) -> Outlook:
        self._outlooks += 1
        self._horizons[self._outlooks] = Horizon.at(self._state.order, frontier)
        self._horizons.pop(self._outlooks - _KEPT, None)
        outlook = make_rolling_outlook(self._state, conditions, frontier, picked_at)
        return replace(outlook, number=self._outlooks, plans=self.plans)

    def forget(self) -> None:
        """The plan has changed, so no outlook so far can be answered."""
        self._horizons.clear()

    def must_finish_first(self, conditions: Conditions) -> bool:
        """Whether the plan has to be driven on to its next lift or drop before it is replaced."""
        state = self._state
        if state.ledger.version != self._handled[0]:
            self._handled = state.ledger.version, self.plans
        ways = state.order.itineraries.items()
        return self.plans >= self._handled[1] + _MOST_PLANS_WITHOUT_HANDLING and any(
            way.released for agv, way in ways if agv not in conditions.halted
        )

    def fit(
        self, assignment: Assignment, frontier_from: Callable[[Mapping[str, int]], Frontier]
    ) -> tuple[Frontier, list[Task]] | None:
        """Return the tasks to route, and from where; None if the fleet has gone another way."""
        if (horizon := self._horizons.get(assignment.replaces)) is None:
            return None
        state, frontier = self._state, frontier_from(horizon.ends)
        if (tasks := without_steps(assignment.tasks, horizon.overtaken_by(frontier))) is None:
            return None
        pallets = state.ledger.after(step for step, _ in frontier.actions)
        if task := first_impossible(tasks, pallets):
            _LOG.error("an assignment does not fit where the pallets are, and is refused: %s", task)
            return None
        last_steps = sorted(state.order.last_steps.items())
        charging = [
            step.task
            for _, step in last_steps
            if step.task and step.action == Action.CHARGE and not frontier.has_passed(step)
        ]
        return frontier, charging + tasks
