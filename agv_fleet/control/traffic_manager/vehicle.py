"""What the traffic manager knows of each vehicle's condition."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from agv_fleet.compute.arrays import NONE
from agv_fleet.messages import Activity
from agv_fleet.warehouse.reasons import DEFECTS, NO_REASON, Cause, Reason
from agv_fleet.warehouse.vehicle import Action, AgvState

KEPT = (
    "session",
    "route",
    "commands",
    "recalled",
    "stray_cell",
    "stray_pallet",
    "paused",
    "out_of_service",
    "low",
    "charging",
    "defect",
    "failed_steps",
    "last_failure",
    "expected_pallet",
    "sent_to",
    "goes_on",
)
_SESSIONS_REMEMBERED = 8
_RESTARTED = Reason(Cause.RESTARTED)


@dataclass
class Vehicle:
    """The fields in KEPT outlast a restart."""

    session: int = 0  # of the vehicle's own start; 0 until it is first heard
    route: int = 0  # rises with each recall
    commands: int = 0  # the sequence number of the latest
    recalled: bool = True  # it was told to drop its steps, and has yet to be placed again
    stray_cell: int = NONE  # where it reported itself while recalled
    stray_pallet: str = ""  # and what it reported carrying
    paused: bool = False
    out_of_service: bool = False
    low: bool = False  # on charge, until it is full again
    charging: bool = False
    defect: int | None = None  # the action that it keeps failing, and is out of service for
    failed_steps: tuple[tuple[int, int], ...] = ()  # action and cell, since that action last worked
    last_failure: tuple[int, ...] = ()  # its session, route and step: one is reported many times
    expected_pallet: str = ""  # that it was to lift, where it reported another
    sent_to: int = NONE  # by an operator
    goes_on: bool = False  # with its work, once it is there

    state: AgvState | None = None  # its latest report
    heard_at: float = 0.0
    moved_at: float = 0.0
    arrived_at: float = 0.0
    lingers: bool = False  # where it was sent, in case another goal follows at once
    lost: bool = False
    stalled: bool = False
    jammed: Reason = NO_REASON  # why no route was found for it
    recalled_for: Reason = _RESTARTED
    kept_at_dock: Reason = NO_REASON  # it must stay with a pallet that its station does not confirm
    battery_mark: float = 0.0  # the highest on this stay at a charger
    charged_at: float = 0.0  # when it reached that
    old_sessions: list[int] = field(default_factory=list)

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Vehicle":
        vehicle = cls(**{name: row[name] for name in KEPT if name in row})
        # The journal gives lists back, which equal no tuple.
        vehicle.failed_steps = tuple((action, cell) for action, cell in vehicle.failed_steps)
        vehicle.last_failure = tuple(vehicle.last_failure)
        return vehicle

    @property
    def halt(self) -> tuple[Activity, Reason] | None:
        """The state and the reason of a vehicle that others must be routed around."""
        if not self.session:
            return Activity.LOST if self.lost else Activity.STARTING, Reason(Cause.NOT_YET_HEARD)
        if self.lost:
            return Activity.LOST, Reason(Cause.SILENT)
        if self.state and self.state.fault:
            return Activity.FAULT, self._flat_or(Reason(Cause.REPORTS_FAULT, note=self.state.fault))
        if self.recalled:
            is_new = self.route == 1 and self.recalled_for == _RESTARTED
            return Activity.STARTING if is_new else Activity.RECALLED, self.recalled_for
        if self.defect == Action.MOVE:
            return Activity.FAULT, Reason(Cause.CANNOT_MOVE)
        if self.paused:
            return Activity.PAUSED, NO_REASON
        if self.stalled:
            return Activity.STALLED, self._flat_or(Reason(Cause.NOT_DRIVING))
        if self.jammed:
            return Activity.JAMMED, self.jammed
        if self.kept_at_dock:
            return Activity.PICKING, self.kept_at_dock
        return (Activity.CHARGING, NO_REASON) if self.charging else None

    @property
    def trouble(self) -> tuple[Activity, Reason] | None:
        """As `halt`, but also for one that still drives, and is out of service for a defect."""
        if (halt := self.halt) or self.defect is None:
            return halt
        return Activity.OUT_OF_SERVICE, Reason(DEFECTS[Action(self.defect)])

    @property
    def retiring(self) -> bool:
        """It finishes with the pallet that it carries, and lifts no other."""
        return self.low or self.out_of_service or self.sent_to != NONE or self.lingers

    def return_to_service(self) -> None:
        self.out_of_service, self.defect, self.failed_steps = False, None, ()

    def recall(self, why: Reason) -> None:
        self.route += 1
        self.recalled, self.recalled_for, self.charging = True, why, False

    def next_command(self) -> int:
        """Return the next command's sequence number. A vehicle ignores one that does not rise."""
        # It may have had commands from `check-driver`, or from a fleet with another journal. A
        # recall is always safe, so it jumps past those, to the time in nanoseconds.
        self.commands = max(self.commands + 1, time.time_ns() if self.recalled else 0)
        return self.commands

    def hear(self, state: AgvState, now: float) -> bool:
        """Return False for a report that is repeated or late."""
        last = self.state
        if state.session in self.old_sessions or (
            last and state.session == last.session and state.sequence <= last.sequence
        ):
            return False
        if self.session and state.session != self.session:
            self.old_sessions = [*self.old_sessions, self.session][-_SESSIONS_REMEMBERED:]
        self.state, self.heard_at, self.lost = state, now, False
        return True

    def _flat_or(self, why: Reason) -> Reason:
        """A flat battery explains a fault or a stall better than they do themselves."""
        is_flat = self.state is not None and self.state.battery <= 0
        return Reason(Cause.BATTERY_FLAT, note=why.note) if is_flat else why
