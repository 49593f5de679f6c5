"""The control nodes and the drivers of real vehicles, with no simulator."""

from launch import LaunchDescription

from agv_fleet.nodes.launching.description import fleet_actions


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(fleet_actions(simulated=False))
