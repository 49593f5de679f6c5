"""Decides when the task planner next chooses pallets."""

import math

from agv_fleet.control.pacing import seconds_between_rounds
from agv_fleet.warehouse.outlook import Outlook
from agv_fleet.warehouse.timing import Timing

# From one rolling round to the next: after a change, and while only the AGVs move on. They are
# counted in usual moves, of at most a second each.
_SOONEST, _LATEST = 0.5, 3.0


class RoundTimer:
    def __init__(self, timing: Timing) -> None:
        self.has_change = True  # to orders, stock or the floor, since the last round began
        self.has_fleet_moved = False  # since then
        self.is_solving = False
        self._began_at = -math.inf
        self._move_seconds = min(timing.usual_seconds(1), 1.0)

    @property
    def is_settled(self) -> bool:
        """Whether the latest round knew all that is known now, and is over."""
        return not (self.has_change or self.has_fleet_moved or self.is_solving)

    def is_rolling_round_due(self, outlook: Outlook, now: float) -> bool:
        if now < self._began_at + seconds_between_rounds(len(outlook.provisional)):
            return False
        # Each job list costs the others a round of planning, so a stream of orders is bunched.
        waited = (now - self._began_at) / self._move_seconds
        is_due = (self.has_change and waited >= _SOONEST) or (
            self.has_fleet_moved and waited >= _LATEST
        )
        return is_due and bool(outlook.number)

    def begin_round(self, now: float) -> None:
        self.has_change = self.has_fleet_moved = False
        self.is_solving, self._began_at = True, now
