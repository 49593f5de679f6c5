"""Sets aside for a while the tasks that repairs find no way for, so that the rest can go on."""

import math

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.model.reasons import NO_REASON
from agv_fleet.solvers.routes.repair import Repaired

_MOST_FRESH_STARTS = 3


class Jams:
    def __init__(self, state: FloorState, seconds: float) -> None:
        self._state, self._seconds, self._since = state, seconds, math.inf
        self._stuck_at: dict[str, float] = {}  # by pallet, or by the AGV of an empty trip
        self._fresh_starts, self._handled = 0, 0  # since the ledger last had this version

    def note_repair(self, repaired: Repaired, *, began_at_rest: bool) -> None:
        """A task that has no way while the others drive gets a second try."""
        state, now = self._state, self._state.clock.now
        if state.ledger.version != self._handled:
            self._fresh_starts, self._handled = 0, state.ledger.version
        self._fresh_starts += repaired.is_afresh
        self._stuck_at = {key: at for key, at in self._stuck_at.items() if now < at + self._seconds}
        for error in repaired.stuck:
            task = error.task
            if began_at_rest or (task.pallet or task.agv) in self._stuck_at:
                self._since = min(self._since, now)
                if task.source == NONE:
                    state.vehicles[task.agv].jammed = error.reason
                else:
                    state.jams[task.source] = error.reason
            self._stuck_at[task.pallet or task.agv] = now

    def must_finish_shuffle(self) -> bool:
        """AGVs that shuffle past each other would never finish, if they kept starting again."""
        state = self._state
        if self._fresh_starts < _MOST_FRESH_STARTS or state.ledger.version != self._handled:
            return False
        ways = state.order.itineraries.items()
        return any(way.released and not state.vehicles[agv].halt for agv, way in ways)

    def lift(self) -> bool:
        """Return whether it was time to try them again."""
        if self._state.clock.now < self._since + self._seconds:
            return False
        self._state.jams, self._since = {}, math.inf
        for vehicle in self._state.vehicles.values():
            vehicle.jammed = NO_REASON
        return True
