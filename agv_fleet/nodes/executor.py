"""Chooses the executor."""

from typing import Any

from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor


def new_executor(context: Context | None = None) -> Any:
    """The events executor's cost does not grow with the number of nodes; older Jazzy lacks it."""
    try:
        from rclpy.experimental.events_executor import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor(context=context)
    return EventsExecutor(context=context)
