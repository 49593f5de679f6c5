"""What the traffic manager knows of each vehicle's condition."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.battery_gauge import BatteryGauge
from agv_fleet.model.messages import Activity
from agv_fleet.model.notices import NO_NOTICES, AgvNotices
from agv_fleet.model.reasons import DEFECTS, NO_REASON, Cause, Reason
from agv_fleet.model.vehicle import Action, AgvState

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
    "false_starts",
)
MOST_FALSE_STARTS = 3
_RESTARTED = Reason(Cause.RESTARTED)


@dataclass
class Sighting:
    """The last that was heard of an earlier session. If more is heard, it is another vehicle's."""

    report: AgvState
    heard_at: float
    is_recent: bool  # so a vehicle may still be there
    replaced: AgvState  # the first report of the session that followed it
    replaced_at: float
    reports_since: int = 0
    is_twin: bool = False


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
    low: bool = False  # it must charge, and takes no work until it is full
    charging: bool = False
    defect: int | None = None  # the action that it keeps failing, and is out of service for
    failed_steps: tuple[tuple[int, int], ...] = ()  # action and cell, since that action last worked
    last_failure: tuple[int, ...] = ()  # its session, route and step: one is reported many times
    expected_pallet: str = ""  # that it was to lift, where it reported another
    sent_to: int = NONE  # by an operator
    goes_on: bool = False  # with its work, once it is there
    false_starts: int = 0  # routes in a row that it gave up without making a step

    state: AgvState | None = None  # its latest report
    last_notices: AgvNotices = NO_NOTICES
    gauge: BatteryGauge = field(default_factory=lambda: BatteryGauge("its battery level"))
    heard_at: float = 0.0
    moved_at: float = 0.0
    arrived_at: float = 0.0
    lingers: bool = False  # where it was sent, in case another goal follows at once
    lost: bool = False
    stalled: bool = False
    jammed: Reason = NO_REASON  # why no route was found for it
    recalled_for: Reason = _RESTARTED
    kept_at_dock: Reason = NO_REASON  # it must stay with a pallet that its station does not confirm
    charges_in_lane: bool = False  # so the others must be routed around it
    battery_mark: float = 0.0  # the highest on this stay at a charger
    charged_at: float = 0.0  # when it reached that
    recalled_at: float = 0.0  # when it last had no recall to answer
    is_found: bool = True  # it has been located since we started, by itself or by an operator
    has_reported: bool = True  # since we started
    seen_in: int = NONE  # by an operator, until it says where it is itself
    may_reach: frozenset[int] = frozenset()  # by steps that the journal may have lost
    sightings: dict[int, Sighting] = field(default_factory=dict)  # under its id, by other session

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Vehicle":
        vehicle = cls(**{name: row[name] for name in KEPT if name in row})
        # The journal gives lists back, which equal no tuple.
        vehicle.failed_steps = tuple((action, cell) for action, cell in vehicle.failed_steps)
        vehicle.last_failure = tuple(vehicle.last_failure)
        vehicle.is_found = vehicle.has_reported = False
        return vehicle

    @property
    def notices(self) -> AgvNotices:
        """Its driver's. While it is not heard they may say why, whatever session they name."""
        is_current = self.last_notices.session == self.session or self.lost or not self.state
        return self.last_notices if is_current else NO_NOTICES

    @property
    def warnings(self) -> list[str]:
        return [text for text in (self.gauge.warning, *self.notices.warnings) if text]

    @property
    def halt(self) -> tuple[Activity, Reason] | None:
        """The state and the reason of a vehicle that others must be routed around."""
        if self.state is None:
            return Activity.LOST if self.lost else Activity.STARTING, Reason(Cause.NOT_YET_HEARD)
        if self.lost:
            return Activity.LOST, Reason(Cause.SILENT)
        return self._breakdown(self.state) or self._stop()

    def _breakdown(self, report: AgvState) -> tuple[Activity, Reason] | None:
        if self.sightings and (twin := self.twin):
            return Activity.FAULT, twin
        if self.false_starts >= MOST_FALSE_STARTS:
            return Activity.OUT_OF_SERVICE, Reason(Cause.DOES_NOT_OBEY, note=report.fault)
        if report.fault:
            return Activity.FAULT, self._flat_or(Reason(Cause.REPORTS_FAULT, note=report.fault))
        if self.recalled:
            is_new = self.recalled_for == _RESTARTED and (self.route == 1 or bool(self.may_reach))
            return Activity.STARTING if is_new else Activity.RECALLED, self.recalled_for
        return None

    def _stop(self) -> tuple[Activity, Reason] | None:
        if self.defect == Action.MOVE:
            return Activity.FAULT, Reason(Cause.CANNOT_MOVE)
        if self.paused:
            return Activity.PAUSED, NO_REASON
        if self.stalled:
            held_by = self.notices.held_by
            why = Reason(Cause.HELD_LONG if held_by else Cause.NOT_DRIVING, note=held_by)
            return Activity.STALLED, self._flat_or(why)
        if self.jammed:
            return Activity.JAMMED, self.jammed
        if self.kept_at_dock:
            return Activity.PICKING, self.kept_at_dock
        return (Activity.CHARGING, NO_REASON) if self.charging and self.charges_in_lane else None

    @property
    def trouble(self) -> tuple[Activity, Reason] | None:
        """As `halt`, but also for one that charges, or drives but has a defect."""
        if halt := self.halt:
            return halt
        if self.defect is not None:
            return Activity.OUT_OF_SERVICE, Reason(DEFECTS[Action(self.defect)])
        return (Activity.CHARGING, NO_REASON) if self.charging else None

    @property
    def twin(self) -> Reason:
        """Says where another vehicle reports under this one's id, if one does."""
        reports = (seen.report for seen in self.sightings.values() if seen.is_twin)
        return next((Reason(Cause.TWIN_ID, r.agv, cell=r.cell) for r in reports), NO_REASON)

    @property
    def off_route_cells(self) -> set[int]:
        """Where it, or another vehicle under its id, may stand other than on its route."""
        return {self.stray_cell, self.seen_in, *self.other_cells}

    @property
    def other_cells(self) -> set[int]:
        """Where another vehicle may stand under this one's id."""
        return {seen.report.cell for seen in self.sightings.values() if seen.is_recent}

    @property
    def retiring(self) -> bool:
        """It finishes with the pallet that it carries, and lifts no other."""
        return self.low or self.out_of_service or self.sent_to != NONE or self.lingers

    def return_to_service(self) -> None:
        self.out_of_service, self.defect, self.failed_steps = False, None, ()
        self.false_starts = 0

    def recall(self, why: Reason) -> None:
        self.route += 1
        self.recalled, self.recalled_for, self.charging = True, why, False

    def next_command(self) -> int:
        """Return the next command's sequence number. A vehicle ignores one that does not rise."""
        # It may have had commands from `check-driver`, or from a fleet with another journal. A
        # recall is always safe, so it jumps past those, to the time in nanoseconds.
        self.commands = max(self.commands + 1, time.time_ns() if self.recalled else 0)
        return self.commands

    def _flat_or(self, why: Reason) -> Reason:
        """A flat battery explains a fault or a stall better than they do themselves."""
        is_flat = self.state is not None and self.state.battery <= 0
        return Reason(Cause.BATTERY_FLAT, note=why.note) if is_flat else why
