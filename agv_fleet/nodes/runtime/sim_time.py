"""A simulator's time on `/clock`, which may come late, stand still, or start over."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock

USE_SIM_TIME = "use_sim_time"
_QUIET_SECONDS = 2.0  # of real time, before a clock that stands is reported
_ROUNDING = 1e-6  # seconds: a clock that steps by a timer's period must not just miss it
_LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


def uses_sim_time(node: Node) -> bool:
    return bool(node.get_parameter(USE_SIM_TIME).value)


def refuse_switching(node: Node) -> None:
    """Times that were noted on one clock mean nothing on the other."""

    def check(parameters: list[Any]) -> Any:
        switches = any(
            p.name == USE_SIM_TIME and p.value != uses_sim_time(node) for p in parameters
        )
        reason = f"{USE_SIM_TIME} is read once, at the start" if switches else ""
        return SetParametersResult(successful=not switches, reason=reason)

    node.add_on_set_parameters_callback(check)


@dataclass
class _Timer:
    period: float
    action: Callable[[], object]
    due: float = 0.0


class SimTime:
    """It moves only while the node is spun.

    It runs its own timers. When times come in a burst, rclpy's events executor calls a timer once
    for each, and then skips as many periods: a robot would go unsteered for that long.
    """

    def __init__(self, node: Node) -> None:
        self._node, self._timers = node, list[_Timer]()
        self.now = 0.0  # until the first time has come
        self._lost = 0.0  # what all resets have taken off the clock
        self._watched, self._moved_at, self._is_reported = 0.0, time.monotonic(), False
        node.create_subscription(Clock, "/clock", self._hear, _LATEST)

    @property
    def steady(self) -> float:
        """After a reset it goes on from where it was, so that no timeout is put off."""
        return self.now + self._lost

    def every(self, seconds: float, action: Callable[[], object]) -> None:
        self._timers.append(_Timer(seconds, action))

    def wait_for_start(self) -> None:
        """To ROS a time of 0 means none yet, and to the controllers it means never."""
        executor = SingleThreadedExecutor(context=self._node.context)
        executor.add_node(self._node)
        while not self.now:
            executor.spin_once(0.1)
        executor.remove_node(self._node)
        executor.shutdown()

    def watch(self) -> None:
        """Call this in real time. The fleet stands with the clock, so that is said once."""
        logger, now = self._node.get_logger(), self.now
        if now != self._watched:
            if self._is_reported:
                logger.info("/clock runs")
            self._watched, self._moved_at, self._is_reported = now, time.monotonic(), False
        elif not self._is_reported and time.monotonic() > self._moved_at + _QUIET_SECONDS:
            self._is_reported = True
            logger.warning(
                "/clock stands still, and so does this node: is the simulator paused?"
                if now
                else f"waiting for /clock: start the simulator, or turn {USE_SIM_TIME} off"
            )

    def _hear(self, message: Any) -> None:
        if (now := message.clock.sec + message.clock.nanosec / 1e9) < self.now:
            self._lost += self.now - now
            self._node.get_logger().warning(
                "/clock went back: the simulator was reset, or two publish it",
                throttle_duration_sec=_QUIET_SECONDS,
            )
        self.now = now
        for timer in self._timers if self.steady else ():
            if (late := self.steady - timer.due + _ROUNDING) >= 0:
                timer.due += (late // timer.period + 1) * timer.period
                timer.action()
