"""The launch files under `ros2 launch` itself, alone and included in other files."""

import os
import signal
import sys
import time
from pathlib import Path

import pytest
from support.floors import small_warehouse
from support.processes import PATIENCE, children_of, is_alive, wait_for

from agv_fleet.model.messages import OrderSummary
from agv_fleet.nodes.transport.client import connect

pytest.importorskip("ros2launch", reason="ros2launch is not installed")

LAUNCH = Path(__file__).parents[2] / "launch"
ROS2 = sys.executable, "-c", "import sys, ros2cli.cli; sys.exit(ros2cli.cli.main())"
SITE = """
launch:
- arg: {{name: map, default: depot.yaml}}
- set_parameter: {{name: robot_name, value: other}}
- group:
  - set_env: {{name: ROS_DOMAIN_ID, value: "{domain}"}}
  - group:
    - push_ros_namespace: {{namespace: north}}
    - {include}
  - group:
    - let: {{name: namespace, value: south}}
    - {include}
    - arg: {{name: state, default: untouched}}
    - log: {{message: "after: $(var state), $(env ROS_AUTOMATIC_DISCOVERY_RANGE)"}}
"""


def nodes_of(launch, *words):
    return [pid for line, pid in children_of(launch).items() if all(w in line for w in words)]


def test_two_included_fleets_keep_their_groups_through_crashes(processes, domain):
    given = {"scenario": processes.saved(small_warehouse()), "iterations": 20, "tick_seconds": 0.03}
    listed = ", ".join(f"{{name: {name}, value: '{value}'}}" for name, value in given.items())
    include = f"include: {{file: '{LAUNCH}/sim.launch.py', arg: [{listed}]}}"
    site = processes.folder / "site.launch.yaml"
    site.write_text(SITE.format(domain=domain, include=include))
    outside = {"ROS_DOMAIN_ID": "12", "ROS_AUTOMATIC_DISCOVERY_RANGE": "OFF"}
    launch = processes.start(*ROS2, "launch", site, env=os.environ | outside)
    wait_for(lambda: "after: " in processes.output(launch) or launch.poll() is not None)
    assert launch.poll() is None

    killed = []
    while True:
        (pid,) = wait_for(lambda: {*nodes_of(launch, "dispatcher", "__ns:=/north")} - {*killed})
        if len(killed) == 3:
            break
        os.kill(pid, signal.SIGKILL)
        killed.append(pid)
    environment = Path(f"/proc/{pid}/environ").read_text().split("\0")
    assert {f"ROS_DOMAIN_ID={domain}", "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST"} <= {*environment}
    for namespace in "north", "south":
        with connect(domain, namespace) as client:
            wait_for(lambda: client.next_message(OrderSummary, PATIENCE).done == 3)
    output = processes.output(launch)
    assert "[ERROR] [agv_fleet]: dispatcher keeps crashing, 3 times" in output
    assert "after: untouched, OFF" in output
    assert "map:=depot.yaml is not a map table" in output
    launch.send_signal(signal.SIGINT)
    assert launch.wait(PATIENCE) == 0


def test_a_node_that_hangs_is_replaced_but_not_a_fleet_that_was_paused_whole(processes, client):
    given = f"scenario:={processes.saved(small_warehouse())}", "iterations:=20"
    launch = processes.start(
        *ROS2, "launch", LAUNCH / "sim.launch.py", *given, start_new_session=True
    )
    wait_for(lambda: processes.output(launch).count("]: ready") == 5)
    os.killpg(launch.pid, signal.SIGSTOP)
    time.sleep(12)  # the length of the pause itself
    os.killpg(launch.pid, signal.SIGCONT)
    (victim,) = nodes_of(launch, "traffic_manager")
    os.kill(victim, signal.SIGSTOP)
    wait_for(lambda: processes.output(launch).count("]: ready") == 6)
    wait_for(lambda: client.next_message(OrderSummary, PATIENCE).done == 3)
    output = processes.output(launch)
    assert "[ERROR] [agv_fleet]: traffic_manager hangs" in output
    assert (output.count("is started again"), is_alive(victim)) == (1, False)
    launch.send_signal(signal.SIGINT)
    assert launch.wait(PATIENCE) == 0


@pytest.mark.parametrize(
    ("argument", "expected"),
    [
        ("scenaro:=x", "unknown argument 'scenaro': did you mean 'scenario'?"),
        ("map:=missing.csv", "missing.csv"),
        ("seed:=[", "seed must be a whole number"),
        ("state:=/dev/null/state", "Not a directory"),
    ],
)
def test_bad_input_does_not_end_with_status_0(processes, argument, expected):
    launch = processes.start(*ROS2, "launch", LAUNCH / "fleet.launch.py", argument)
    assert launch.wait(PATIENCE) == 1
    assert expected in processes.output(launch)


def test_nor_does_a_node_that_refuses_to_start(processes):
    unwritable = os.environ | {"NUMBA_CACHE_DIR": "/dev/null/cache"}  # only the nodes look at it
    launch = processes.start(*ROS2, "launch", LAUNCH / "fleet.launch.py", env=unwritable)
    assert launch.wait(PATIENCE) == 1
    assert "refused to start" in processes.output(launch)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_fleet_with_no_scenario_has_no_orders_and_stops_cleanly(processes, client, number):
    launch = processes.start(*ROS2, "launch", LAUNCH / "fleet.launch.py", "state:=state")
    assert client.next_message(OrderSummary, PATIENCE).total == 0
    wait_for(lambda: processes.output(launch).count("]: ready") == 4)
    assert "no scenario is given" in processes.output(launch)
    nodes = nodes_of(launch)
    launch.send_signal(number)
    wait_for(lambda: not any(map(is_alive, nodes)))
    files = [path.suffix for path in (processes.folder / "state").glob("*.sqlite*")]
    assert files == [".sqlite"] * 2
