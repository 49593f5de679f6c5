"""The real nodes, over DDS."""

import os
import signal
import time

import pytest
from rcl_interfaces.srv import DescribeParameters
from support.floors import CONTEST, needs_contest, small_warehouse
from support.judging import assert_valid
from support.processes import PATIENCE, QUICK, children_of, is_alive, node_process, wait_for

from agv_fleet import load_plan, load_scenario, make_plan, msg, srv
from agv_fleet.model.generator import generate
from agv_fleet.model.messages import FleetStatus, OrderSummary
from agv_fleet.model.settings import RULES
from agv_fleet.model.shop import as_shop
from agv_fleet.nodes.launching.stack import SIMULATION_NODES
from agv_fleet.nodes.transport.topics import agv_namespace

WAREHOUSE = generate(width=20, height=14, agvs=5, orders=60, seed=4)


def latest(client, kind, condition):
    return wait_for(
        lambda: (message := client.next_message(kind, PATIENCE)) and condition(message) and message
    )


@needs_contest
@pytest.mark.lasts(60)
def test_the_contest_s_orders_are_served_about_as_planned(processes):
    status, output = processes.run_cli(
        "sim", CONTEST, "--iterations", 500, "--tick-seconds", 0.05, "--record", "run.json"
    )
    assert status == 0
    assert "AGV 11 stands on a pillar" in output
    record = load_plan(processes.folder / "run.json")
    assert_valid(load_scenario(CONTEST), record)
    assert len({pick.order for pick in record.picks}) == 675
    # Moves do not depend on how busy this machine is. Ticks are compared on the virtual clock.
    planned = make_plan(load_scenario(CONTEST), iterations=500)
    assert record.distance == pytest.approx(planned.distance, rel=0.03)
    assert record.statistics["routes"]["makespan"] == pytest.approx(planned.makespan, rel=0.03)


@pytest.mark.lasts(25)
def test_orders_arrive_over_time_at_stations_with_slots_and_a_killed_task_planner(
    processes, client
):
    shop = as_shop(generate(width=20, height=14, agvs=5, orders=0), 25, 0.15, seed=1)
    rules = "--station-slots", 2, "--line-ticks", 2
    fleet = processes.cli("sim", processes.saved(shop), *QUICK, *rules, "--record", "run.json")
    assert latest(client, OrderSummary, lambda orders: orders.done >= 2)
    os.kill(node_process(fleet, "task_planner"), signal.SIGKILL)
    assert fleet.wait(PATIENCE) == 0
    assert "of 25 orders with a due time" in processes.output(fleet)
    assert_valid(shop, load_plan(processes.folder / "run.json"), station_slots=2, line_ticks=2)


@pytest.mark.lasts(15)
def test_an_order_that_cannot_be_met_ends_the_run_with_status_1(processes):
    scenario = small_warehouse([{"A": 4}, {"Z": 1}, {"B": 10}])
    status, output = processes.run_cli(
        "sim", processes.saved(scenario), *QUICK, "--record", "run.json", "--batch-orders", 1
    )
    assert status == 1
    assert "order o2: no stock: SKU Z: 1 ordered, 0 in stock" in output
    record = load_plan(processes.folder / "run.json")
    assert_valid(scenario, record, unserved=["o2"])
    assert {zone.batch for zone in record.zones} == {1, 2}


@pytest.mark.lasts(50)
def test_each_control_node_is_killed_in_turn_and_then_all_at_once(processes, client):
    fleet = processes.cli(
        "sim",
        processes.saved(WAREHOUSE),
        *QUICK,
        "--record",
        "run.json",
        "--delay-probability",
        0.2,
        "--state",
        "state",
    )
    nodes = "task_planner", "dispatcher", "traffic_manager"
    for done, victims in (3, nodes[:1]), (12, nodes[1:2]), (20, nodes[2:]), (34, nodes):
        latest(client, OrderSummary, lambda orders, done=done: orders.done >= done)
        for name in victims:
            os.kill(wait_for(lambda name=name: node_process(fleet, name)), signal.SIGKILL)
    assert fleet.wait(PATIENCE) == 0
    assert processes.output(fleet).count("is started again") == 6
    assert_valid(WAREHOUSE, load_plan(processes.folder / "run.json"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_ending_the_simulation_leaves_no_process_behind(processes, monkeypatch, number):
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "OFF")
    monkeypatch.setenv("TMPDIR", str(processes.folder))
    fleet = processes.cli("sim", *QUICK)
    children = [wait_for(lambda name=name: node_process(fleet, name)) for name in SIMULATION_NODES]
    assert len(children_of(fleet)) == len(children)
    with open(f"/proc/{children[0]}/environ") as environment:
        assert "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST" in environment.read()
    fleet.send_signal(number)
    assert fleet.wait(PATIENCE) == (130 if number == signal.SIGINT else -number)
    wait_for(lambda: not any(map(is_alive, children)))
    assert "Traceback" not in processes.output(fleet)


@pytest.mark.lasts(15)
def test_nodes_start_in_any_order_and_a_second_traffic_manager_refuses(processes, client):
    given = {
        "scenario": processes.saved(small_warehouse()),
        "iterations": 20,
        "tick_seconds": 0.03,
        "lost_after": 1,
    }
    processes.node("traffic_manager", **given)
    processes.node("task_planner", **given)
    waiting = latest(client, OrderSummary, lambda orders: orders.settled_at).waiting
    assert [order.reason[:6] for order in waiting] == ["no AGV"] * 3
    processes.node("simulator", **given)
    latest(client, FleetStatus, lambda fleet: {agv.state for agv in fleet.agvs} == {"idle"})
    processes.node("dispatcher", **given)
    second = processes.node("traffic_manager", **given)
    latest(client, OrderSummary, lambda orders: orders.done == 3)
    assert second.wait(PATIENCE) == 2
    assert "another traffic manager already runs this fleet" in processes.output(second)
    assert ("agv", "/agv_a2") in client.node.get_node_names_and_namespaces()

    describe = client.node.create_client(DescribeParameters, "/dispatcher/describe_parameters")
    assert client.wait_until(describe.service_is_ready, PATIENCE)

    def answer():
        """DDS loses the answer to a request that comes before the node has found this client."""
        future = describe.call_async(DescribeParameters.Request(names=list(RULES)))
        return client.wait_until(future.done, 2) and future.result()

    described = {item.name: item for item in wait_for(answer).descriptors}
    assert all(item.description for item in described.values())
    assert described["balance"].floating_point_range[0].to_value == 1


@pytest.mark.parametrize(
    ("given", "expected"),
    [({"balance": 1.5}, "balance"), ({"balanse": 1}, "did you mean 'balance'?")],
)
def test_a_node_refuses_a_bad_parameter(processes, given, expected):
    node = processes.node("dispatcher", **given)
    assert node.wait(PATIENCE) == 2
    assert expected in processes.output(node)
    assert "Traceback" not in processes.output(node)


@pytest.mark.lasts(25)
def test_an_operator_s_day_on_the_command_line(processes, client, command_line):
    folder = processes.saved(small_warehouse([]))
    fleet = processes.cli(
        "sim", folder, *QUICK, "--keep-running", "--confirm-picks", "--state", "state"
    )
    latest(client, OrderSummary, lambda orders: orders.settled_at)

    def say(line, status=0):
        code, output = command_line(line)
        assert code == status, output
        return output

    def states():
        return {
            o.order: o.state
            for o in client.call(srv.ListOrders, "list_orders", PATIENCE, closed=10).orders
        }

    assert processes.run_cli("pause") == (0, "paused the fleet\n")
    assert "accepted" in say("order add 007 B:12 --priority 7")
    say("block 8,3 6,1 --reason spill")
    assert "with other lines" in say("order add 007 B:1", status=2)
    wait_for(lambda: "no stock: SKU B: 12 ordered, 10 in stock" in say("order list"), "its reason")
    assert "off the floor" in say("stock remove p5")
    say("agv add [b]ü --at 7,3")
    say("agv retire a1")
    assert "holds B:11" in say("stock set p2 B:11")
    assert "holds A:3" in say("stock place p5 6,1 A:3")
    say("fault a2 battery 0.5")
    say("order change 007 --due 2h")
    assert "holds B:15" in say("stock add p2 B:4")
    say("resume")
    wait_for(lambda: states() == {"007": "picking"})
    words = "spill", "out of service", "[b]ü", "50%", "picking"
    wait_for(lambda: all(map(say("status").__contains__, words)), "the status")
    (order,) = client.call(srv.ListOrders, "list_orders", PATIENCE).orders
    assert (order.priority, order.due) == (7, pytest.approx(time.time() + 7200, abs=600))
    say("pick p2")
    say("reopen 8,3 6,1")
    client.call(
        srv.AddOrder, "add_order", PATIENCE, order="8", lines=[msg.Quantity(sku="Z", quantity=1)]
    )
    say("order cancel 8")
    assert not client.call(
        srv.AddOrder, "add_order", PATIENCE, order="9", lines=[msg.Quantity(sku="A", quantity=-1)]
    ).ok

    fleet.terminate()
    assert fleet.wait(PATIENCE) == 0
    assert (
        processes.run_cli("sim", folder, *QUICK, "--state", "state")[1].count("1 of 2 served") == 1
    )


def test_any_id_gives_a_namespace_of_its_own():
    from rclpy.validate_namespace import validate_namespace

    names = [
        agv_namespace(agv)
        for agv in ("7", "007", "A-1", "A_x2d1", "A 1", "叉车", "叉" * 200, "叉" * 199)
    ]
    assert names[:3] == ["/agv_7", "/agv_007", "/agv_A_x2d1"]
    assert len(set(names)) == len(names)
    assert all(map(validate_namespace, names))
