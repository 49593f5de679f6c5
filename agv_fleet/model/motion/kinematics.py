"""How a vehicle moves, in cells and seconds: it speeds up, brakes, and turns on the spot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from agv_fleet.model.layout.compass import heading_of, quarter_turns
from agv_fleet.model.settings import Settings

CLEAR_AT = 0.85  # of a move: the vehicle is then out of the cell behind, and reports the next one
AT_ONCE = 1e9  # as an acceleration


@dataclass(frozen=True)
class Figures:
    speed: float  # cells a second
    acceleration: float  # braking too
    turn_seconds: float
    lift_seconds: float

    @classmethod
    def of(cls, settings: Settings) -> "Figures":
        speed, acceleration = 1 / settings.tick_seconds, AT_ONCE
        if settings.agv_speed:
            speed = settings.agv_speed / settings.cell_size
            acceleration = settings.agv_acceleration / settings.cell_size or AT_ONCE
        return cls(speed, acceleration, settings.turn_seconds, settings.lift_seconds)

    @property
    def braking_cells(self) -> float:
        return self.speed**2 / 2 / self.acceleration

    def run_seconds(self, cells: int) -> float:
        """From rest to rest, in a straight line."""
        return Run(self, cells).seconds_to(cells)

    def path_seconds(self, cells: Sequence[int], heading: int) -> float:
        """From rest in the first cell to rest in the last, with nothing in the way."""
        seconds = 0.0
        for onward, moves in groupby(heading_of(*move) for move in pairwise(cells)):
            seconds += self.turn_seconds * quarter_turns(heading, onward)
            seconds += self.run_seconds(len(list(moves)))
            heading = onward
        return seconds


@dataclass
class Run:
    """A straight drive, as fast as still lets the vehicle stop at `end`, which may move on."""

    figures: Figures
    end: float
    position: float = 0.0
    speed: float = 0.0

    @property
    def brakes_in(self) -> float:
        """Seconds from now."""
        _, speeding_up, cruising = self._phases()
        return speeding_up + cruising

    def seconds_to(self, point: float) -> float:
        """`point` is at most `end`."""
        acceleration, way = self.figures.acceleration, max(0.0, point - self.position)
        peak, speeding_up, cruising = self._phases()
        at_peak = (self.speed + peak) / 2 * speeding_up
        if way <= at_peak:
            return (math.sqrt(self.speed**2 + 2 * acceleration * way) - self.speed) / acceleration
        if way <= at_peak + peak * cruising:
            return speeding_up + (way - at_peak) / peak
        speed_there = math.sqrt(2 * acceleration * max(0.0, self.end - point))
        return speeding_up + cruising + max(0.0, peak - speed_there) / acceleration

    def drive(self, seconds: float) -> None:
        acceleration = self.figures.acceleration
        peak, speeding_up, cruising = self._phases()
        if seconds > speeding_up + cruising:
            self.speed = max(0.0, peak - acceleration * (seconds - speeding_up - cruising))
            self.position = self.end - self.speed**2 / 2 / acceleration
            return
        gaining = min(seconds, speeding_up)
        speed = self.speed + acceleration * gaining
        self.position += (self.speed + speed) / 2 * gaining + speed * (seconds - gaining)
        self.speed = speed

    def _phases(self) -> tuple[float, float, float]:
        """Return the highest speed ahead, the seconds to reach it, and the seconds at it."""
        acceleration, speed = self.figures.acceleration, self.speed
        room = max(0.0, self.end - self.position - speed**2 / 2 / acceleration)
        peak = min(self.figures.speed, math.sqrt(speed**2 + acceleration * room))
        cruise = max(0.0, room - (peak**2 - speed**2) / acceleration)
        return peak, (peak - speed) / acceleration, cruise / peak if peak else 0.0
