"""Compares the fleet's pace with the vehicles' figures, on trips that nothing held up."""

from collections import deque
from dataclasses import dataclass
from statistics import median

from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.model.motion.kinematics import Figures
from agv_fleet.model.motion.timing import cells_ahead
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.settings import Settings
from agv_fleet.model.vehicle import Action
from agv_fleet.solvers.routes.release import Itinerary

_TRIPS, _FEWEST_TRIPS = 30, 12  # the latest, that are compared
_SLOW = 1.15


@dataclass
class _Trip:
    began_at: float
    heading: int
    cells: list[int]  # so far


class SpeedWatch:
    def __init__(self, state: FloorState, settings: Settings) -> None:
        self._state, self._figures = state, Figures.of(settings)
        self._enough = cells_ahead(settings) - 1  # released cells, for it not to brake
        self._trips: dict[str, _Trip] = {}
        self._ratios: deque[float] = deque(maxlen=_TRIPS)
        self.alerts: list[Reason] = []

    def note_release(self, agv: str, way: Itinerary, was_at_rest: bool, now: float) -> None:
        """Call this after each try to release steps to the AGV."""
        if was_at_rest and way.released:
            self._trips[agv] = _Trip(now, self._state.order.heading(agv), [way.here.cell])
        is_bound_to_stop = way.released and way.steps[way.released - 1].action != Action.MOVE
        if way.released < self._enough and not is_bound_to_stop:
            self._trips.pop(agv, None)

    def note_step(self, agv: str, action: Action, cell: int, now: float) -> None:
        if (trip := self._trips.get(agv)) is None:
            return
        if action == Action.MOVE:
            trip.cells.append(cell)
            return
        del self._trips[agv]
        if action != Action.CHARGE and len(trip.cells) > 1:
            told = self._figures.path_seconds(trip.cells, trip.heading) + self._figures.lift_seconds
            self._ratios.append((now - trip.began_at) / told)
            ratio = median(self._ratios) if len(self._ratios) >= _FEWEST_TRIPS else 1.0
            slow = Reason(Cause.FLEET_SLOW, percent=round(100 * (ratio - 1)))
            self.alerts = [slow] if ratio > _SLOW else []

    def forget_trips(self) -> None:
        """The fleet was paused or disturbed, so those under way say nothing of its pace."""
        self._trips.clear()
