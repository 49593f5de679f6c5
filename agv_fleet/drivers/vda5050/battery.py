"""Makes sense of `batteryCharge`, which not every vehicle gives as a true percentage."""

import math

from agv_fleet.drivers.vda5050.settings import Vda5050
from agv_fleet.drivers.vda5050.state import State

_BAD = 20  # a vehicle that knows only good from bad reports 80 and this (section 6.10.6)
_LARGEST_STEP = 5  # between two readings of one that does measure its charge
_LONGEST_BAD_CHARGE = 4 * 3600.0  # seconds, after which the charger is doubted after all
_OVERSHOOT = 1.05


class Battery:
    def __init__(self, settings: Vda5050) -> None:
        self._full = settings.full_charge
        self._last: float | None = None
        self._has_passed_one = False
        self._charging_since = math.inf
        self.is_bad = False
        self.takes_charge = False  # by its own word, where its level cannot show that
        self.warning = ""

    def hear(self, state: State, now: float) -> None:
        charge, last = state.battery_charge, self._last
        if charge != last:
            has_jumped = last is None or abs(charge - last) > _LARGEST_STEP
            self.is_bad = charge == _BAD and self._full == 100 and has_jumped
        self._last = charge
        self._has_passed_one |= charge > 1
        # It may as well be nearly flat, so it is believed, and sent to charge.
        may_be_fraction = 0 < charge <= 1 < self._full and not self._has_passed_one
        self._charging_since = min(self._charging_since, now) if state.charging else math.inf
        is_in_time = now < self._charging_since + _LONGEST_BAD_CHARGE
        self.takes_charge = state.charging and (may_be_fraction or (self.is_bad and is_in_time))
        self.warning = self._warning(charge, may_be_fraction)

    def _warning(self, charge: float, may_be_fraction: bool) -> str:
        """The words hold no reading, so that the alert stays the same while that changes."""
        scale = f"its scale is 0 to {self._full:g}"
        if may_be_fraction:
            return (
                f"its batteryCharge is at most 1, and {scale}, so it counts as nearly flat: "
                "if it gives a fraction from 0 to 1, set its full_charge to 1"
            )
        if not 0 <= charge <= self._full * _OVERSHOOT:
            return f"its batteryCharge is out of range, as {scale}: check its full_charge"
        return ""
