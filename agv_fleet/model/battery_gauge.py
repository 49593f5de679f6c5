"""Reads a battery level that should run from 0 to 1, and warns of one that is on another scale."""

import math

_OVERSHOOT = 1.05  # a full battery may read a little over 1
_LARGEST_DROP = 1.5  # between two readings in percent; after a larger one, the scale was mended


class BatteryGauge:
    """`source` names the figure in the warning."""

    def __init__(self, source: str) -> None:
        self._source = source
        self.level, self.warning = 1.0, ""
        self._percent: float | None = None  # the last reading, while they are in percent

    def read(self, given: float) -> float:
        """Return the level from 0 to 1. It stays as it was if `given` makes no sense."""
        if math.isnan(given):  # not measured
            return self.level
        # A percentage that runs down to 1 must not turn into a full battery.
        runs_on = self._percent is not None and self._percent - given <= _LARGEST_DROP
        wrong = f"{self._source} was given as {given:g}, but its scale is 0 to 1"
        if not 0 <= given <= 100 * _OVERSHOOT:
            if not self.warning or self._percent is not None:
                self.warning, self._percent = f"{wrong}, so its charge is not known", None
        elif given > _OVERSHOOT or runs_on:
            if self._percent is None:
                self.warning = f"{wrong}, not 0 to 100: it is read as a percentage"
            self.level, self._percent = min(1.0, given / 100), given
        else:
            self.level, self.warning, self._percent = min(1.0, given), "", None
        return self.level
