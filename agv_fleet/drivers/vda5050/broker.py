"""The connection to the MQTT broker. paho's own thread keeps it up, and fills `inbox`."""

import json
import os
import queue
import ssl
import sys
import time
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from agv_fleet.drivers.vda5050.fields import printable
from agv_fleet.drivers.vda5050.settings import Broker
from agv_fleet.errors import InputError
from agv_fleet.formats.files import read_bytes

_KEEPALIVE_SECONDS = 5
_RECONNECT_SECONDS = 1, 4
_RESUBSCRIBE_SECONDS = 5.0
_MOST_UNREAD = 10_000
_REFUSED = 0x80  # and above, in the answer to a subscription
_LOG_ERROR, _CONNECTION_LOST = 0x08, 7  # paho's codes
_STRICT_ONLY = range(78, 95)  # OpenSSL's codes for what only its strict check refuses


class Connection:
    """`trouble` says why there is no connection, and `refused` are the topics that it is denied."""

    def __init__(
        self, broker: Broker, folder: Path, topics: Mapping[str, int], warn: Callable[[str], None]
    ) -> None:
        """`topics` are subscribed to, each with its QoS, on every connection."""
        # Each is a topic, a payload, and whether the broker had retained it.
        self.inbox: queue.Queue[tuple[str, bytes, bool]] = queue.Queue(_MOST_UNREAD)
        self._topics, self._warn = topics, warn
        port = broker.port or (8883 if broker.tls else 1883)
        self.name = f"the broker at {broker.host}:{port}"
        self.trouble, self.refused = "", frozenset[str]()
        self._last_error = ""  # on this connection
        self._subscribed_at = 0.0
        client = self._client = _new_client()
        if broker.username:
            client.username_pw_set(broker.username, _password(broker, folder))
        if broker.tls:
            client.tls_set_context(_tls_context(broker, folder))
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_connect_fail, client.on_disconnect = self._on_connect_fail, self._on_disconnect
        client.on_subscribe, client.on_log = self._on_subscribe, self._on_log
        client.loop_read, client.loop_write = map(
            self._guarded, (client.loop_read, client.loop_write)
        )
        client.reconnect_delay_set(*_RECONNECT_SECONDS)
        client.connect_async(broker.host, port, _KEEPALIVE_SECONDS)
        client.loop_start()

    def publish(self, topic: str, message: Mapping[str, Any]) -> None:
        """At QoS 0, as the standard has it: with no connection it is dropped, not sent late."""
        self._client.publish(topic, json.dumps(message))

    def poll(self) -> None:
        """Ask again for what was refused, so that mending the broker is enough."""
        if self.refused and time.monotonic() > self._subscribed_at + _RESUBSCRIBE_SECONDS:
            self._subscribe()

    def close(self) -> None:
        self._client.on_disconnect = None
        self._client.disconnect()
        self._client.loop_stop()

    def _guarded(self, transfer: Callable[..., int]) -> Callable[..., int]:
        """In paho-mqtt 1.6, a TLS error would end its thread, and it would never connect again."""

        def guarded(*arguments: Any) -> int:
            try:
                return transfer(*arguments)
            except OSError as error:
                self._note_trouble(_failure_words(error))
                return _CONNECTION_LOST

        return guarded

    def _on_connect(self, _client: Any, _data: Any, _flags: Any, reason: Any, *_: Any) -> None:
        if reason == 0:
            self.trouble = self._last_error = ""
            self._subscribe()
        else:
            self._last_error = f"it refused the connection: {_connack_words(reason)}"

    def _on_connect_fail(self, *_: Any) -> None:
        # paho does not pass the error on, but calls this while it handles it.
        self._note_trouble(_failure_words(sys.exc_info()[1]))

    def _on_disconnect(self, *_: Any) -> None:
        self._note_trouble(self._last_error or "the connection was closed")

    def _on_log(self, _client: Any, _data: Any, level: int, text: str) -> None:
        if level == _LOG_ERROR:  # as when the broker turns our certificate down
            self._last_error = printable(text)

    def _note_trouble(self, why: str) -> None:
        self.trouble, self.refused = f"not connected to {self.name}: {why}", frozenset()
        self._last_error = ""
        self._warn(self.trouble)

    def _subscribe(self) -> None:
        self._subscribed_at = time.monotonic()
        self._client.subscribe(list(self._topics.items()))

    def _on_subscribe(self, _client: Any, _data: Any, _id: int, answers: Any, *_: Any) -> None:
        codes = (getattr(answer, "value", answer) for answer in answers)
        answered = zip(self._topics, codes, strict=False)
        refused = frozenset(topic for topic, code in answered if code >= _REFUSED)
        if new := refused - self.refused:
            self._warn(f"{self.name} refuses the subscription to {', '.join(sorted(new))}")
        self.refused = refused

    def _on_message(self, _client: Any, _data: Any, message: Any) -> None:
        try:
            self.inbox.put_nowait((message.topic, message.payload, bool(message.retain)))
        except queue.Full:
            self._warn("dropped a message: more are coming than can be read")


def _connack_words(reason: Any) -> str:
    from paho.mqtt.client import connack_string

    return str(connack_string(reason) if isinstance(reason, int) else reason)  # a number in 1.6


def _failure_words(error: BaseException | None) -> str:
    if not isinstance(error, ssl.SSLCertVerificationError):
        return printable(error or "no reason given")
    remedy = "check host and ca_file"
    if error.verify_code in _STRICT_ONLY:
        remedy = "make the certificates anew by RFC 5280, or set lenient_certificates to true"
    return f"its certificate is not trusted ({error.verify_message}): {remedy}"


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
    if broker.lenient_certificates:
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context
