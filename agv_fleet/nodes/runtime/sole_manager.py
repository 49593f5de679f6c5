"""Makes sure that a fleet has one traffic manager."""

import time
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.executors import Executor
from rclpy.node import Node

from agv_fleet.errors import InputError
from agv_fleet.nodes.runtime.clock import every_real
from agv_fleet.nodes.transport.topics import fresh
from agv_fleet.nodes.transport.wire import time_to_ros

_TOPIC = "fleet/traffic_manager_started"
_BEAT_SECONDS, _LISTEN_SECONDS = 0.1, 1.5
_REFUSAL = (
    "another traffic manager already runs this fleet: "
    "stop it, or use another ROS_DOMAIN_ID or namespace"
)


class SoleManager:
    """Each manager keeps saying when it started, and gives way on hearing of an earlier start.

    The ROS graph cannot tell this: it lists a killed node for another 20 seconds. All is in
    real time, so that it holds while a simulation is paused.
    """

    def __init__(self, node: Node, executor: Executor) -> None:
        self._started = time_to_ros(time.time())
        self._is_running = False
        node.create_subscription(Time, _TOPIC, self._hear, fresh(10))
        deadline = time.monotonic() + _LISTEN_SECONDS
        while (left := deadline - time.monotonic()) > 0:
            executor.spin_once(left)
        self._is_running = True
        publisher = node.create_publisher(Time, _TOPIC, fresh())
        every_real(node, _BEAT_SECONDS, lambda: publisher.publish(self._started))

    def _hear(self, other: Any) -> None:
        if not self._is_running or (other.sec, other.nanosec) < (
            self._started.sec,
            self._started.nanosec,
        ):
            raise InputError(_REFUSAL)


def require_no_manager(node: Node, executor: Executor) -> None:
    """For a program that is about to start a whole fleet."""
    heard: list[Time] = []
    subscription = node.create_subscription(Time, _TOPIC, heard.append, fresh())
    deadline = time.monotonic() + _LISTEN_SECONDS / 2
    while not heard and (left := deadline - time.monotonic()) > 0:
        executor.spin_once(left)
    node.destroy_subscription(subscription)
    if heard:
        raise InputError(_REFUSAL)
