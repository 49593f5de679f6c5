import sys
import time
from pathlib import Path

import pytest
from support.floors import small_warehouse
from support.processes import PATIENCE
from support.simulated_clock import SimulatedClock

from agv_fleet import msg, srv
from agv_fleet.model.layout.geometry import OpenGrid
from agv_fleet.model.vehicle import Action, PathCommand, Step
from agv_fleet.nodes.transport.topics import fresh, latched
from agv_fleet.nodes.transport.wire import Wire

EXAMPLE = Path(__file__).parents[2] / "examples" / "my_driver.py"


def release(client, topic, state, point):
    step = Step(Action.MOVE, OpenGrid().cell(point))
    command = PathCommand(state.agv, state.session, 1, state.route, 0, [step])
    publisher = client.node.create_publisher(msg.PathCommand, topic, latched())
    publisher.publish(Wire(OpenGrid()).to_ros(command))


def test_a_node_waits_for_the_clock_and_then_keeps_to_it(processes, client):
    """Stamps from the system's clock would be far beyond the simulated one."""
    scenario = processes.saved(small_warehouse(agvs=[(3, 2)]))
    clock, states = SimulatedClock(client.node, 50.0), []
    node = processes.node("simulator", scenario=scenario, tick_seconds=600, use_sim_time=True)
    client.node.create_subscription(msg.AgvState, "/fleet/agv_states", states.append, fresh())
    assert client.wait_until(lambda: "waiting for /clock" in processes.output(node), PATIENCE)
    assert not states
    clock.is_running = True
    assert client.wait_until(lambda: states, PATIENCE)
    release(client, "/agv_a1/path_command", states[-1], (4, 2))
    assert client.wait_until(lambda: states[-1].steps_done, PATIENCE)
    assert 0 < states[0].stamp.sec <= states[-1].stamp.sec <= clock.now


def test_while_paused_an_order_is_taken_and_its_due_time_is_listed_as_given(processes, client):
    clock, due = SimulatedClock(client.node, 0.01), time.time() + 86_400
    scenario, clock.is_running = processes.saved(small_warehouse([])), True
    node = processes.node("task_planner", scenario=scenario, use_sim_time=True)
    assert client.wait_until(lambda: ": ready" in processes.output(node), PATIENCE)
    clock.is_running, lines = False, [msg.Quantity(sku="A", quantity=1)]
    assert client.call(srv.AddOrder, "add_order", PATIENCE, order="o", lines=lines, due=due).ok
    (listed,) = client.call(srv.ListOrders, "list_orders", PATIENCE).orders
    assert listed.due == pytest.approx(due, abs=PATIENCE)


def test_a_driver_of_your_own_takes_the_clock_remappings_and_the_grid_s_angle(processes, client):
    clock, states = SimulatedClock(client.node, 0.1), []
    program = EXAMPLE.read_text().replace("origin_yaw=0.0", "origin_yaw=1.5708")
    arguments = "--ros-args", "-p", "use_sim_time:=true", "-r", "path_command:=/commands"
    vehicle = processes.start(sys.executable, "-u", "-c", program, 7, 3, 2, *arguments)
    client.node.create_subscription(msg.AgvState, "/fleet/agv_states", states.append, fresh())
    clock.is_running = True
    assert client.wait_until(lambda: states, PATIENCE)
    assert 0 < states[0].stamp.sec + states[0].stamp.nanosec / 1e9 <= clock.now
    release(client, "/commands", states[0], (4, 2))
    assert client.wait_until(lambda: states[-1].steps_done, PATIENCE)
    assert "driving to -2.00 m, 4.00 m" in processes.output(vehicle)
