"""Works out a vehicle's figures from the times of its trial runs."""

import math
from dataclasses import dataclass

from agv_fleet.errors import FleetError

_TOO_SHORT_TO_TELL = 0.05  # of a run of one cell


@dataclass(frozen=True)
class Measured:
    """As in `Figures`."""

    speed: float
    acceleration: float  # 0 where it is too high to tell
    has_reached_top_speed: bool
    turn_seconds: float
    lift_seconds: float | None


def fit_runs(one: float, many: float, cells: int) -> tuple[float, float, bool]:
    """Return the first three of `Measured`, from the seconds for one cell and for `cells`."""
    if not 0 < one < many:
        raise FleetError("the vehicle's reports give no times: are their stamps right?")
    speed = (cells - 1) / (many - one)
    if (braking := one - 1 / speed) <= _TOO_SHORT_TO_TELL * one:
        return cells / many, 0.0, True
    if braking * speed <= 1:  # it is at top speed within one cell
        return speed, speed / braking, True
    acceleration = 4 / one**2
    if (spare := many**2 - 4 * cells / acceleration) <= 0:
        return math.sqrt(acceleration * cells), acceleration, False
    return acceleration * (many - math.sqrt(spare)) / 2, acceleration, True
