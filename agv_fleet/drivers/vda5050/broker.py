"""The connection to the MQTT broker. paho's own thread keeps it up, and fills `inbox`."""

import json
import os
import queue
import ssl
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from agv_fleet.drivers.vda5050.settings import Broker
from agv_fleet.errors import InputError
from agv_fleet.formats.files import read_bytes

_KEEPALIVE_SECONDS = 5
_RECONNECT_SECONDS = 1, 4
_MOST_UNREAD = 10_000


class Connection:
    def __init__(
        self, broker: Broker, folder: Path, topics: Mapping[str, int], warn: Callable[[str], None]
    ) -> None:
        """`topics` are subscribed to, each with its QoS, on every connection."""
        # Each is a topic, a payload, and whether the broker had retained it.
        self.inbox: queue.Queue[tuple[str, bytes, bool]] = queue.Queue(_MOST_UNREAD)
        self._topics, self._warn = topics, warn
        port = broker.port or (8883 if broker.tls else 1883)
        self._name = f"the broker at {broker.host}:{port}"
        client = self._client = _new_client()
        if broker.username:
            client.username_pw_set(broker.username, _password(broker, folder))
        if broker.tls:
            client.tls_set_context(_tls_context(broker, folder))
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_connect_fail = lambda *_: warn(
            f"cannot reach {self._name}{', or verify it' * broker.tls}"
        )
        client.on_disconnect = lambda *_: warn(f"not connected to {self._name}")
        client.reconnect_delay_set(*_RECONNECT_SECONDS)
        client.connect_async(broker.host, port, _KEEPALIVE_SECONDS)
        client.loop_start()

    def publish(self, topic: str, message: Mapping[str, Any]) -> None:
        """At QoS 0, as the standard has it: with no connection it is dropped, not sent late."""
        self._client.publish(topic, json.dumps(message))

    def close(self) -> None:
        self._client.on_disconnect = None
        self._client.disconnect()
        self._client.loop_stop()

    def _on_connect(self, client: Any, _data: Any, _flags: Any, reason: Any, *_: Any) -> None:
        if reason == 0:
            client.subscribe(list(self._topics.items()))
        else:
            self._warn(f"{self._name} refused the connection: {reason}")

    def _on_message(self, _client: Any, _data: Any, message: Any) -> None:
        try:
            self.inbox.put_nowait((message.topic, message.payload, bool(message.retain)))
        except queue.Full:
            self._warn("dropped a message: more are coming than can be read")


def _new_client() -> Any:
    try:
        from paho.mqtt import client as mqtt
    except ImportError:
        raise InputError("VDA 5050 vehicles need paho-mqtt: pip install paho-mqtt") from None
    name = f"agvfleet{uuid.uuid4().hex[:12]}"
    if hasattr(mqtt, "CallbackAPIVersion"):
        return mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, name)
    return mqtt.Client(name)  # paho-mqtt 1.6, as in Ubuntu 24.04


def _password(broker: Broker, folder: Path) -> bytes | None:
    if broker.password_file:
        return read_bytes(folder / broker.password_file).rstrip(b"\r\n")
    return os.environb.get(broker.password_variable.encode())


def _tls_context(broker: Broker, folder: Path) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(
            cafile=folder / broker.ca_file if broker.ca_file else None
        )
        if broker.certificate_file:
            context.load_cert_chain(
                folder / broker.certificate_file,
                folder / broker.key_file if broker.key_file else None,
            )
    except OSError as error:
        raise InputError(f"broker: its TLS files cannot be used: {error}") from None
    return context
