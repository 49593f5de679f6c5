"""Sets aside the pallets and AGVs that no route was found for, and tries them again later."""

import math

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.floor_state import FloorState
from agv_fleet.traffic.problem import StuckError
from agv_fleet.warehouse.reasons import NO_REASON


class Jams:
    def __init__(self, state: FloorState, seconds: float) -> None:
        self._state, self._seconds, self._since = state, seconds, math.inf

    def set_aside(self, error: StuckError, now: float) -> None:
        self._since = min(self._since, now)
        if error.task.source == NONE:
            self._state.vehicles[error.task.agv].jammed = error.reason
        else:
            self._state.jams[error.task.source] = error.reason

    def lift(self, now: float) -> bool:
        """Return whether it was time to try them again."""
        if now < self._since + self._seconds:
            return False
        self._state.jams, self._since = {}, math.inf
        for vehicle in self._state.vehicles.values():
            vehicle.jammed = NO_REASON
        return True
