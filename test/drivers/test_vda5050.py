import json
import signal

import pytest
import yaml
from support.base_model import Base, serve_base
from support.floors import scenario_of, small_warehouse
from support.judging import assert_valid
from support.mqtt import ModelOnBroker, Mosquitto, Yard, assert_fits_schema
from support.processes import PATIENCE
from support.vda5050_models import Conforming, error

from agv_fleet import check_plan, load_plan, msg, srv
from agv_fleet.nodes.transport.topics import fresh

pytestmark = pytest.mark.vda5050
ORDERS = [{"A": 4}, {"B": 10}, {"C": 1, "D": 2}, {"A": 8}]
SAFE_METRES = 0.8


@pytest.fixture
def yard(processes):
    made = Yard(processes)
    yield made
    made.listener.close()


def start_fleet(processes, description, scenario, *options):
    (processes.folder / "vehicles.yaml").write_text(yaml.safe_dump(description))
    # Short ticks keep two moves of one vehicle from falling in one tick of the record.
    timing = "--iterations", 50, "--tick-seconds", 0.02, "--lost-after", 3
    return processes.cli(
        "run",
        processes.saved(scenario),
        "--vehicles",
        "vehicles.yaml",
        "--until-done",
        "--record",
        "run.json",
        *timing,
        *options,
    )


def start_vehicles(yard, scenario, names):
    for name in names:
        yard.start(name, *scenario.floor.point(scenario.agvs[name]))


def finish(yard, fleet):
    yard.wait_for(lambda: fleet.poll() is not None)
    assert fleet.returncode == 0
    assert yard.least_separation > SAFE_METRES
    assert {topic for topic, _ in yard.sent} == {"order", "instantActions"}
    for topic, message in yard.sent:
        # Apart from the library's name for this key, it is the standard's message.
        assert_fits_schema(topic, {k.replace("instantA", "a"): v for k, v in message.items()})


def kinds_sent(yard):
    listed = (message.get("instantActions", ()) for _, message in yard.sent)
    return [action["actionType"] for actions in listed for action in actions]


@pytest.mark.lasts(30)
def test_four_vehicles_serve_the_orders_and_keep_apart(processes, yard):
    scenario = small_warehouse(ORDERS, agvs=[(0, 2), (8, 2), (4, 0), (4, 3)])
    start_vehicles(yard, scenario, scenario.agvs)
    fleet = start_fleet(processes, yard.description(as_released=True), scenario)
    yard.wait_for(lambda: any(topic == "order" for topic, _ in yard.sent))
    foreign = {**yard.states["a2"], "agvPosition": {**yard.states["a2"]["agvPosition"], "x": 0}}
    for junk in "not an object", {"serialNumber": "a1"}, foreign:
        yard.listener.publish("uagv/v2/test/a1/state", junk)
    finish(yard, fleet)
    print(f"least separation {yard.least_separation:.3f} m")
    assert_valid(scenario, load_plan(processes.folder / "run.json"))
    assert any(message.get("orderUpdateId") for _, message in yard.sent)
    assert (
        "dropped a message on uagv/v2/test/a1/state: its header names another vehicle"
        in processes.output(fleet)
    )


@pytest.mark.lasts(40)
def test_the_bridge_recovers_from_each_mishap(processes, yard):
    pallets = {(0, y): {f"s{y}": 2} for y in range(3)}
    scenario = scenario_of(
        "S........._\nS.........D\nS.........r",
        [(9, 2), (9, 0)],
        pallets,
        [{f"s{y}": 1} for y in range(3)],
    )
    start_vehicles(yard, scenario, scenario.agvs)
    fleet = start_fleet(processes, yard.description(), scenario)

    def driving(loaded):
        yard.states.clear()
        return yard.wait_for(
            lambda: next(
                (
                    n
                    for n, s in yard.states.items()
                    if len(s["nodeStates"]) > 1 and s["driving"] and bool(s.get("loads")) == loaded
                ),
                None,
            )
        )

    name = driving(loaded=False)  # a reboot in mid-order, between two nodes
    yard.vehicles[name].kill()
    yard.vehicles[name].wait()
    yard.listen()
    yard.start(name, *yard.places[name])

    name = driving(loaded=True)  # silence, with no last will
    yard.vehicles[name].send_signal(signal.SIGSTOP)
    yard.wait_for(lambda: "lost" in processes.run_cli("status")[1])
    yard.vehicles[name].send_signal(signal.SIGCONT)

    for vehicle in yard.vehicles.values():  # a rejected update
        vehicle.send_signal(signal.SIGUSR2)
    yard.wait_for(
        lambda: any("rejected" in processes.output(vehicle) for vehicle in yard.vehicles.values())
    )

    driving(loaded=True)  # a broker restart
    yard.broker.process.kill()
    yard.wait_for(lambda: "not connected to the broker" in processes.output(fleet))
    yard.broker.start()
    yard.places.clear()

    finish(yard, fleet)
    assert "cancelOrder" in kinds_sent(yard)
    assert "rejected an order: noRouteError" in processes.output(fleet)
    assert "reason told to" in processes.output(fleet)
    assert [
        str(fault)
        for fault in check_plan(scenario, load_plan(processes.folder / "run.json"))
        if fault.rule != 1
    ] == []


@pytest.mark.lasts(25)
def test_a_low_vehicle_charges_and_works_despite_a_small_base_and_a_swerve(processes, yard):
    scenario = small_warehouse([{"B": 1}], agvs=[(1, 0)])
    limits = {"maxStringLens": {}, "maxArrayLens": {"order.nodes": 3}}
    limits["timing"] = {"minOrderInterval": 0, "minStateInterval": 0}
    yard.start("a1", 1, 0, CHARGE="15", FACTSHEET=json.dumps({"protocolLimits": limits}))
    fleet = start_fleet(processes, yard.description(), scenario, "--full-battery", 0.35)

    def swerve():
        state = yard.states.get("a1", {})
        if "stopCharging" in kinds_sent(yard) and state.get("nodeStates"):
            aside = {**yard.states.pop("a1"), "agvPosition": state["agvPosition"] | {"y": -1}}
            yard.listener.publish("uagv/v2/test/a1/visualization", aside)
        return "AGV a1: left its cells" in processes.output(fleet)

    yard.wait_for(swerve)
    finish(yard, fleet)
    assert max(len(message.get("nodes", ())) for _, message in yard.sent) == 3
    asked = kinds_sent(yard)
    assert asked.index("startCharging") < asked.index("stopCharging")


def test_a_vehicle_passes_the_driver_check(processes, yard):
    yard.start("a1", 0, 0)
    (processes.folder / "vehicles.yaml").write_text(yaml.safe_dump(yard.description()))
    status, output = processes.run_cli(
        "check-driver",
        "a1",
        "0,0",
        "1,0",
        "1,1",
        "--pallet",
        "p",
        "--vehicles",
        "vehicles.yaml",
        "--watch",
        0.5,
    )
    assert (status, "FAILED" in output, "not tried" in output) == (0, False, False)


@pytest.mark.lasts(30)
def test_a_fleet_of_all_three_kinds_finishes(processes, yard, client):
    pallets = {(x, 0): {f"s{x}": 2} for x in (0, 3, 6)}
    scenario = scenario_of(
        "D__D__D\n.......\nS__S__S",
        [(0, 1), (3, 1), (6, 1)],
        pallets,
        [{f"s{x}": 1} for x in (0, 3, 6)],
    )
    start_vehicles(yard, scenario, ["a1"])
    description = yard.description()
    description["vehicles"] |= {
        "a2": {
            "driver": "velocity",
            "stamped": True,
            "max_turn_rate": 2.5,
            "max_turn_acceleration": 5,
            "pose_timeout": 1,
        },
        "a3": {"driver": "simulated"},
    }
    serve_base(client.node, "/agv_a2", Base(3, 1, seed=0), stamped=True)
    fleet = start_fleet(processes, description, scenario)
    assert client.wait_until(lambda: yard.listen() or fleet.poll() is not None, PATIENCE)
    finish(yard, fleet)
    record = load_plan(processes.folder / "run.json")
    assert_valid(scenario, record)
    assert {task.agv for task in record.tasks} == {"a1", "a2", "a3"}


@pytest.mark.lasts(20)
def test_the_operator_sees_what_a_vehicle_waits_for_and_warns_of(processes, client):
    broker, statuses = Mosquitto(processes), []
    model = Conforming(1, 0, speed=2, field_violation=True)
    vehicle = ModelOnBroker(model, broker.port)
    entry = {"driver": "vda5050", "manufacturer": "m", "version": "2.1.0", "state_timeout": 2}
    vehicles = {"a1": entry | {"serial": "s"}, "a2": entry | {"serial": "misspelt"}}
    scenario = small_warehouse([{"B": 1}], agvs=[(1, 0), (8, 4)])
    description = {"vehicles": vehicles, "broker": {"port": broker.port}}
    start_fleet(processes, description, scenario, "--agv-speed", 2, "--turn-seconds", 0.1)
    client.node.create_subscription(msg.FleetStatus, "/fleet/status", statuses.append, fresh())

    def until(condition):
        assert client.wait_until(lambda: vehicle.poll() or condition(), PATIENCE), statuses[-1:]

    def alerts():
        return " ".join(alert.words for status in statuses[-1:] for alert in status.alerts)

    until(lambda: "AGV a2: nothing has come on uagv/v2/m/misspelt/state" in alerts())
    client.call(srv.ManageAgv, "manage_agv", PATIENCE, agv="a2", action="remove")
    until(lambda: vehicle.orders and model.nodes)
    model.errors.append(error("dust", "clean the scanner"))
    until(lambda: "AGV a1: dust: clean the scanner" in alerts())
    status = processes.cli("status")
    until(lambda: status.poll() is not None)
    shown = " ".join(processes.output(status).split())
    assert "AGV a1: dust: clean the scanner" in shown
    assert "something is in its protective field" in shown
    edge = vehicle.orders[0]["edges"][0]
    assert (edge["maxSpeed"], edge["orientation"], edge["rotationAllowed"]) == (2, 0, False)

    model.field_violation = False
    until(lambda: model.loads and "dust" not in alerts())
    vehicle.connection.close()
