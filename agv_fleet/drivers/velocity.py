"""Steers a base along its released cells: straight runs, and turns on the spot."""

import math

from agv_fleet.compute.arrays import NONE
from agv_fleet.drivers.feed import StepFeed
from agv_fleet.drivers.velocity_settings import Velocity
from agv_fleet.model.layout.geometry import Geometry, Pose
from agv_fleet.model.vehicle import Action, Step

_BRAKING = 0.7  # of the most acceleration: the rest is in hand for errors
_AIMED, _ASKEW = 0.04, 0.35  # radians off: to start driving, and to stop and turn again
_AT_REST = 0.02  # metres a second


class Follower:
    """Call `steer` at a steady rate. It never aims past the last cell that it has begun."""

    def __init__(self, feed: StepFeed, geometry: Geometry, limits: Velocity) -> None:
        self.feed, self._geometry, self._limits = feed, geometry, limits
        feed.halts_between_steps = False
        self.is_acting = False  # a lift or drop has been called for, and has not answered
        self.fault = "no pose yet"
        self.speed = self.turn_rate = 0.0
        self._pose: Pose | None = None
        self._posed_at = self._steered_at = -math.inf
        self._heading: float | None = None  # of the run that it is on
        self._turning = True

    def locate(self, pose: Pose, stamp: float) -> None:
        if all(map(math.isfinite, pose)):
            self._pose, self._posed_at = pose, stamp

    def lose_pose(self, fault: str) -> None:
        """It brakes, and keeps its steps for when a pose comes again."""
        self._pose, self.fault = None, fault

    def steer(self, now: float) -> Step | None:
        """Set `speed` and `turn_rate`. Return a lift, drop or charge that is to start now."""
        seconds, self._steered_at = min(now - self._steered_at, self._limits.lag), now
        pose, age = self._pose, now - self._posed_at
        speed = turn_rate = 0.0
        action = None
        if pose is None or age > self._limits.pose_timeout:
            self.fault = "its pose is stale" if pose else self.fault
        elif self._is_on_path(pose):
            self._finish_cleared_step(pose)
            is_still = self._heading is None and abs(self.speed) < _AT_REST and not self.is_acting
            if is_still and self.feed.is_recalled and not self.feed.busy:
                self.feed.halt()
            action = None if self.is_acting else self._begin_steps(pose, age)
            if self._heading is not None:
                speed, turn_rate = self._drive(pose, self._heading, age)
        self.speed += _clamp(speed - self.speed, self._limits.max_acceleration * seconds)
        self.turn_rate += _clamp(
            turn_rate - self.turn_rate, self._limits.max_turn_acceleration * seconds
        )
        return action

    @property
    def _goal(self) -> int:
        return self.feed.steps[self.feed.busy - 1].cell if self.feed.busy else self.feed.cell

    @property
    def _play(self) -> float:
        """How far it may be from a cell's centre with its footprint still inside."""
        return self._geometry.cell_size / 2 - self._limits.radius

    def _ahead(self, pose: Pose, cell: int, heading: float) -> tuple[float, float]:
        """Return how far the cell's centre lies along the heading, and to its left."""
        x, y = self._geometry.centre(cell)
        cos, sin = math.cos(heading), math.sin(heading)
        return (x - pose.x) * cos + (y - pose.y) * sin, (y - pose.y) * cos - (x - pose.x) * sin

    def _is_on_path(self, pose: Pose) -> bool:
        """Once its footprint is outside its cells it stops, until it is put back inside one."""
        feed, geometry = self.feed, self._geometry
        if feed.cell != NONE:
            axis = geometry.yaw if self._heading is None else self._heading  # along a cell's side
            to_goal, aside = self._ahead(pose, self._goal, axis)
            behind = self._ahead(pose, feed.cell, axis)[0]
            slack = self._play + self._limits.tolerance * (self._heading is not None)
            if abs(aside) <= self._play and to_goal >= -self._play and behind <= slack:
                self.fault = ""
                return True
        self._heading, self.fault = None, "is off its path: put it on a cell's centre"
        feed.lose_track(geometry.nearest(pose))
        return False

    def _finish_cleared_step(self, pose: Pose) -> None:
        feed = self.feed
        if feed.busy and feed.steps[0].action == Action.MOVE and self._heading is not None:
            # The cell behind is left only once the footprint is clear of it.
            if (
                self._ahead(pose, feed.steps[0].cell, self._heading)[0]
                <= self._play - self._limits.tolerance / 2
            ):
                feed.finish()

    def _begin_steps(self, pose: Pose, age: float) -> Step | None:
        """Begin no more cells than braking needs, so that a pause or a recall is quick."""
        feed, limits = self.feed, self._limits
        while feed.busy < len(feed.steps):
            step = feed.steps[feed.busy]
            heading = (
                self._geometry.heading(self._goal, step.cell)
                if step.action == Action.MOVE
                else None
            )
            if self._heading is None:
                if feed.busy or not feed.begin():
                    return None
                if heading is None:
                    return step
                self._heading, self._turning = heading, True
            else:
                braking = limits.max_speed**2 / (2 * _BRAKING * limits.max_acceleration)
                needed = braking + limits.max_speed * (age + 3 * limits.lag)
                is_due = (
                    heading == self._heading and self._ahead(pose, self._goal, heading)[0] < needed
                )
                if not (is_due and feed.begin()):
                    return None
        return None

    def _drive(self, pose: Pose, heading: float, age: float) -> tuple[float, float]:
        limits, delay = self._limits, age + 1.5 * self._limits.lag
        left, aside = self._ahead(pose, self._goal, heading)
        if left <= limits.tolerance:
            if abs(self.speed) < _AT_REST and not self.feed.busy:
                self._heading = None
            return 0.0, 0.0
        error = math.remainder(
            heading + math.atan2(aside, self._geometry.cell_size * 0.8) - pose.yaw, math.tau
        )
        self._turning = abs(error) > (_AIMED if self._turning else _ASKEW)
        turn = min(
            limits.max_turn_rate, _stoppable(abs(error), limits.max_turn_acceleration, delay)
        )
        if self._turning:
            return 0.0, math.copysign(turn, error) * (abs(self.speed) < _AT_REST)
        return min(
            limits.max_speed, _stoppable(left, limits.max_acceleration, delay)
        ), math.copysign(turn, error)


def _stoppable(distance: float, acceleration: float, delay: float) -> float:
    """Return the speed from which it stops in this distance, braking only after the delay."""
    braking = _BRAKING * acceleration
    return math.sqrt((braking * delay) ** 2 + 2 * braking * distance) - braking * delay


def _clamp(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
