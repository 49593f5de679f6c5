"""A differential-drive base with lag and noise, by itself and as a ROS node."""

import math
import random
import time
from collections import deque

from agv_fleet.model.layout.geometry import Pose


class Base:
    """Its wheels follow a command after 60 ms, with a lag of 60 ms, and are not quite true."""

    def __init__(self, x, y, seed):
        self._random = random.Random(seed)
        self.pose = Pose(x, y, self._random.uniform(-3, 3))
        self.speed = self._turn_rate = 0.0
        self._commands = deque([(-math.inf, 0.0, 0.0)])
        self._gain, self._pull = self._random.uniform(0.95, 1.05), self._random.uniform(-0.04, 0.04)

    def command(self, now, speed, turn_rate):
        self._commands.append((now + 0.06, speed, turn_rate))

    def advance(self, now, seconds):
        while len(self._commands) > 1 and self._commands[1][0] <= now:
            self._commands.popleft()
        since, speed, turn_rate = self._commands[0]
        is_fresh = now < since + 0.25  # a base stops when commands stop
        follow = 1 - math.exp(-seconds / 0.06)
        self.speed += (speed * self._gain * is_fresh - self.speed) * follow
        self._turn_rate += ((turn_rate + self._pull * speed) * is_fresh - self._turn_rate) * follow
        way, (x, y, yaw) = self.speed * seconds * self._random.gauss(1, 0.05), self.pose
        self.pose = Pose(
            x + way * math.cos(yaw), y + way * math.sin(yaw), yaw + self._turn_rate * seconds
        )

    def measured(self):
        return Pose(
            *(
                self._random.gauss(value, noise)
                for value, noise in zip(self.pose, (0.005, 0.005, 0.005), strict=True)
            )
        )


def serve_base(node, namespace, base, *, stamped):
    """Give the node this base's topics and services."""
    from geometry_msgs.msg import Twist, TwistStamped
    from nav_msgs.msg import Odometry
    from sensor_msgs.msg import BatteryState
    from std_srvs.srv import Trigger

    odometry = node.create_publisher(Odometry, f"{namespace}/odom", 1)
    battery = node.create_publisher(BatteryState, f"{namespace}/battery_state", 1)
    clock = [time.monotonic()]

    def hear(message):
        twist = message.twist if stamped else message
        base.command(time.monotonic(), twist.linear.x, twist.angular.z)

    def step():
        while clock[0] < time.monotonic():
            clock[0] += 0.01
            base.advance(clock[0], 0.01)
        message, (x, y, yaw) = Odometry(), base.measured()
        message.header.stamp, pose = node.get_clock().now().to_msg(), message.pose.pose
        pose.position.x, pose.position.y = x, y
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        odometry.publish(message)

    node.create_subscription(TwistStamped if stamped else Twist, f"{namespace}/cmd_vel", hear, 1)
    node.create_timer(0.02, step)
    node.create_timer(0.5, lambda: battery.publish(BatteryState(percentage=0.75)))
    for name in "lift", "drop":
        node.create_service(
            Trigger, f"{namespace}/{name}", lambda *_: Trigger.Response(success=True)
        )
