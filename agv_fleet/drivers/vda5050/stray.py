"""A vehicle that is outside the cells released to it.

The traffic manager stops whoever has the cell that such a vehicle reports. A report names one cell,
so the cells that the vehicle intrudes on are reported in turn, the newest first.
"""

import math

from agv_fleet.drivers.feed import StepFeed

_TURN_SECONDS = 0.1


class Stray:
    def __init__(self, feed: StepFeed, own: set[int]) -> None:
        self._feed = feed
        self.own = own  # these stay reserved until it answers the recall
        self.had_steps = bool(feed.steps)
        self._reported_at: dict[int, float] = {}  # of each cell that it intrudes on
        self._centre, self._turned_at = feed.cell, -math.inf

    def intrudes_on(self, cell: int) -> bool:
        return cell in self._reported_at

    def move(self, centre: int, foreign: set[int]) -> bool:
        """Return whether it has entered a cell that it was not in."""
        has_entered = not foreign <= self._reported_at.keys()
        self._centre = centre
        self._reported_at = {cell: self._reported_at.get(cell, -math.inf) for cell in foreign}
        if has_entered or self._feed.cell not in foreign:
            self._turned_at = -math.inf
        return has_entered

    def report(self, now: float) -> None:
        if now < self._turned_at + _TURN_SECONDS:
            return
        cell = min(
            self._reported_at,
            key=lambda cell: (self._reported_at[cell], cell != self._centre),
            default=self._centre,
        )
        if cell in self._reported_at:
            self._reported_at[cell] = now
        self._feed.cell, self._turned_at = cell, now
