"""Drives the VDA 5050 vehicles: ROS on one side, MQTT on the other."""

from dataclasses import replace

from rclpy.executors import Executor

from agv_fleet.compute.arrays import NONE
from agv_fleet.drivers.feed import StepFeed
from agv_fleet.drivers.vda5050 import wire
from agv_fleet.drivers.vda5050.broker import Connection
from agv_fleet.drivers.vda5050.factsheet import read_factsheet
from agv_fleet.drivers.vda5050.places import Driving
from agv_fleet.drivers.vda5050.settings import Vda5050
from agv_fleet.drivers.vda5050.state import read_connection, read_state, read_visualization
from agv_fleet.drivers.vda5050.vehicle import Vda5050Vehicle
from agv_fleet.errors import InputError
from agv_fleet.model.layout.geometry import OpenGrid, geometry_of
from agv_fleet.nodes.runtime.clock import every, steady_time
from agv_fleet.nodes.runtime.logs import main_node
from agv_fleet.nodes.runtime.parameters import Parameters
from agv_fleet.nodes.runtime.process import run_process
from agv_fleet.nodes.transport.vehicle_link import VehicleLink, vehicle_node
from agv_fleet.nodes.transport.wire import Wire

_PERIOD_SECONDS = 0.01
_QOS = {wire.FACTSHEET: 0, wire.STATE: 0, wire.VISUALIZATION: 0, wire.CONNECTION: 1}
_REPEAT_WARNING_SECONDS = 10.0


class Bridge:
    def __init__(self, executor: Executor) -> None:
        node = self._node = main_node("vda5050_bridge")
        given = Parameters(node)
        description, journal = given.vehicles, given.journal(durable=False)
        geometry, self._interface = (
            geometry_of(OpenGrid(), given.settings),
            description.broker.interface,
        )
        self._vehicles: list[tuple[Vda5050, Vda5050Vehicle, VehicleLink]] = []
        self._topics: dict[str, tuple[str, Vda5050, Vda5050Vehicle]] = {}
        self._warned_at: dict[str, float] = {}
        self._unreadable: dict[str, str] = {}  # by topic: why its latest message was dropped
        self._connected_at = steady_time()
        for agv, settings in description.of_kind(Vda5050).items():
            feed, own_node = StepFeed(agv, NONE), vehicle_node(agv, node.get_namespace())
            vehicle = Vda5050Vehicle(feed, geometry, settings, Driving.of(given.settings))
            self._vehicles.append(
                (
                    settings,
                    vehicle,
                    VehicleLink(own_node, Wire(geometry.grid), feed, feed.take, journal),
                )
            )
            self._topics |= {
                self._topic(settings, name): (name, settings, vehicle) for name in _QOS
            }
            executor.add_node(own_node)
        if not self._vehicles:
            raise InputError("the vehicles file has no vda5050 vehicle")
        fleet = [vehicle for _, vehicle, _ in self._vehicles]
        for vehicle in fleet:
            vehicle.neighbours = fleet
        topics = {topic: _QOS[name] for topic, (name, _, _) in self._topics.items()}
        self._connection = Connection(description.broker, description.folder, topics, self._warn)
        every(node, _PERIOD_SECONDS, self._poll)
        executor.add_node(node)

    def _poll(self) -> None:
        now = steady_time()
        self._connection.poll()
        if self._connection.trouble:
            self._connected_at = now
        for _ in range(self._connection.inbox.qsize()):
            self._hear(*self._connection.inbox.get_nowait(), now)
        for settings, vehicle, link in self._vehicles:
            vehicle.poll(now)
            for name, message in vehicle.outbox:
                self._connection.publish(self._topic(settings, name), message)
            for text in vehicle.warnings:
                self._warn(f"AGV {vehicle.feed.agv}: {text}")
            vehicle.outbox.clear()
            vehicle.warnings.clear()
            notices = vehicle.notices(now)
            if trouble := self._link_trouble(settings, vehicle, now):
                notices = replace(notices, warnings=(trouble, *notices.warnings))
            link.tell(notices)
            if vehicle.state and vehicle.is_heard(now):  # its silence is passed on as silence
                link.report(vehicle.state.battery, vehicle.fault)

    def _link_trouble(self, settings: Vda5050, vehicle: Vda5050Vehicle, now: float) -> str:
        """Return why the vehicle is not heard, or not in full."""
        connection = self._connection
        if connection.trouble:
            return connection.trouble
        if connection.refused:
            refused = [n for n in _QOS if self._topic(settings, n) in connection.refused]
            if refused:
                return (
                    f"{connection.name} refuses the subscription to its topics "
                    f"{', '.join(refused)}: give the fleet's user the right to read them"
                )
        topic = self._topic(settings, wire.STATE)
        if why := self._unreadable.get(topic):
            return f"its state cannot be read: {why}"
        # Mosquitto's `acl_file` grants any subscription, and then holds the messages back.
        if vehicle.state is None and now > self._connected_at + 2 * settings.state_timeout:
            return (
                f"nothing has come on {topic}: check that it is on, that this is its topic, "
                "and that the broker lets the fleet read it"
            )
        return ""

    def _topic(self, settings: Vda5050, name: str) -> str:
        return wire.topic_of(self._interface, settings, name)

    def _hear(self, topic: str, payload: bytes, is_retained: bool, now: float) -> None:
        try:
            if topic not in self._topics:
                raise ValueError("it is not one of ours")
            name, settings, vehicle = self._topics[topic]
            if name == wire.CONNECTION:
                vehicle.hear_connection(read_connection(payload, settings))
            elif name == wire.FACTSHEET:
                vehicle.hear_factsheet(read_factsheet(payload, settings))
            elif is_retained:
                raise ValueError("it is retained, and of unknown age")
            elif name == wire.STATE:
                vehicle.hear_state(read_state(payload, settings), now)
            elif pose := read_visualization(payload, settings):
                vehicle.hear_position(pose, now)
            self._unreadable.pop(topic, None)
        except ValueError as error:
            if topic in self._topics:
                self._unreadable[topic] = str(error)
            self._warn(f"dropped a message on {topic}: {error}")

    def _warn(self, text: str) -> None:
        now = steady_time()
        self._warned_at = {
            t: at for t, at in self._warned_at.items() if at > now - _REPEAT_WARNING_SECONDS
        }
        if text not in self._warned_at:
            self._warned_at = {**self._warned_at, text: now}
            self._node.get_logger().warning(text)


def main() -> None:
    run_process(Bridge)


if __name__ == "__main__":
    main()
