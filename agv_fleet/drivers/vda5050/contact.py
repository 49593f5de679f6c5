"""Keeps in touch with a vehicle: asks for its state and its factsheet, and says when it is silent.

Left alone, a vehicle may report only every 30 seconds. But it must list every request until its
next order, so one that can take no order, or whose list is long, is left to report by itself.
"""

import math

from agv_fleet.drivers.vda5050.factsheet import Factsheet
from agv_fleet.drivers.vda5050.instant_actions import RESEND_SECONDS, InstantActions
from agv_fleet.drivers.vda5050.settings import Vda5050
from agv_fleet.drivers.vda5050.state import State
from agv_fleet.drivers.vda5050.wire import Writer

_MOST_LISTED = 200
_MOST_LISTED_UNDER_WAY = 1000  # so that after a long pause, silence is still noticed soon
_KEPT_FOR_COMMANDS = 4  # places in a list that the factsheet limits
_LONGEST_WAIT = 10.0  # seconds between requests to a silent vehicle
_ANSWER_SECONDS = 0.5  # that a new order waits for the answer to an instant action
_FACTSHEET_REQUESTS = 3


class Contact:
    def __init__(self, settings: Vda5050, writer: Writer, instants: InstantActions) -> None:
        self._timeout, self._writer, self._instants = settings.state_timeout, writer, instants
        self.state: State | None = None
        self.heard_at = self._asked_at = -math.inf
        self._wait = 0.0  # before an unanswered request goes again
        self._factsheet_requests = 0
        self.awaits_factsheet = True

    @property
    def has_long_list(self) -> bool:
        """Whether an order should be sent only to clear the vehicle's list of actions."""
        return self.state is not None and self.state.actions_listed > self._room // 2

    def is_heard(self, now: float) -> bool:
        sheet = self._writer.factsheet
        is_asked = self._may_ask and not (self.state and self.state.fault)
        interval = sheet.least_state_interval if is_asked else sheet.state_interval
        return now - self.heard_at <= interval + self._timeout

    def awaits_state(self, now: float) -> bool:
        """Some vehicles refuse a new order while any instant action is under way."""
        sent_at = self._instants.last_sent_at
        return self.heard_at <= sent_at and now < sent_at + _ANSWER_SECONDS

    def hear_connection(self, is_online: bool) -> None:
        if is_online:
            self._wait = 0.0
        else:
            self.heard_at = -math.inf

    def hear_state(self, state: State, now: float) -> None:
        self.state, self.heard_at, self._wait = state, now, 0.0
        self._instants.hear(state, now)

    def hear_factsheet(self, factsheet: Factsheet) -> None:
        self._writer.factsheet, self.awaits_factsheet = factsheet, False

    def poll(self, now: float) -> None:
        is_heard, is_faulty = self.is_heard(now), bool(self.state and self.state.fault)
        if self.awaits_factsheet and is_heard and not is_faulty:
            self._ask_for_factsheet(now)
        quiet = max(self._timeout / 4, self._writer.factsheet.least_state_interval)
        is_due = now >= max(self.heard_at + quiet, self._asked_at + self._wait)
        if is_due and self._may_ask and not (is_faulty and is_heard):
            soon = min(quiet, RESEND_SECONDS)
            self._wait = soon if is_heard else min(max(soon, 1.5 * self._wait), _LONGEST_WAIT)
            self._asked_at = now
            self._instants.request("stateRequest", now)

    @property
    def _room(self) -> int:
        is_under_way = self.state and self.state.nodes_left and not self.state.paused
        most = _MOST_LISTED_UNDER_WAY if is_under_way else _MOST_LISTED
        return min(most, max(2, self._writer.factsheet.action_states - _KEPT_FOR_COMMANDS))

    @property
    def _may_ask(self) -> bool:
        is_full = self.state is not None and self.state.actions_listed >= self._room
        return not is_full and self._instants.may_send("stateRequest")

    def _ask_for_factsheet(self, now: float) -> None:
        """The first order waits for the limits, but not for a vehicle that has none to send."""
        status = self._instants.status("factsheetRequest")
        if now < self._instants.sent_at("factsheetRequest") + RESEND_SECONDS and status != "FAILED":
            return
        if status or self._factsheet_requests == _FACTSHEET_REQUESTS:
            self.awaits_factsheet = False
        else:
            self._factsheet_requests += 1
            self._instants.request("factsheetRequest", now)
