"""Finds a robot's pose in the map frame, from TF or a topic. Failing that, it says what to do."""

import math
from typing import NamedTuple

from agv_fleet.drivers.frames import Chain, FrameTree, Link, Transform, frame_name
from agv_fleet.drivers.velocity_settings import Velocity
from agv_fleet.model.layout.geometry import Pose

_OTHER_CLOCK_SECONDS = 3600.0  # no network holds a message up for so long
_COMMAND_SECONDS = 0.1  # that a command takes to arrive, and must last until the next
_SETTLING_SECONDS = 1.0  # for which a clock must be ahead, or no longer, before that counts


class Fix(NamedTuple):
    pose: Pose
    stamp: float


class ClockWatch:
    """Notices a robot whose clock is so far ahead that its base takes our speeds for stale ones."""

    def __init__(self, settings: Velocity) -> None:
        timeout = settings.cmd_vel_timeout if settings.stamped else 0.0
        self._most_lead = max(timeout - _COMMAND_SECONDS, timeout / 2) or math.inf
        self._ahead_since = self._ahead_at = -math.inf
        self._fault = ""

    def fault(self, odometry: Link, now: float) -> str:
        """Only odometry tells the robot's time: a localiser dates its transforms ahead."""
        if now > self._ahead_at + _SETTLING_SECONDS:
            self._ahead_since, self._fault = now, ""
        if odometry.lead > self._most_lead:
            self._ahead_at = now
            if not self._fault and now >= self._ahead_since + _SETTLING_SECONDS:
                self._fault = (
                    f"its clock is {odometry.lead:.1f} s ahead of the driver's, so its base drops "
                    "the speeds as too old: set the two clocks alike"
                )
        return self._fault


class Locator:
    """A localiser's TF comes first: unlike its topic, that goes on while the robot stands.

    Next comes a topic in the map frame, and only then odometry that nothing corrects.
    """

    def __init__(self, frames: FrameTree, settings: Velocity) -> None:
        self._frames, self._settings = frames, settings
        self._map, self._base = frame_name(settings.map_frame), frame_name(settings.base_frame)
        self._heard: Link | None = None
        self._heard_at = -math.inf
        self._clock = ClockWatch(settings)

    def hear(self, frame: str, pose: Transform, stamp: float, lead: float = 0.0) -> None:
        """Take a pose from the topic. One that names no frame is in the map's."""
        if pose.is_valid and stamp >= self._heard_at:
            self._heard_at = stamp
            self._heard = Link(frame_name(frame) or self._map, self._base, pose, stamp, lead)

    def fix(self, now: float) -> Fix | str:
        """Return the pose, or the fault that there is none to steer by."""
        chain = self._chain()
        if chain is None or not chain.moving:
            return self._why_none(is_static=chain is not None)
        corrections = [link for link in chain.moving[1:] if self._is_correction(link)]
        stamps = [link.stamp or 0.0 for link in chain.moving if link not in corrections]
        if (age := now - min(stamps)) > _OTHER_CLOCK_SECONDS:
            return (
                "its pose is over an hour old: if it is still sent, "
                "set the clocks alike, or use_sim_time under a simulator"
            )
        if age > self._settings.pose_timeout:
            return self._why_stale(chain.moving[0], now)
        if fault := self._clock.fault(chain.moving[0], now):
            return fault
        for link in corrections:
            if now - (link.stamp or 0.0) > self._settings.correction_timeout:
                return f"TF from {link.parent} to {link.child} is stale: check its localisation"
        return Fix(chain.transform.pose, now - age)

    def _why_stale(self, odometry: Link, now: float) -> str:
        timeout, came_at = self._settings.pose_timeout, (odometry.stamp or 0.0) - odometry.lead
        if odometry.lead < -timeout and now - came_at <= timeout:
            return (
                "its pose is stale on arrival: its clock is behind the driver's, or its link slow"
            )
        return "its pose is stale"

    def _is_correction(self, link: Link) -> bool:
        """Any other link may be the odometry, as where a robot's footprint has a moving frame."""
        return link.parent == self._map or link.child.endswith("odom")

    def _chain(self) -> Chain | None:
        tf, heard = self._frames.chain(self._map, self._base), self._heard
        if heard is None or (tf and len(tf.moving) > 1):
            return tf
        if heard.parent != self._map and tf and tf.moving:
            return tf
        above = self._frames.chain(self._map, heard.parent)
        return above and Chain(above.transform.then(heard.transform), [heard, *above.moving])

    def _why_none(self, *, is_static: bool) -> str:
        settings, root = self._settings, self._frames.root_of(self._base)
        if is_static:
            return f"TF from {self._map} to {self._base} is all static: start its odometry"
        if self._heard or root != self._base:
            frame = self._heard.parent if self._heard else root
            return (
                f"its pose is in the frame {frame}, and TF does not link that to {self._map}: "
                f"start its localisation, or set tf or map_frame"
            )
        sources = [f"{self._base} on {settings.tf}"] * bool(settings.tf)
        sources += [f"a pose on {settings.pose}"] * bool(settings.pose)
        return f"no pose yet: it needs {', or '.join(sources)}"
