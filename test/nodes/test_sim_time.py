import sys
import time
from pathlib import Path

import pytest
from support.floors import small_warehouse
from support.judging import assert_valid
from support.processes import PATIENCE
from support.simulated_clock import SimulatedClock

from agv_fleet import load_plan, msg, srv
from agv_fleet.nodes.plumbing.topics import fresh, latched
from agv_fleet.nodes.plumbing.wire import Wire
from agv_fleet.warehouse.geometry import OpenGrid
from agv_fleet.warehouse.vehicle import Action, PathCommand, Step

EXAMPLE = Path(__file__).parents[2] / "examples" / "my_driver.py"


def test_a_fleet_waits_for_the_clock_and_then_keeps_to_it(processes, client):
    """In real time its ticks, of ten minutes each, would outlast the test's patience."""
    scenario, clock, stamps = small_warehouse([{"B": 10}]), SimulatedClock(client.node, 100.0), []
    patient = "--tick-seconds", 600, "--lost-after", 3600, "--stall-after", 3600
    options = "--use-sim-time", "--remap", "fleet/agv_states:=states", "--record", "run.json"
    fleet = processes.cli("sim", processes.saved(scenario), "--iterations", 5, *patient, *options)
    client.node.create_subscription(
        msg.AgvState, "/states", lambda state: stamps.append(state.stamp.sec), fresh(10)
    )
    assert client.wait_until(
        lambda: "[simulator]: waiting for /clock" in processes.output(fleet), PATIENCE
    )
    assert not stamps
    clock.is_running, clock.step = True, 0.1
    assert client.wait_until(lambda: processes.output(fleet).count(": ready") == 5, PATIENCE)

    clock.is_running, due = False, time.time() + 86_400
    order = {"order": "o1", "set_due": True, "due": due}
    assert client.call(srv.ChangeOrder, "change_order", PATIENCE, **order).ok
    (listed,) = client.call(srv.ListOrders, "list_orders", PATIENCE).orders
    assert listed.due == pytest.approx(due, abs=PATIENCE)

    clock.is_running, clock.step = True, 100.0
    assert client.wait_until(lambda: fleet.poll() is not None, PATIENCE)
    assert fleet.returncode == 0
    assert 0 < min(stamps) < max(stamps) <= clock.now
    assert_valid(scenario, load_plan(processes.folder / "run.json"))


def test_a_driver_of_your_own_takes_the_clock_remappings_and_the_grid_s_angle(processes, client):
    clock, states = SimulatedClock(client.node, 0.1), []
    program = EXAMPLE.read_text().replace("origin_yaw=0.0", "origin_yaw=1.5708")
    arguments = "--ros-args", "-p", "use_sim_time:=true", "-r", "path_command:=/commands"
    vehicle = processes.start(sys.executable, "-u", "-c", program, 7, 3, 2, *arguments)
    client.node.create_subscription(msg.AgvState, "/fleet/agv_states", states.append, fresh())
    clock.is_running = True
    assert client.wait_until(lambda: states, PATIENCE)
    assert 0 < states[0].stamp.sec + states[0].stamp.nanosec / 1e9 <= clock.now
    step = Step(Action.MOVE, OpenGrid().cell((4, 2)))
    command = Wire(OpenGrid()).to_ros(PathCommand("7", states[0].session, 1, 0, 0, [step]))
    client.node.create_publisher(msg.PathCommand, "/commands", latched()).publish(command)
    assert client.wait_until(lambda: states[-1].steps_done, PATIENCE)
    assert "driving to -2.00 m, 4.00 m" in processes.output(vehicle)
