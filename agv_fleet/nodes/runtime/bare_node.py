"""Makes a node with no services or log topic: hundreds of those would swamp discovery."""

from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter


def bare_node(name: str, *switched_off: str, **options: Any) -> Node:
    """`switched_off` names parameters that are set to false, and `options` go to `Node`."""
    off = "start_type_description_service", *switched_off
    return Node(
        name,
        enable_rosout=False,
        start_parameter_services=False,
        parameter_overrides=[Parameter(parameter, value=False) for parameter in off],
        **options,
    )
