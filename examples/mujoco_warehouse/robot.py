"""What runs on one robot: a base controller, wheel odometry, a localiser and a lift."""

import math
import random

from geometry_msgs.msg import TransformStamped, TwistStamped
from physics import TRACK, WHEEL_RADIUS, Physics
from rclpy.node import Node
from rclpy.time import Time
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

Pose = tuple[float, float, float]
_COMMAND_TIMEOUT = 0.5  # seconds, after which the base stops by itself
_UPDATE_METRES, _UPDATE_RADIANS = 0.2, 0.2  # of motion, before the localiser looks again
_SCAN_SECONDS, _POST_DATED = 0.1, 1.0  # as AMCL, it sends its correction again for each scan
_NOISE = 0.006  # of the localiser, in metres and in radians
_LIFT_REACH = 0.15  # metres from a pallet's centre


class Robot:
    """`pallets` are the places of those that stand on the floor, which all robots share."""

    def __init__(
        self, node: Node, name: str, number: int, physics: Physics, pallets: list, seed: int
    ) -> None:
        self._number, self._physics, self._pallets = number, physics, pallets
        self._chance = chance = random.Random(f"{seed} {number}")
        # Its wheels and its track are not quite what its odometry takes them for.
        self._radii = [WHEEL_RADIUS * chance.uniform(0.98, 1.02) for _ in range(2)]
        self._track = TRACK * chance.uniform(0.97, 1.03)
        self._angles, self._start = physics.wheel_angles(number), physics.pose(number)
        self._odometry: Pose = (0.0, 0.0, 0.0)  # a robot boots at the origin of its `odom`
        self._correct()
        self._scanned_at = self.commanded_at = -math.inf
        self.speeds, self._is_loaded = (0.0, 0.0), False
        self.lifts, self.drift = 0, 0.0
        self._tf = node.create_publisher(TFMessage, f"{name}/tf", 100)
        node.create_subscription(TwistStamped, f"{name}/cmd_vel", self._hear_speeds, 1)
        node.create_service(Trigger, f"{name}/lift", self._lift)
        node.create_service(Trigger, f"{name}/drop", self._drop)

    def step(self) -> None:
        now = self._physics.time
        is_fresh = now < self.commanded_at + _COMMAND_TIMEOUT
        self._physics.drive(self._number, *(self.speeds if is_fresh else (0.0, 0.0)))
        self._reckon()
        transforms = [_transform("odom", "base_link", self._odometry, now)]
        if now >= self._scanned_at + _SCAN_SECONDS:
            self._scanned_at = now
            x, y, yaw = _composed(_inverse(self._corrected_at), self._odometry)
            if math.hypot(x, y) > _UPDATE_METRES or abs(yaw) > _UPDATE_RADIANS:
                self._correct()
            transforms.append(_transform("map", "odom", self._correction, now + _POST_DATED))
        self._tf.publish(TFMessage(transforms=transforms))

    def _reckon(self) -> None:
        before, self._angles = self._angles, self._physics.wheel_angles(self._number)
        left, right = ((self._angles[n] - before[n]) * self._radii[n] for n in (0, 1))
        way, turn = (left + right) / 2, (right - left) / self._track
        step = way * math.cos(turn / 2), way * math.sin(turn / 2), turn
        self._odometry = _composed(self._odometry, step)
        believed = _composed(self._start, self._odometry)
        self.drift = max(self.drift, math.dist(believed[:2], self._physics.pose(self._number)[:2]))

    def _correct(self) -> None:
        """The true pose, with noise, stands in for matching a scan to the map."""
        x, y, yaw = (self._chance.gauss(at, _NOISE) for at in self._physics.pose(self._number))
        self._correction = _composed((x, y, yaw), _inverse(self._odometry))
        self._corrected_at = self._odometry

    def _hear_speeds(self, message: TwistStamped) -> None:
        self.commanded_at = Time.from_msg(message.header.stamp).nanoseconds / 1e9
        self.speeds = message.twist.linear.x, message.twist.angular.z

    def _lift(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        here = self._physics.pose(self._number)[:2]
        above = [place for place in self._pallets if math.dist(place, here) < _LIFT_REACH]
        if above and not self._is_loaded:
            self._pallets.remove(above[0])
            self._is_loaded = response.success = True
            self.lifts += 1
        return response

    def _drop(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._is_loaded:
            self._pallets.append(self._physics.pose(self._number)[:2])
            self._is_loaded, response.success = False, True
        return response


def _composed(a: Pose, b: Pose) -> Pose:
    cos, sin = math.cos(a[2]), math.sin(a[2])
    return a[0] + b[0] * cos - b[1] * sin, a[1] + b[0] * sin + b[1] * cos, a[2] + b[2]


def _inverse(pose: Pose) -> Pose:
    return _composed((0.0, 0.0, -pose[2]), (-pose[0], -pose[1], 0.0))


def _transform(parent: str, child: str, pose: Pose, seconds: float) -> TransformStamped:
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.header.stamp = parent, Time(seconds=seconds).to_msg()
    place, turn = message.transform.translation, message.transform.rotation
    place.x, place.y = pose[:2]
    turn.z, turn.w = math.sin(pose[2] / 2), math.cos(pose[2] / 2)
    return message
