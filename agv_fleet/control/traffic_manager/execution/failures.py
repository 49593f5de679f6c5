"""Decides whether a failed step is the fault of the cell or of the AGV, and acts on that.

At first the cell is blocked. An AGV that fails again, with no success between, is taken out of
service, and its cells are reopened. A failure that another AGV repeats counts against the cell
alone. A blocked cell that work waits for gets another try.
"""

from agv_fleet.control.traffic_manager.execution.events import CellsChanged, Event, VehicleChanged
from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.model.reasons import FAILURES, Reason
from agv_fleet.model.vehicle import Action

_FAILURES_IN_A_ROW = 2
# Nobody can try in place of the last AGV that works, and a row of pallets may all be bad.
_FAILURES_OF_THE_LAST = {Action.MOVE: 3, Action.DROP: 3, Action.CHARGE: 3, Action.LIFT: 6}
_MOST_TRIES = 4  # in one cell
_FAILURES_KEPT = 24  # for each AGV


class Failures:
    def __init__(self, state: FloorState, retry_seconds: float, now: float) -> None:
        self._state, self._retry_seconds = state, retry_seconds
        self._failed_at = dict.fromkeys(state.failures, now)  # by cell

    def note_failure(self, agv: str, action: Action, cell: int, now: float) -> list[Event]:
        state, vehicle = self._state, self._state.vehicles[agv]
        reason = Reason(FAILURES[action], agv, cell=cell)
        state.failures[cell] = *state.failures.get(cell, ())[-_MOST_TRIES:], reason
        if cell not in state.blocked or state.blocked[cell].cause in FAILURES.values():
            state.blocked[cell] = reason
        self._failed_at[cell] = now
        vehicle.failed_steps = *vehicle.failed_steps[-_FAILURES_KEPT:], (action, cell)
        events: list[Event] = [CellsChanged(), VehicleChanged(agv)]
        for name, other in state.vehicles.items():
            if name != agv and other.defect == action and (action, cell) in other.failed_steps:
                if len(self._own_failures(name, action)) < _FAILURES_IN_A_ROW:
                    other.return_to_service()  # so it was the cells after all
                    events.append(VehicleChanged(name))
        cells = self._own_failures(agv, action)
        limit = _FAILURES_OF_THE_LAST[action] if self._able() <= {agv} else _FAILURES_IN_A_ROW
        if len(cells) >= limit:
            vehicle.out_of_service, vehicle.defect = True, action
            for failed in cells:
                if state.blocked.get(failed) == Reason(FAILURES[action], agv, cell=failed):
                    del state.blocked[failed]
        return events

    def note_success(self, agv: str, action: Action, cell: int) -> None:
        state, vehicle = self._state, self._state.vehicles[agv]
        if vehicle.failed_steps:
            vehicle.failed_steps = tuple(step for step in vehicle.failed_steps if step[0] != action)
        if cell in state.failures and state.failures[cell][-1].cause == FAILURES[action]:
            if cell not in state.blocked:
                del state.failures[cell]

    def retry(self, now: float) -> list[Event]:
        """Reopen the cells that may well be sound. Call this only while work waits."""
        state, events = self._state, list[Event]()
        for cell, failures in state.failures.items():
            if state.blocked.get(cell) != failures[-1]:
                continue
            if now >= self._failed_at[cell] + self._retry_seconds:
                untried = self._able() - {failure.agv for failure in failures}
                if len(failures) == 1 or (untried and len(failures) < _MOST_TRIES):
                    del state.blocked[cell]
                    events.append(CellsChanged())
        return events

    def _own_failures(self, agv: str, action: Action) -> list[int]:
        """Return the cells of the AGV's latest failures at this, where no other AGV has failed."""
        state = self._state
        cells = [
            cell
            for failed, cell in state.vehicles[agv].failed_steps
            if failed == action
            if not any(
                failure.agv != agv and failure.cause == FAILURES[action]
                for failure in state.failures.get(cell, ())
            )
        ]
        # A lift is tried again by another AGV if there is one, so a repeat proves nothing new.
        return sorted(set(cells)) if action == Action.LIFT else cells

    def _able(self) -> set[str]:
        vehicles = self._state.vehicles.items()
        return {agv for agv, v in vehicles if v.session and not (v.out_of_service or v.lost)}
