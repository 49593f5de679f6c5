"""Logs each change in what holds up an AGV, closes a cell or stops the fleet."""

import logging
from collections.abc import Sequence

from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.model.messages import Activity
from agv_fleet.model.reasons import NO_REASON, Cause, Reason
from agv_fleet.model.words import in_words

_LOG = logging.getLogger("agv_fleet.traffic_manager")
_LEVELS = {
    Activity.STARTING: logging.DEBUG,
    Activity.CHARGING: logging.INFO,
    Activity.PAUSED: logging.INFO,
    Activity.LOST: logging.ERROR,
    Activity.FAULT: logging.ERROR,
}


class Logbook:
    def __init__(self, state: FloorState) -> None:
        self._state = state
        self._troubles: dict[str, tuple[Activity, Reason]] = {}
        self._closures: dict[int, Reason] = {}
        self._alerts: Sequence[Reason] = ()

    def note_floor(self) -> None:
        state, floor = self._state, self._state.floor
        troubles = {agv: trouble for agv, v in state.vehicles.items() if (trouble := v.trouble)}
        for agv, (activity, why) in troubles.items():
            if (activity, why) != self._troubles.get(agv):
                words = f"AGV {agv} is {activity.value}: {in_words(why, floor)}".rstrip(": ")
                _LOG.log(_LEVELS.get(activity, logging.WARNING), "%s", words)
        for agv in sorted(self._troubles.keys() - troubles.keys() & state.vehicles.keys()):
            was_starting = self._troubles[agv][0] == Activity.STARTING
            _LOG.log(logging.DEBUG if was_starting else logging.INFO, "AGV %s is ready", agv)
        closures = state.closures()
        for cell in sorted(closures.keys() | self._closures.keys()):
            if not (why := closures.get(cell, NO_REASON)):
                _LOG.info("%s is open again", floor.label(cell))
            elif why != self._closures.get(cell):
                level = logging.INFO if why.cause == Cause.BLOCKED else logging.WARNING
                _LOG.log(level, "%s is closed: %s", floor.label(cell), in_words(why, floor))
        self._troubles, self._closures = troubles, closures

    def note_alerts(self, alerts: Sequence[Reason]) -> None:
        for alert in alerts:
            if alert not in self._alerts:
                level = logging.WARNING if alert.cause == Cause.AGV_WARNS else logging.ERROR
                _LOG.log(level, "%s", in_words(alert, self._state.floor))
        self._alerts = alerts
