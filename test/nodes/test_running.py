"""What a running fleet owes its site: its own names, its log, its files, and its own time."""

import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from support.floors import small_warehouse
from support.processes import PATIENCE, QUICK, require_tool, wait_for

from agv_fleet import InputError, msg, srv
from agv_fleet.model.messages import OrderSummary
from agv_fleet.model.vehicle import AgvState
from agv_fleet.nodes.runtime.namespaces import fleet_namespace
from agv_fleet.nodes.runtime.services import serve
from agv_fleet.nodes.transport.client import connect
from agv_fleet.nodes.transport.topics import fresh

EXAMPLE = Path(__file__).parents[2] / "examples" / "my_driver.py"
ROS_OWN = "/diagnostics", "/rosout", "/parameter_events"


@pytest.mark.lasts(30)
def test_two_fleets_share_a_domain(processes, client, monkeypatch):
    folder = processes.saved(small_warehouse([{"B": 10}], agvs=[(3, 2)]))
    north = processes.cli("sim", folder, *QUICK, "--keep-running", "--namespace", "north")
    monkeypatch.setenv("AGV_FLEET_NAMESPACE", "/site/south")
    south = processes.cli("run", folder, *QUICK)
    driver = f"import rclpy, runpy; rclpy.init(); kind = runpy.run_path({str(EXAMPLE)!r})"
    driver += "['MyVehicle']; v = kind('a1', (3, 2), namespace='site/south'); rclpy.spin(v.node)"
    processes.start(sys.executable, "-c", driver)
    added = processes.run_cli("order", "add", "x", "A:1", "--timeout", PATIENCE)
    assert added == (0, "order x accepted\n")
    for namespace, total in ("north", 1), ("site/south", 2):
        with connect(namespace=namespace) as own:
            wait_for(lambda n=total: own.next_message(OrderSummary, PATIENCE).done == n)
    assert (
        "Orders: 1 done, 0 cancelled, 0 open"
        in processes.run_cli("status", "--namespace", "north")[1]
    )

    named, node = set(), client.node
    node.create_subscription(
        DiagnosticArray, "/diagnostics", lambda a: named.update(s.name for s in a.status), fresh(9)
    )
    wanted = {"agv_fleet: /north/dispatcher", "agv_fleet: /site/south/AGV a1"}
    assert client.wait_until(lambda: wanted <= named, PATIENCE), named
    names = dict(node.get_topic_names_and_types() + node.get_service_names_and_types())
    assert {"/north/agv_a1/path_command", "/site/south/fleet/agv_states"} <= names.keys()
    ours = "/north/", "/site/south/", "/agv_fleet_client", *ROS_OWN
    assert [name for name in names if not name.startswith(ours)] == []
    assert "is started again" not in processes.output(north) + processes.output(south)


@pytest.mark.parametrize("text", ["1st", "a b", "a//b", "hall-2", "~", "a/2", "x" * 200])
def test_a_namespace_that_ros_would_not_take_is_refused(text):
    with pytest.raises(InputError, match="is not a namespace"):
        fleet_namespace(text)


@pytest.mark.lasts(15)
def test_a_fleet_with_no_scenario_has_no_orders_logs_its_day_and_leaves_whole_files(
    processes, client
):
    fleet = processes.cli("run", *QUICK, "--state", "state")
    assert client.next_message(OrderSummary, PATIENCE).total == 0
    line = msg.Quantity(sku="Z", quantity=1)
    assert client.call(srv.AddOrder, "add_order", PATIENCE, order="mine", lines=[line]).ok
    assert not client.call(srv.SetPaused, "set_paused", PATIENCE, agv="nobody", paused=True).ok
    wait_for(lambda: processes.output(fleet).count("]: ready") == 4)
    fleet.terminate()
    assert fleet.wait(PATIENCE) == 0

    lines = processes.output(fleet).splitlines()
    for level, words in (
        ("warning:", "no scenario is given"),
        ("[WARN]", "[task_planner]: no scenario is given"),
        ("[INFO]", "[task_planner]: loaded the bundled floor: 32 by 22 cells"),
        ("[INFO]", "lines=[(sku='Z', quantity=1)], due=0.0, priority=0): order mine accepted"),
        ("[WARN]", "set_paused(agv='nobody', paused=True, request_id=''): refused: "),
    ):
        assert any(line.startswith(level) and words in line for line in lines), words
    state = processes.folder / "state"
    assert list(state.glob("*-wal")) == []
    with closing(sqlite3.connect(state / "task_planner.sqlite")) as journal:
        assert ("mine",) in journal.execute("SELECT key FROM records").fetchall()


def test_no_request_ends_a_node(client, caplog):
    serve(client.node, srv.CancelOrder, "faulty", lambda request, _: {}[request.order])
    serve(client.node, srv.CancelOrder, "done", lambda *_: "done", then=lambda: 1 / 0)
    answer = client.call(srv.CancelOrder, "faulty", PATIENCE, order="o1")
    assert not answer.ok and answer.message.startswith("refused: ")
    assert client.call(srv.CancelOrder, "done", PATIENCE).ok
    assert {record.exc_info[0] for record in caplog.records} == {KeyError, ZeroDivisionError}


def test_a_node_keeps_its_time_when_the_clock_is_set_back(processes, client):
    """libfaketime sets it for that process alone, and by more than this test can wait."""
    offset = processes.folder / "offset"
    offset.write_text("+0")
    library = subprocess.check_output(
        [require_tool("faketime"), "-m", "now", "printenv", "LD_PRELOAD"], text=True
    )
    faked = {
        "LD_PRELOAD": library.strip(),
        "FAKETIME_TIMESTAMP_FILE": str(offset),
        "FAKETIME_CACHE_DURATION": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        "FAKETIME_FORCE_MONOTONIC_FIX": "0",
    }
    folder = processes.saved(small_warehouse([]))
    prefix = "env", *(f"{name}={value}" for name, value in faked.items())
    node = processes.node("simulator", prefix, scenario=folder)
    wait_for(lambda: "]: ready" in processes.output(node))
    before = client.next_message(AgvState, PATIENCE).stamp.sec
    offset.with_name("next").write_text("-1h")
    offset.with_name("next").replace(offset)

    def has_been_set_back():
        client.call(srv.Simulate, "simulate", PATIENCE, agv="a1", event="stall")
        stamps = re.findall(r"\[(\d+)\.\d+\] \[simulator\]", processes.output(node))
        return int(stamps[-1]) < int(stamps[0])

    wait_for(has_been_set_back)
    reports = []
    client.node.create_subscription(msg.AgvState, "/fleet/agv_states", reports.append, fresh(9))
    assert client.wait_until(lambda: len(reports) > 6, PATIENCE)
    assert min(report.stamp.sec for report in reports) >= before


def test_every_timer_is_on_the_steady_clock():
    nodes = Path(__file__).parents[2] / "agv_fleet" / "nodes"
    assert [p.name for p in nodes.rglob("*.py") if "create_timer" in p.read_text()] == ["clock.py"]
