"""Writes an operator's command for the journal, and carries out one that a crash cut short."""

import logging
from typing import Any

from agv_fleet.control.clock import Clock
from agv_fleet.control.traffic_manager.commands import operator, trip_commands
from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.scenario import Scenario
from agv_fleet.storage.journal import Journal
from agv_fleet.storage.journal_rows import from_row, to_row

_LOG = logging.getLogger("agv_fleet.traffic_manager")


def command_row(command: operator.Command) -> dict[str, Any]:
    return {"name": type(command).__name__, "fields": to_row(command)}


def recover_state(scenario: Scenario, journal: Journal, clock: Clock) -> FloorState:
    """Read the journal. A command that fails is set aside, or it would end every start."""
    state = FloorState(scenario, journal, clock)
    if row := state.unsaved_command:
        agvs = list(state.vehicles)
        try:
            kind = getattr(operator, row["name"], None) or getattr(trip_commands, row["name"])
            from_row(kind, row["fields"]).apply(state)
        except Exception as error:
            _LOG.exception("the journal's last command is set aside: %s", row)
            state = FloorState(scenario, journal, clock)  # without the part that it had done
            state.add_notice(failure_notice(row, error))
        state.save(dict.fromkeys([*agvs, *state.vehicles]))
    return state


def failure_notice(row: dict[str, Any], error: Exception) -> Reason:
    return Reason(Cause.COMMAND_FAILED, note=f"{row['name']} {row['fields']}: {error!r}")
