"""Keeps a process in the ROS domains that it has joined, until it ends.

A process leaves a domain when its last node there is destroyed. Fast DDS 2.14 can hang in that
if it is still discovering others (eProsima/Fast-DDS issue 6513), so it must not happen in the
middle of a command.
"""

import atexit
import os
from functools import cache
from typing import Any

import rclpy
from rclpy.context import Context

from agv_fleet.errors import InputError
from agv_fleet.nodes.runtime.bare_node import bare_node
from agv_fleet.nodes.runtime.shared_memory import remove_abandoned


def start_ros(**options: Any) -> None:
    """`options` go to `rclpy.init`."""
    try:
        rclpy.init(**options)
    except RuntimeError as error:  # its arguments, or its log file
        raise InputError(f"ROS does not start: {error}") from None


@cache
def joined(domain: int, arguments: tuple[str, ...]) -> Context:
    """Return a context that stays in `domain`, whichever of the caller's nodes are destroyed."""
    context = Context()
    start_ros(args=["--ros-args", *arguments], context=context, domain_id=domain)
    name = f"_agv_fleet_member_{os.getpid()}"
    last_node = bare_node(name, context=context, use_global_arguments=False)
    atexit.register(remove_abandoned)  # this runs last, when we too have left
    atexit.register(context.try_shutdown)
    atexit.register(last_node.destroy_node)
    return context
