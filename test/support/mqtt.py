"""A real Mosquitto broker on loopback, and vehicles from npm's vda-5050-lib on it."""

import json
import math
import os
import socket
import time
from functools import cache
from pathlib import Path

import jsonschema
import pytest

from agv_fleet.drivers.vda5050.broker import Connection
from agv_fleet.drivers.vda5050.settings import Broker
from support.floors import SHARED
from support.processes import free_port, require_tool, wait_for

VEHICLE = Path(__file__).parents[1] / "vda5050" / "vehicle.js"
SCHEMAS = SHARED / "data" / "vda5050-2.1.0"


def assert_fits_schema(topic, message):
    """The official schemas are not part of the project, so they are used where they are to hand."""
    if SCHEMAS.is_dir():
        _validator(topic).validate(message)


@cache
def _validator(topic):
    schema = json.loads((SCHEMAS / f"{topic}.schema").read_text())
    return jsonschema.validators.validator_for(schema)(schema)


class Mosquitto:
    def __init__(self, processes, *extra):
        self.port, self._processes = free_port(), processes
        self._config = processes.folder / "mosquitto.conf"
        user = ["user root"] if os.geteuid() == 0 else []
        lines = [
            f"listener {self.port} 127.0.0.1",
            "set_tcp_nodelay true",
            *user,
            *(extra or ["allow_anonymous true"]),
        ]
        self._config.write_text("\n".join(lines) + "\n")
        self.start()

    def start(self):
        self.process = self._processes.start(require_tool("mosquitto"), "-c", self._config)
        wait_for(self._is_listening, "the broker")

    def _is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class ModelOnBroker:
    """A model vehicle that talks to the broker. Call `poll` often."""

    def __init__(self, model, port):
        self.model, self.orders, self._started = model, [], time.monotonic()
        self._prefix = f"uagv/v2/m/{model.serial}"
        topics = {f"{self._prefix}/{name}": 0 for name in ("order", "instantActions")}
        self.connection = Connection(Broker(port=port), Path(), topics, print)

    def poll(self):
        while not self.connection.inbox.empty():
            topic, payload, _ = self.connection.inbox.get()
            name, message = topic.rpartition("/")[2], json.loads(payload)
            assert_fits_schema(name, message)
            self.orders += [message] * (name == "order")
            self.model.receive(name, message)
        self.model.advance(time.monotonic() - self._started)
        while self.model.outbox:
            self.publish(*self.model.outbox.pop(0))

    def publish(self, name, message):
        self.connection.publish(f"{self._prefix}/{name}", message)


class Yard:
    """The broker and the vehicles, and a listener that notes where each vehicle really is."""

    def __init__(self, processes):
        require_tool("node")
        if not VEHICLE.with_name("node_modules").is_dir():
            (pytest.fail if os.environ.get("CI") else pytest.skip)(
                "vda-5050-lib is not installed: `make test` does that"
            )
        self.broker, self._processes = Mosquitto(processes), processes
        self.vehicles, self.places, self.states, self.sent = {}, {}, {}, []
        self.least_separation = math.inf
        self.listener = Connection(Broker(port=self.broker.port), Path(), {"uagv/#": 0}, print)

    def start(self, serial, x, y, **environment):
        self.vehicles[serial] = self._processes.start(
            "node", VEHICLE, self.broker.port, serial, x, y, env={**os.environ, **environment}
        )

    def description(self, as_released=False):
        entry = {"driver": "vda5050", "manufacturer": "test", "state_timeout": 2}
        entry |= {} if as_released else {"dialect": "vda-5050-lib"}
        return {
            "vehicles": {name: {**entry, "serial": name} for name in self.vehicles},
            "broker": {"port": self.broker.port},
        }

    def wait_for(self, condition):
        return wait_for(lambda: self.listen() or condition())

    def listen(self):
        while not self.listener.inbox.empty():
            topic, payload, _ = self.listener.inbox.get()
            *_, serial, name = topic.split("/")
            message = json.loads(payload) if payload.startswith(b'{"') else {}
            if name in ("order", "instantActions"):
                self.sent.append((name, message))
            elif message.get("serialNumber") == serial and "agvPosition" in message:
                self.states |= {serial: message} if name == "state" else {}
                here = self.places[serial] = (
                    message["agvPosition"]["x"],
                    message["agvPosition"]["y"],
                )
                gaps = (
                    math.dist(here, there)
                    for other, there in self.places.items()
                    if other != serial
                )
                self.least_separation = min([self.least_separation, *gaps])
