"""Drives the vehicles that take `cmd_vel`, each through a node in its own namespace."""

import math
import time
from functools import partial
from typing import Any, NamedTuple

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import Executor
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from std_srvs.srv import Trigger

from agv_fleet.compute.arrays import NONE
from agv_fleet.drivers.feed import StepFeed
from agv_fleet.drivers.velocity import Follower
from agv_fleet.drivers.velocity_settings import Velocity
from agv_fleet.formats.journal import Journal
from agv_fleet.nodes.plumbing.clock import every
from agv_fleet.nodes.plumbing.logs import main_node
from agv_fleet.nodes.plumbing.parameters import Parameters
from agv_fleet.nodes.plumbing.process import at_exit, run_process
from agv_fleet.nodes.plumbing.vehicle_link import VehicleLink, vehicle_node
from agv_fleet.nodes.plumbing.wire import Wire
from agv_fleet.warehouse.geometry import Geometry, OpenGrid, Pose, geometry_of
from agv_fleet.warehouse.vehicle import Action, Step

_PERIOD_SECONDS = 0.025
_POSE_TYPES = {
    "odometry": Odometry,
    "pose": PoseStamped,
    "pose_with_covariance": PoseWithCovarianceStamped,
}


class _Call(NamedTuple):
    step: Step
    answer: Any
    deadline: float


class VelocityDriver:
    def __init__(
        self, agv: str, settings: Velocity, geometry: Geometry, journal: Journal, fleet: str
    ) -> None:
        node = self.node = vehicle_node(agv, fleet)
        self._settings, self._feed = settings, StepFeed(agv, NONE)
        self._follower = Follower(self._feed, geometry, settings)
        self._link = VehicleLink(node, Wire(geometry.grid), self._feed, self._feed.take, journal)
        self._battery = 1.0
        self._acting: _Call | None = None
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
        every(node, _PERIOD_SECONDS, self._control)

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
        self._check_action()
        if step := follower.steer(now):
            self._start_action(step, now)
        follower.is_acting = self._acting is not None
        self.send_speeds(follower.speed, follower.turn_rate)
        faults = [
            f"has no service {c.srv_name}"
            for c in self._clients.values()
            if not c.service_is_ready()
        ]
        if self._acting and now > self._acting.deadline:
            faults.append(f"its {self._acting.step.action.name.lower()} does not answer")
        self._link.report(self._battery, follower.fault or next(iter(faults), ""))

    def _start_action(self, step: Step, now: float) -> None:
        if client := self._clients.get(step.action):
            self._acting = _Call(
                step, client.call_async(Trigger.Request()), now + self._settings.action_timeout
            )
        else:
            self._feed.finish()

    def _check_action(self) -> None:
        """A call cannot be taken back, so it is waited for while its service is there at all."""
        if self._acting is None:
            return
        feed, (step, answer, _) = self._feed, self._acting
        if answer.done() or not self._clients[step.action].service_is_ready():
            self._acting, succeeded = None, answer.done() and answer.result().success
            if feed.busy:
                (feed.finish if succeeded else feed.fail)()
            elif succeeded and step.action != Action.CHARGE:  # it has lost track meanwhile
                feed.pallet = step.pallet if step.action == Action.LIFT else ""


def start(executor: Executor) -> list[VelocityDriver]:
    node = main_node("velocity_driver")
    given = Parameters(node)
    geometry, journal = geometry_of(OpenGrid(), given.settings), given.journal(durable=False)
    drivers = [
        VelocityDriver(agv, settings, geometry, journal, node.get_namespace())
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
