"""The control nodes and real vehicles' drivers: `ros2 launch agv_fleet fleet.launch.py scenario:=DIR`."""

from launch import LaunchDescription

from agv_fleet.nodes.launching import fleet_actions


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(fleet_actions(simulated=False))
