"""Tells a vehicle that has restarted from two vehicles that report under one id.

A new session may be either. So the AGV is not placed in another cell until its earlier session has
fallen silent, and both cells stay closed meanwhile. The supervisor calls this.
"""

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.control.traffic_manager.execution.vehicle import Sighting, Vehicle
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.vehicle import AgvState

_SESSIONS_REMEMBERED = 16
_LATEST_REPORT = 2  # in `lost_after`: a session that is heard for longer has not ended


class Twins:
    def __init__(self, state: FloorState, lost_after: float) -> None:
        self._state, self._lost_after = state, lost_after

    def note_new_session(self, vehicle: Vehicle, report: AgvState, now: float) -> None:
        """Call this before the report takes the place of the vehicle's last."""
        way = self._state.order.itineraries.get(report.agv)
        if last := vehicle.state:
            cells = {last.cell, *(step.cell for step in (way.released_steps[:1] if way else ()))}
        elif vehicle.session and way:  # only the journal knows of the earlier one
            cells, session = way.cells, vehicle.session if vehicle.session != report.session else 0
            last = AgvState(report.agv, session, 0, 0.0, way.here.cell, "", 0, 0)
        else:
            return
        is_elsewhere = report.cell not in cells and last.cell != NONE and not vehicle.lost
        for seen in vehicle.sightings.values():  # one driver may hear two vehicles in turn
            if seen.is_recent and is_elsewhere and seen.report.cell == report.cell:
                seen.is_twin = True
        vehicle.sightings[last.session] = Sighting(
            last, vehicle.heard_at, is_elsewhere, report, now
        )
        for session in list(vehicle.sightings)[:-_SESSIONS_REMEMBERED]:
            del vehicle.sightings[session]

    def hear(self, vehicle: Vehicle, report: AgvState, now: float) -> bool:
        """Take a report of an earlier session. Return False for one that says nothing new."""
        seen = vehicle.sightings[report.session]
        if report.sequence <= seen.report.sequence:
            return False
        self._reopen(seen.report)
        seen.report, seen.heard_at, seen.is_recent = report, now, True
        seen.reports_since += 1
        has_outlived = now > seen.replaced_at + _LATEST_REPORT * self._lost_after
        if seen.reports_since > 1 and (report.stamp > seen.replaced.stamp or has_outlived):
            seen.is_twin = True
            self._block(report)
        return True

    def poll(self, vehicle: Vehicle, now: float) -> bool:
        """Follow whichever is left when one falls silent. Return whether anything has changed."""
        recent = [seen for seen in vehicle.sightings.values() if seen.is_recent]
        silent = [seen for seen in recent if now > seen.heard_at + self._lost_after]
        for seen in silent:
            seen.is_recent = seen.is_twin = False
        heir = next((seen for seen in recent if seen.is_twin and seen.reports_since), None)
        if not (heir and vehicle.lost and (last := vehicle.state)):
            return bool(silent)
        self._reopen(heir.report)
        self._block(last)
        del vehicle.sightings[heir.report.session]
        vehicle.sightings[last.session] = Sighting(last, now, False, heir.report, now)
        vehicle.state, vehicle.session = None, 0  # so its next report is that of a new start
        return True

    def _block(self, report: AgvState) -> None:
        """One that is switched off still stands there, so only an operator reopens its cell."""
        if report.cell != NONE:
            self._state.blocked.setdefault(report.cell, _closure(report))

    def _reopen(self, report: AgvState) -> None:
        if self._state.blocked.get(report.cell) == _closure(report):
            del self._state.blocked[report.cell]


def _closure(report: AgvState) -> Reason:
    return Reason(Cause.TWIN_ID, report.agv, cell=report.cell)
