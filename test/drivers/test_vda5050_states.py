"""The bridge's logic, on states that the virtual vehicle cannot be made to send."""

import json
from dataclasses import replace

import pytest
from support.mqtt import assert_fits_schema

from agv_fleet.compute.arrays import NONE
from agv_fleet.drivers.feed import StepFeed
from agv_fleet.drivers.vda5050.battery import Battery
from agv_fleet.drivers.vda5050.factsheet import Factsheet
from agv_fleet.drivers.vda5050.settings import Vda5050
from agv_fleet.drivers.vda5050.state import read_state, read_visualization
from agv_fleet.drivers.vda5050.vehicle import Vda5050Vehicle
from agv_fleet.model.layout.geometry import Geometry, OpenGrid
from agv_fleet.model.vehicle import Action, PathCommand, Step

SETTINGS = Vda5050(manufacturer="m", serial="s", version="2.1.0")
MOVES = [Step(Action.MOVE, 1), Step(Action.MOVE, 2)]
IDLE = {
    "version": "2.1.0",
    "manufacturer": "m",
    "serialNumber": "s",
    "operatingMode": "AUTOMATIC",
    "orderId": "",
    "orderUpdateId": 0,
    "lastNodeId": "",
    "lastNodeSequenceId": 0,
    "driving": False,
    "nodeStates": [],
    "actionStates": [],
    "errors": [],
    "safetyState": {"eStop": "NONE"},
    "batteryState": {"batteryCharge": 80, "charging": False},
}


class Bench:
    def __init__(self):
        self.feed, self.now, self.state = StepFeed("a", NONE), 0.0, dict(IDLE)
        self.vehicle = Vda5050Vehicle(self.feed, Geometry(OpenGrid(), 1.0, (0.0, 0.0)), SETTINGS)
        self.vehicle.hear_factsheet(Factsheet())
        self.says(x=0)

    def says(self, x=None, **changes):
        self.now += 1.1
        self.state |= changes
        if x is not None:
            self.state["agvPosition"] = {
                "x": x,
                "y": 0,
                "mapId": "map",
                "positionInitialized": True,
            }
        self.vehicle.hear_state(read_state(json.dumps(self.state).encode(), SETTINGS), self.now)
        return self._sent()

    def told(self, steps=(), route=0, paused=False):
        self.now += 0.01
        self.feed.take(
            PathCommand("a", self.feed.session, round(self.now * 100), route, 0, steps, paused)
        )
        return self._sent()

    def _sent(self):
        self.vehicle.poll(self.now)
        sent = self.vehicle.outbox.copy()
        self.vehicle.outbox.clear()
        for topic, message in sent:
            assert_fits_schema(topic, message)
        return [m if topic == "order" else m["actions"][0]["actionType"] for topic, m in sent]

    def report(self):
        return self.feed.report(self.now, 1.0, self.vehicle.fault)


def test_a_recall_is_not_answered_while_an_order_may_yet_be_driven():
    bench = Bench()
    (order,) = bench.told(MOVES)
    bench.told(route=1)
    assert bench.report().route == 0
    ahead = [{"sequenceId": 2}, {"sequenceId": 4}]
    assert bench.says(
        x=0.3, orderId=order["orderId"], lastNodeId="0_0", nodeStates=ahead, driving=True
    ) == ["cancelOrder"]
    (onto_a_cell,) = bench.says(x=0.7, nodeStates=[], driving=False)
    assert [node["nodePosition"]["x"] for node in onto_a_cell["nodes"]] == [0.7, 1]
    assert bench.report().route == 0
    bench.says(x=1, orderId=onto_a_cell["orderId"], lastNodeId="1_0", lastNodeSequenceId=2)
    assert (bench.report().route, bench.report().cell) == (1, 1)


def test_a_vehicle_driven_away_by_hand_is_reported_where_it_is():
    bench = Bench()
    (order,) = bench.told(MOVES)
    bench.says(x=2, orderId=order["orderId"], lastNodeId="2_0", lastNodeSequenceId=4)
    before = bench.report()
    bench.says(x=5, operatingMode="MANUAL")
    assert (before.cell, bench.report().cell, bench.report().fault) == (2, 5, "in mode 'MANUAL'")
    assert bench.report().session != before.session


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"safetyState": {"eStop": "MANUAL"}}, "emergency stop"),
        ({"errors": [{"errorType": "motor", "errorLevel": "FATAL"}]}, "motor: no description"),
        ({"errors": [{"errorType": "dust", "errorLevel": "WARNING"}]}, ""),
        ({"agvPosition": {"positionInitialized": False}}, "does not know its position"),
    ],
)
def test_a_faulty_vehicle_gets_no_order(change, fault):
    bench = Bench()
    bench.says(**change)
    assert (bench.report().fault, bool(bench.told(MOVES))) == (fault, not fault)


def test_an_order_waits_for_a_stop_that_clears_by_itself():
    bench = Bench()
    bench.says(safetyState={"eStop": "AUTOACK"})
    assert (bench.told(MOVES), bench.report().fault) == ([], "")
    assert "clears by itself" in bench.vehicle.notices(bench.now).held_by
    (order,) = bench.says(safetyState={"eStop": "NONE"})
    assert (len(order["edges"]), bench.vehicle.notices(bench.now).held_by) == (2, "")


@pytest.mark.parametrize(
    ("readings", "full", "level", "is_bad", "warning"),
    [
        ([80, 20], 100, 0.2, True, ""),
        ([21, 20], 100, 0.2, False, ""),
        ([0.85], 100, 0.0085, False, "if it gives a fraction from 0 to 1"),
        ([2, 0.85], 100, 0.0085, False, ""),
        ([0.85], 1, 0.85, False, ""),
        ([85], 1, 1, False, "its scale is 0 to 1"),
        ([850], 100, 1, False, "its scale is 0 to 100"),
    ],
)
def test_a_battery_is_read_on_its_scale(readings, full, level, is_bad, warning):
    settings = replace(SETTINGS, full_charge=full)
    battery = Battery(settings)
    for charge in readings:
        given = IDLE | {"batteryState": {"batteryCharge": charge, "charging": False}}
        battery.hear(state := read_state(json.dumps(given).encode(), settings), 0.0)
    assert (state.battery, battery.is_bad) == (pytest.approx(level), is_bad)
    assert warning in battery.warning and bool(warning) == bool(battery.warning)


def test_a_position_needs_no_header_but_may_not_have_a_wrong_one():
    place = {"x": 3, "y": 2, "theta": 0, "mapId": "map", "positionInitialized": True}
    for header in {}, {"headerId": 7}, {"serialNumber": "s"}:
        payload = json.dumps(header | {"agvPosition": place}).encode()
        assert read_visualization(payload, SETTINGS) == (3, 2, 0)
    with pytest.raises(ValueError, match="another vehicle"):
        read_visualization(
            json.dumps({"serialNumber": "t", "agvPosition": place}).encode(), SETTINGS
        )


def test_only_our_own_pause_is_lifted_even_if_it_takes_effect_late():
    bench = Bench()
    assert bench.told(paused=True) + bench.told() == ["startPause", "stopPause"]
    assert bench.says(paused=True) == ["stopPause"]
    bench.says(paused=False)
    assert bench.says(paused=True) + bench.told(paused=True) + bench.told() == []
    assert bench.report().fault == "is paused on the vehicle"


def test_a_failed_pick_is_reported_with_the_true_load_even_during_a_recall():
    bench = Bench()
    (order,) = bench.told([Step(Action.LIFT, 0, "p")])
    pick = {"actionId": order["nodes"][0]["actions"][0]["actionId"], "actionStatus": "FAILED"}
    bench.told(route=1)
    bench.says(orderId=order["orderId"], lastNodeId="0_0", actionStates=[pick], loads=[{}])
    assert (bench.report().step_failed, bench.report().pallet, bench.report().route) == (
        True,
        "p",
        0,
    )
    bench.told(route=2)
    assert (bench.report().step_failed, bench.report().route) == (False, 2)


def test_a_pick_cut_short_by_a_reboot_is_not_repeated():
    bench = Bench()
    (order,) = bench.told([Step(Action.LIFT, 0, "p")])
    pick = {"actionId": order["nodes"][0]["actions"][0]["actionId"], "actionStatus": "RUNNING"}
    bench.says(orderId=order["orderId"], lastNodeId="0_0", actionStates=[pick])
    assert bench.says(**IDLE) == []
    assert bench.report().step_failed


def test_a_charger_that_does_not_charge_fails_the_step():
    bench = Bench()
    bench.told([Step(Action.CHARGE, 0)])
    assert {kind for _ in range(30) for kind in bench.says()} == {"startCharging"}
    assert bench.report().step_failed


def test_an_idle_vehicle_s_list_of_actions_is_cleared_before_it_grows_too_long():
    (order,) = Bench().says(
        actionStates=[{"actionId": str(n), "actionStatus": "FINISHED"} for n in range(300)]
    )
    assert [node["nodeId"] for node in order["nodes"]] == ["0_0"]


def test_a_vehicle_with_no_pose_is_not_taken_to_be_on_a_node_that_it_has_left():
    bench = Bench()
    bench.says(agvPosition=None, lastNodeId="0_0")
    (order,) = bench.told(MOVES)
    bench.says(orderId=order["orderId"], nodeStates=[{"sequenceId": 2}], driving=True)
    assert bench.told(route=1) == ["cancelOrder"]
    bench.says(nodeStates=[], driving=False)
    assert (bench.report().route, bench.report().fault[:16]) == (0, "is not on a cell")


@pytest.mark.parametrize(
    "payload",
    [
        b"",
        b"\xff",
        b"[" * 5000,
        json.dumps(IDLE | {"nodeStates": [1]}).encode(),
        json.dumps(IDLE | {"version": "3.0.0"}).encode(),
    ],
)
def test_a_malformed_state_is_refused(payload):
    with pytest.raises(ValueError, match=r"."):
        read_state(payload, SETTINGS)
