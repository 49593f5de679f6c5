"""The control nodes with simulated AGVs: `ros2 launch agv_fleet sim.launch.py scenario:=DIR`."""

from launch import LaunchDescription

from agv_fleet.nodes.launching.description import fleet_actions


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(fleet_actions(simulated=True))
