"""Chooses the executor."""

import sys
from contextlib import redirect_stderr
from typing import Any

from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor


def new_executor(context: Context | None = None) -> Any:
    """The events executor's cost does not grow with the number of nodes; older Jazzy lacks it.

    Always spin it with a timeout: without one, the ROS wheels' build of it hangs at full CPU.
    """
    try:
        from rclpy.experimental.events_executor import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor(context=context)
    # It turns on faulthandler, which fails where stderr is no real file, as in a notebook.
    with redirect_stderr(sys.__stderr__):
        return EventsExecutor(context=context)
