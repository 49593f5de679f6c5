"""Keeps the traffic manager's events in its journal until the task planner has booked them."""

from collections import deque
from dataclasses import replace
from itertools import islice
from typing import Any

from agv_fleet.control.clock import Clock
from agv_fleet.model.fleet_events import EventKind, FleetEvent
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.messages import FloorEvents
from agv_fleet.storage.event_rows import event_from_row, event_key, event_to_row
from agv_fleet.storage.journal import Journal

_MOST_SENT = 200  # at a time


class EventOutbox:
    def __init__(self, journal: Journal, floor: Floor, clock: Clock) -> None:
        self._floor, self._clock = floor, clock
        self.latest: int = journal.get("meta", "events") or 0  # the number of the last one added
        self._waiting = deque(
            event_from_row(row, floor) for _, row in journal.page("event", "", -1)
        )
        self._alerts = _by_subject(
            [event_from_row(row, floor) for _, row in journal.items("alert")]
        )
        self.changes: dict[tuple[str, str], Any] = {}  # that the journal has yet to get
        self._sent: list[int] = []

    @property
    def has_unsaved_event(self) -> bool:
        return ("meta", "events") in self.changes

    def add(self, event: FleetEvent) -> None:
        self.latest += 1
        self._waiting.append(event := replace(event, number=self.latest, time=self._clock.stamp))
        self.changes["event", event_key(event.number)] = event_to_row(event, self._floor)
        self.changes["meta", "events"] = self.latest

    def note_alerts(self, alerts: list[FleetEvent]) -> None:
        """Add an event for each that is new, and for each that no longer holds."""
        before, self._alerts = self._alerts, _by_subject(alerts)
        if before.keys() == self._alerts.keys():
            return
        for subject, alert in before.items():
            if subject not in self._alerts:
                self.add(replace(alert, kind=EventKind.ALERT_CLEARED))
        for subject, alert in self._alerts.items():
            if subject not in before:
                self.add(alert)
        self.changes |= {("alert", str(n)): None for n in range(len(before))}
        for number, alert in enumerate(self._alerts.values()):
            self.changes["alert", str(number)] = event_to_row(alert, self._floor)

    def acknowledge(self, booked: int) -> None:
        self.latest = max(self.latest, booked)  # a journal that was begun anew must not fall behind
        while self._waiting and self._waiting[0].number <= booked:
            self.changes["event", event_key(self._waiting.popleft().number)] = None

    def due(self) -> list[FloorEvents]:
        """Call this only while all events are in the journal."""
        if not self._waiting:
            return []
        events = list(islice(self._waiting, _MOST_SENT))
        before, self._sent = self._sent, [events[0].number, events[-1].number]
        return [] if before == self._sent else [FloorEvents(events)]


def _by_subject(alerts: list[FleetEvent]) -> dict[object, FleetEvent]:
    return {(a.why.cause, a.agv, a.pallet, a.cell): a for a in alerts}
