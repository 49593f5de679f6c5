"""The launch files, under launch_pytest."""

import os
from pathlib import Path

import pytest
from support.floors import small_warehouse
from support.processes import PATIENCE, free_port, wait_for

from agv_fleet import FleetClient
from agv_fleet.model.messages import FleetStatus, OrderSummary

# Our own `launch/` folder would pass for ROS's `launch`, so ask for `launch_ros`.
pytest.importorskip("launch_ros", reason="launch_ros is not installed")

import launch_pytest
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

LAUNCH = Path(__file__).parents[2] / "launch"


def launching(name, processes, **arguments):
    given = {
        "scenario": processes.saved(small_warehouse()),
        "iterations": 20,
        "tick_seconds": 0.03,
        **arguments,
    }
    source = PythonLaunchDescriptionSource(str(LAUNCH / name))
    include = IncludeLaunchDescription(
        source, launch_arguments=[(key, str(value)) for key, value in given.items()]
    )
    return LaunchDescription([include, launch_pytest.actions.ReadyToTest()])


@launch_pytest.fixture
def simulation(processes):
    return launching("sim.launch.py", processes)


@pytest.fixture
def port(monkeypatch):
    monkeypatch.setenv("AGV_FLEET_API_TOKEN", "chosen")
    return free_port()


@launch_pytest.fixture
def site(processes, port):
    vehicles = processes.folder / "vehicles.yaml"
    vehicles.write_text("vehicles: {a1: {driver: simulated}, a2: {driver: simulated}}")
    return launching(
        "fleet.launch.py", processes, vehicles=vehicles, lost_after=1, web=True, web_port=port
    )


def launched(name):
    """Return the id of the node that this process has launched."""
    for child in "".join(
        path.read_text() for path in Path("/proc/self/task").glob("*/children")
    ).split():
        if name in Path(f"/proc/{child}/cmdline").read_text():
            return int(child)
    return None


@pytest.mark.launch(fixture=simulation)
def test_the_simulation_serves_the_orders_though_a_node_is_killed(client):
    client.next_message(FleetStatus, PATIENCE)
    victim = launched("traffic_manager")
    os.kill(victim, 9)
    wait_for(lambda: launched("traffic_manager") not in (None, victim))
    assert wait_for(lambda: client.next_message(OrderSummary, PATIENCE).done == 3)


@pytest.mark.launch(fixture=site)
def test_the_fleet_starts_the_listed_drivers_and_works_without_a_missing_vehicle(client, port):
    wait_for(lambda: client.next_message(OrderSummary, PATIENCE).done == 3)
    assert [agv.state == "lost" for agv in client.next_message(FleetStatus, PATIENCE).agvs] == [
        False,
        False,
        True,
    ]
    assert FleetClient(f"http://127.0.0.1:{port}").order("o1")["state"] == "done"
