"""An AGV reports whole cells. It is drawn turning towards each, and then sliding there."""

import math
from collections import deque
from dataclasses import dataclass, field

from agv_fleet.model.layout.floor import Point
from agv_fleet.model.layout.geometry import Pose

_MOST_BEHIND = 6  # cells that a drawn AGV may lag


@dataclass
class Glide:
    pose: Pose  # in cells
    at: float
    move_seconds: float
    turn_seconds: float  # for a quarter turn
    ahead: deque[Point] = field(default_factory=deque)  # reported, and not yet drawn

    def add(self, point: Point, now: float) -> None:
        self.advance(now)
        if point != (self.ahead[-1] if self.ahead else self.pose[:2]):
            self.ahead.append(point)
        while len(self.ahead) > _MOST_BEHIND:
            self.pose = Pose(*self.ahead.popleft(), self.pose.yaw)

    def advance(self, now: float, released: Point | None = None) -> Pose:
        """With no report to draw, it turns towards the next cell that it was `released`."""
        # The farther it lags, the faster it is drawn.
        seconds, self.at = (now - self.at) * max(1, len(self.ahead) - 1), now
        while self.ahead and seconds > 0:
            seconds = self._turn(self.ahead[0], seconds)
            seconds = self._slide(self.ahead[0], seconds) if seconds > 0 else 0
        if released and self.turn_seconds and math.dist(released, self.pose[:2]) == 1:
            self._turn(released, max(0.0, seconds))
        return self.pose

    def _turn(self, point: Point, seconds: float) -> float:
        """Return the seconds that are left."""
        x, y, yaw = self.pose
        wanted = math.atan2(point[1] - y, point[0] - x) if point != (x, y) else yaw
        angle = math.remainder(wanted - yaw, math.tau)
        needed = abs(angle) / (math.pi / 2) * self.turn_seconds
        self.pose = Pose(x, y, wanted if needed <= seconds else yaw + angle * seconds / needed)
        return seconds - needed

    def _slide(self, point: Point, seconds: float) -> float:
        x, y, yaw = self.pose
        length = math.dist(point, (x, y))
        needed = length * self.move_seconds
        if needed <= seconds or length > 1.5:  # one that was carried there jumps
            self.pose = Pose(*self.ahead.popleft(), yaw)
        else:
            part = seconds / needed
            self.pose = Pose(x + (point[0] - x) * part, y + (point[1] - y) * part, yaw)
        return seconds - needed
