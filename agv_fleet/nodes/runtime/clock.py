"""A process's timers and time: steady ones, or the simulator's if `use_sim_time` is set."""

import time
from collections.abc import Callable

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from agv_fleet.nodes.runtime.sim_time import SimTime, uses_sim_time

_STEADY = Clock(clock_type=ClockType.STEADY_TIME)
_OFFSET = time.time() - time.monotonic()
_WATCH_SECONDS = 0.25
_simulated: SimTime | None = None


def follow_clock_of(node: Node) -> SimTime | None:
    """If the node has `use_sim_time`, the whole process follows `/clock` as that node hears it."""
    global _simulated
    _simulated = SimTime(node) if uses_sim_time(node) else None
    if _simulated:
        every_real(node, _WATCH_SECONDS, _simulated.watch)
    return _simulated


def is_simulated() -> bool:
    return _simulated is not None


def every(node: Node, seconds: float, action: Callable[[], object]) -> None:
    """Repeat on the simulator's clock, or a steady one: ROS's own timers stop if time goes back."""
    if _simulated:
        _simulated.every(seconds, action)
    else:
        every_real(node, seconds, action)


def every_real(node: Node, seconds: float, action: Callable[[], object]) -> None:
    """For what must go on while a simulation is paused."""
    node.create_timer(seconds, action, clock=_STEADY)


def while_needed(node: Node, seconds: float, action: Callable[[], bool]) -> Callable[[], None]:
    """Like `every`, but it rests once `action` returns False. Call the result to wake it."""
    if _simulated:
        _simulated.every(seconds, action)
        return lambda: None

    def act() -> None:
        if not action():
            timer.cancel()

    def wake() -> None:
        if timer.is_canceled():
            timer.reset()

    timer = node.create_timer(seconds, act, clock=_STEADY)
    return wake


def steady_time() -> float:
    """Return the system's or the simulator's time, as it would be had nobody set it back."""
    return _simulated.steady if _simulated else _OFFSET + time.monotonic()


def ros_time() -> float:
    """Return the time with which messages are stamped."""
    return _simulated.now if _simulated else time.time()
