"""Notices a station that does not confirm its picks, and closes its docks until it does."""

from dataclasses import replace

from agv_fleet.control.traffic_manager.execution.events import CellsChanged, Event
from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.model.messages import DockVisit
from agv_fleet.model.reasons import NO_REASON, Cause, Reason, station_silent


class StationWatch:
    def __init__(self, state: FloorState, patience: float) -> None:
        self._state, self._patience = state, patience
        self._waiting: dict[DockVisit, float] = {}  # the pallets not yet confirmed, and since when
        self._answered_at: dict[int, float] = {}  # by station
        self._skipped: dict[int, tuple[float, Reason]] = {}  # closed until then, by station

    def poll(self, now: float) -> list[Event]:
        state, floor = self._state, self._state.floor
        visits = [visit for visit in state.ledger.visits if not state.ledger.is_picked(visit.job)]
        for visit in self._waiting.keys() - visits:
            self._note_answer(visit, now)
        self._waiting = {visit: self._waiting.get(visit, now) for visit in visits}
        closed = {
            visit.dock: station_silent(floor, visit.pallet, visit.dock)
            for visit, since in self._waiting.items()
            if now >= since + self._patience
        }
        closed = self._free_docks_beside(closed, now) | closed
        if closed == state.silent_docks:
            return []
        state.silent_docks = closed
        for agv, vehicle in state.vehicles.items():
            way = state.order.itineraries.get(agv)
            step = way.held_step if way else None
            is_bound = step is not None and step.clears_passage(state.passages)
            vehicle.kept_at_dock = (
                closed.get(step.cell, NO_REASON) if step and is_bound else NO_REASON
            )
        return [CellsChanged()]

    def _note_answer(self, visit: DockVisit, now: float) -> None:
        """An overdue pallet that is sent away unpicked must not come straight back."""
        floor = self._state.floor
        station = floor.station_of[visit.dock]
        self._answered_at[station] = now
        self._skipped.pop(station, None)
        is_overdue = now >= self._waiting[visit] + self._patience
        if is_overdue and self._state.ledger.gave_nothing(visit.job):
            why = station_silent(floor, visit.pallet, visit.dock)
            self._skipped[station] = now + self._patience, replace(why, cause=Cause.STATION_SKIPPED)

    def _free_docks_beside(self, overdue: dict[int, Reason], now: float) -> dict[int, Reason]:
        """A station that confirms nothing gets no more pallets, while another can take them."""
        state, floor = self._state, self._state.floor
        silent = {
            station: why
            for dock, why in overdue.items()
            if now >= self._answered_at.get(station := floor.station_of[dock], 0) + self._patience
        }
        skipped = self._skipped.items()
        silent = {station: why for station, (until, why) in skipped if now < until} | silent
        unmanned = silent.keys() | state.closed_stations
        others = [docks for station, docks in enumerate(floor.stations) if station not in unmanned]
        if not silent or all(dock in state.blocked for docks in others for dock in docks):
            return {}
        in_use = state.passages | {visit.dock for visit in state.ledger.visits}
        return {
            dock: why
            for station, why in silent.items()
            for dock in floor.stations[station]
            if dock not in in_use
        }
