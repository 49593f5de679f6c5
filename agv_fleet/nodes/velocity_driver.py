"""Drives the vehicles that take `cmd_vel`, each through a node in its own namespace."""

import math
import time
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import Executor
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from std_srvs.srv import Trigger

from agv_fleet.compute.jit import NONE
from agv_fleet.drivers.description import Velocity
from agv_fleet.drivers.feed import StepFeed
from agv_fleet.drivers.velocity import Follower
from agv_fleet.formats.journal import Journal
from agv_fleet.nodes.parameters import Parameters
from agv_fleet.nodes.process import at_exit, run_process
from agv_fleet.nodes.vehicle_link import VehicleLink, vehicle_node
from agv_fleet.nodes.wire import Wire
from agv_fleet.warehouse.geometry import Geometry, OpenGrid, Pose, geometry_of
from agv_fleet.warehouse.vehicle import Action, Step

_PERIOD_SECONDS = 0.025
_POSE_TYPES = {
    "odometry": Odometry,
    "pose": PoseStamped,
    "pose_with_covariance": PoseWithCovarianceStamped,
}


class VelocityDriver:
    def __init__(self, agv: str, settings: Velocity, geometry: Geometry, journal: Journal) -> None:
        node = self.node = vehicle_node(agv)
        self._settings, self._feed = settings, StepFeed(agv, NONE)
        self._follower = Follower(self._feed, geometry, settings)
        self._link = VehicleLink(node, Wire(geometry.grid), self._feed, self._feed.take, journal)
        self._battery = 1.0
        self._acting: tuple[Any, Any, float] | None = None  # the client, its call, and the deadline
        self._speeds = node.create_publisher(
            TwistStamped if settings.stamped else Twist, settings.cmd_vel, 1
        )
        services = {
            Action.LIFT: settings.lift,
            Action.DROP: settings.drop,
            Action.CHARGE: settings.charge,
        }
        self._clients = {
            action: node.create_client(Trigger, name) for action, name in services.items() if name
        }
        # Best effort hears publishers of either reliability.
        node.create_subscription(
            _POSE_TYPES[settings.pose_type], settings.pose, self._hear_pose, qos_profile_sensor_data
        )
        node.create_subscription(
            BatteryState, settings.battery, self._hear_battery, qos_profile_sensor_data
        )
        node.create_timer(_PERIOD_SECONDS, self._control)

    def send_speeds(self, speed: float, turn_rate: float) -> None:
        twist = Twist()
        twist.linear.x, twist.angular.z = speed, turn_rate
        if self._settings.stamped:
            twist = TwistStamped(twist=twist)
            twist.header.stamp, twist.header.frame_id = (
                self.node.get_clock().now().to_msg(),
                "base_link",
            )
        self._speeds.publish(twist)

    def _hear_pose(self, message: Any) -> None:
        """A pose is as old as its stamp says; one with no stamp, as old as its arrival."""
        pose, stamp = getattr(message.pose, "pose", message.pose), message.header.stamp
        q = pose.orientation
        yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))
        age = max(0.0, time.time() - stamp.sec - stamp.nanosec / 1e9) if stamp.sec else 0.0
        self._follower.locate(Pose(pose.position.x, pose.position.y, yaw), time.monotonic() - age)

    def _hear_battery(self, message: Any) -> None:
        if 0 <= message.percentage <= 1:  # not measured is NaN
            self._battery = message.percentage

    def _control(self) -> None:
        follower, now = self._follower, time.monotonic()
        self._check_action(now)
        if step := follower.steer(now):
            self._start_action(step, now)
        self.send_speeds(follower.speed, follower.turn_rate)
        missing = [
            client.srv_name for client in self._clients.values() if not client.service_is_ready()
        ]
        self._link.report(
            self._battery, follower.fault or (f"has no service {missing[0]}" if missing else "")
        )

    def _start_action(self, step: Step, now: float) -> None:
        if client := self._clients.get(step.action):
            self._acting = (
                client,
                client.call_async(Trigger.Request()),
                now + self._settings.action_timeout,
            )
        else:
            self._feed.finish()

    def _check_action(self, now: float) -> None:
        if self._acting is None:
            return
        client, call, deadline = self._acting
        if call.done() or now > deadline or not self._feed.busy:
            self._acting = None
            client.remove_pending_request(call)
            if self._feed.busy:
                (self._feed.finish if call.done() and call.result().success else self._feed.fail)()


def start(executor: Executor) -> list[VelocityDriver]:
    node = Node("velocity_driver")
    given = Parameters(node)
    geometry, journal = geometry_of(OpenGrid(), given.settings), given.journal(durable=False)
    drivers = [
        VelocityDriver(agv, settings, geometry, journal)
        for agv, settings in given.vehicles.of_kind(Velocity).items()
    ]
    for each in node, *(driver.node for driver in drivers):
        executor.add_node(each)
    for driver in drivers:
        at_exit(partial(driver.send_speeds, 0.0, 0.0))
    return drivers


def main() -> None:
    run_process(start)


if __name__ == "__main__":
    main()
