"""When a node that has ended is started again. The launch files and the CLI share this."""

import signal
from dataclasses import dataclass

from agv_fleet.errors import FleetError, InputError
from agv_fleet.nodes.launching.stack import BAD_INPUT, VIEWERS

_DELAYS = 0.0, 0.5, 2.0, 4.0, 8.0, 16.0, 30.0  # seconds, after each end in a row
_ALERT_FROM, _MOST_ERRORS = 3, 3
_RECOVERED_SECONDS = 60.0  # a node that has run for this long starts with a clean record


@dataclass(frozen=True)
class Restart:
    delay: float
    words: str
    is_alert: bool


class Restarts:
    """One node's record. With `gives_up`, errors of its own, as against signals, end the run."""

    def __init__(self, name: str, now: float, *, gives_up: bool) -> None:
        self._name, self._started_at, self._gives_up = name, now, gives_up
        self._ends = self._errors = 0

    def after(self, status: int, now: float) -> Restart:
        """Raises FleetError where the whole run must end, which is never for a viewer."""
        name = self._name
        if now >= self._started_at + _RECOVERED_SECONDS:
            self._ends = self._errors = 0
        self._ends, self._errors = self._ends + 1, self._errors + (status > 0)
        if name not in VIEWERS:
            if status == BAD_INPUT:
                raise InputError(f"{name} refused to start")
            if self._gives_up and self._errors > _MOST_ERRORS:
                raise FleetError(f"{name} keeps failing")
        delay = _DELAYS[min(self._ends, len(_DELAYS)) - 1]
        self._started_at, is_alert = now + delay, self._ends >= _ALERT_FROM
        who = f"{name} keeps crashing, {self._ends} times in a row: it" if is_alert else name
        when = f" in {delay:g} s" if delay else ""
        return Restart(delay, f"{who} {_how(status)}, and is started again{when}", is_alert)


def _how(status: int) -> str:
    names = {-number.value: f" ({number.name})" for number in signal.Signals}
    return f"ended with status {status}{names.get(status, '')}"
