"""A robot's base as ROS has it: speeds go out, and its pose and its battery come in."""

from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState

from agv_fleet.drivers.frames import FrameTree, frame_name
from agv_fleet.drivers.velocity_locator import Locator
from agv_fleet.drivers.velocity_settings import Velocity
from agv_fleet.model.battery_gauge import BatteryGauge
from agv_fleet.nodes.runtime.clock import every, ros_time
from agv_fleet.nodes.transport.transforms import timing_of, transform_of
from agv_fleet.nodes.transport.wire import time_to_ros

_POSE_TYPES = {
    "odometry": Odometry,
    "pose": PoseStamped,
    "pose_with_covariance": PoseWithCovarianceStamped,
}
_GRAPH_SECONDS = 0.5


class RobotBase:
    def __init__(self, node: Node, settings: Velocity, frames: FrameTree) -> None:
        self._node, self._settings = node, settings
        self.locator = Locator(frames, settings)
        self.battery = BatteryGauge("its BatteryState.percentage")
        self._speeds = node.create_publisher(
            TwistStamped if settings.stamped else Twist, settings.cmd_vel, 1
        )
        # Best effort hears publishers of either reliability.
        if settings.pose:
            kind = _POSE_TYPES[settings.pose_type]
            node.create_subscription(kind, settings.pose, self._hear_pose, qos_profile_sensor_data)
        node.create_subscription(
            BatteryState, settings.battery, self._hear_battery, qos_profile_sensor_data
        )
        self._type_fault = ""
        every(node, _GRAPH_SECONDS, self._check_type)

    @property
    def fault(self) -> str:
        """Why the speeds do not reach it, if they do not."""
        if self._type_fault or self._speeds.get_subscription_count():
            return self._type_fault
        return f"nothing listens to {self._speeds.topic_name}: start its base, or set cmd_vel"

    def send_speeds(self, speed: float, turn_rate: float) -> None:
        twist = Twist()
        twist.linear.x, twist.angular.z = speed, turn_rate
        if self._settings.stamped:
            twist = TwistStamped(twist=twist)
            twist.header.stamp = time_to_ros(ros_time())
            twist.header.frame_id = frame_name(self._settings.base_frame)
        self._speeds.publish(twist)

    def _check_type(self) -> None:
        """ROS connects no two ends of different types, and says nothing."""
        other, setting = ("Twist", "false") if self._settings.stamped else ("TwistStamped", "true")
        topic, self._type_fault = self._speeds.topic_name, ""
        if not self._speeds.get_subscription_count() and any(
            end.topic_type == f"geometry_msgs/msg/{other}"
            for end in self._node.get_subscriptions_info_by_topic(self._settings.cmd_vel)
        ):
            self._type_fault = f"{topic} takes {other}: set stamped to {setting}"

    def _hear_pose(self, message: Any) -> None:
        pose, header = getattr(message.pose, "pose", message.pose), message.header
        transform = transform_of(pose.position, pose.orientation)
        self.locator.hear(header.frame_id, transform, *timing_of(header.stamp))

    def _hear_battery(self, message: Any) -> None:
        self.battery.read(message.percentage)
