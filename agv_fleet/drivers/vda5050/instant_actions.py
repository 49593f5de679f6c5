"""Sends instant actions, one of a kind at a time.

The caller asks for an action on every poll, for as long as it wants the effect. One that the
vehicle does not list goes again under the same id. One that runs is left alone, since many vehicles
remember only the latest. Only one that has ended with no effect is tried anew, after a rest.
"""

import math
from dataclasses import dataclass, field

from agv_fleet.drivers.vda5050.dialects import LIBRARY, STANDARD, Dialect
from agv_fleet.drivers.vda5050.settings import Vda5050
from agv_fleet.drivers.vda5050.state import REQUESTS, State
from agv_fleet.drivers.vda5050.wire import Writer

RESEND_SECONDS = 1.0
_LONGEST_REST = 60.0
_OVERDUE_SECONDS = 30.0
_MOST_LISTED = 1000  # beyond which an action that has no effect is not tried again


@dataclass
class _Sent:
    id: str
    wanted_since: float
    rest: float = RESEND_SECONDS  # from its end to the next try
    sent_at: float = -math.inf
    dialects: set[Dialect] = field(default_factory=set)  # that it has gone out in
    status: str = ""  # empty until the vehicle lists it
    result: str = ""
    ended_at: float = math.inf
    is_wanted: bool = True


class InstantActions:
    def __init__(self, writer: Writer, settings: Vda5050) -> None:
        self._writer = writer
        self._is_guessing = settings.dialect == "auto" and settings.version == "2.0.0"
        self._latest: dict[str, _Sent] = {}
        self._asked: set[str] = set()  # in this poll
        self._state: State | None = None
        self._heard_at = self.last_sent_at = -math.inf

    def hear(self, state: State, now: float) -> None:
        has_changed = self._state is not None and self._state.fault != state.fault
        self._state, self._heard_at = state, now
        for sent in self._latest.values():
            error = next((error for error in state.errors if error.action == sent.id), None)
            if listed := state.actions.get(sent.id):
                sent.status, sent.result = listed.status, listed.result
            elif error or (sent.status and sent.ended_at == math.inf):
                sent.status = "FAILED"  # it was refused, or a restart has wiped it out
            sent.result = error.words if error else sent.result
            if sent.status in ("FINISHED", "FAILED"):
                sent.ended_at = min(sent.ended_at, now)
            if has_changed:  # it may work now
                sent.rest = RESEND_SECONDS
            if self._is_guessing and listed and len(sent.dialects) == 1:
                self._is_guessing, (self._writer.dialect,) = False, sent.dialects

    def ask(self, kind: str, now: float) -> None:
        state, sent = self._state, self._latest.get(kind)
        if state is None or not self.may_send(kind):
            return
        self._asked.add(kind)
        if kind in state.running or (sent and sent.status and sent.ended_at == math.inf):
            if sent and not sent.is_wanted:
                sent.is_wanted, sent.wanted_since = True, now
        elif not (sent and sent.is_wanted):
            self._start(kind, now)
        elif not sent.status:
            if self._heard_at >= sent.sent_at + RESEND_SECONDS:  # it has had time to be listed
                self._send(kind, now)
        elif now >= sent.ended_at + sent.rest and state.actions_listed < min(
            _MOST_LISTED, self._writer.factsheet.action_states
        ):
            rest = min(2 * sent.rest, _LONGEST_REST)
            self._latest[kind] = _Sent(self._writer.new_id(kind), sent.wanted_since, rest)
            self._send(kind, now)

    def request(self, kind: str, now: float) -> None:
        """Send one of the REQUESTS at once. Until that is answered, it keeps its id."""
        sent = self._latest.get(kind)
        is_answered = sent and (
            sent.status or (self._heard_at > sent.sent_at and not self._is_guessing)
        )
        if sent and not is_answered:
            self._send(kind, now)
        else:
            self._start(kind, now)

    def may_send(self, kind: str) -> bool:
        is_controlled = self._state is None or self._state.is_controlled
        return is_controlled and kind not in self._writer.dialect.ignored_actions

    def end_poll(self) -> None:
        """What was not asked for in this poll is no longer wanted."""
        for kind, sent in self._latest.items():
            sent.is_wanted &= kind in self._asked
        self._asked.clear()

    def sent_at(self, kind: str) -> float:
        return self._latest[kind].sent_at if kind in self._latest else -math.inf

    def status(self, kind: str) -> str:
        return self._latest[kind].status if kind in self._latest else ""

    def failure(self, kind: str) -> str:
        """Return the vehicle's reason, if an action that is still wanted has failed."""
        sent = self._latest.get(kind)
        if sent and sent.is_wanted and sent.status == "FAILED":
            return sent.result or "no reason given"
        return ""

    def overdue(self) -> str:
        """Return a fault, if an action has long been wanted in vain."""
        for kind, sent in self._latest.items():
            is_late = self._heard_at > sent.wanted_since + _OVERDUE_SECONDS
            if sent.is_wanted and is_late and kind not in REQUESTS:
                return f"has not carried out {kind}: {sent.result or sent.status or 'no answer'}"
        return ""

    def _start(self, kind: str, now: float) -> None:
        self._latest[kind] = _Sent(self._writer.new_id(kind), now)
        self._send(kind, now)

    def _send(self, kind: str, now: float) -> None:
        sent, writer = self._latest[kind], self._writer
        if self._is_guessing and writer.dialect in sent.dialects:  # that spelling got no answer
            writer.dialect = LIBRARY if writer.dialect == STANDARD else STANDARD
        sent.sent_at = self.last_sent_at = now
        sent.dialects.add(writer.dialect)
        writer.instant(kind, sent.id)
