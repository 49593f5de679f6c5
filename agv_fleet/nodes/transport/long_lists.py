"""Sends a message's long list as its changes, since converting every row each time does not scale.

Beside the plain topic there are two more: one with an earlier message in full, the base, and one
with all changes since. All are latched, so a node that starts late needs only the latest of each.
"""

import secrets
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rclpy.node import Node

from agv_fleet import msg
from agv_fleet.nodes.runtime.clock import every_real
from agv_fleet.nodes.transport.list_changes import changes_to, with_changes
from agv_fleet.nodes.transport.topics import Topic

SHORTEST_CHANGED = 300  # rows; a shorter list is always sent on the plain topic
_LOOK_SECONDS = 0.1
_MOST_EDITIONS = 2**32  # of one sender: numbers that are farther apart are from two


def topics_of(node: Node, topic: Topic) -> list[str]:
    """Return the base's, the changes' and the plain one. They follow any remapping of that."""
    plain = node.resolve_topic_name(topic.name)
    return [f"{plain}_base", f"{plain}_changes", topic.name]


class LongListPublisher:
    """While any program reads the plain topic alone, every message goes there, in full."""

    def __init__(self, node: Node, kind: Any, topic: Topic, to_ros: Callable[[Any], Any]) -> None:
        self._node, self._kind, self._topic, self._to_ros = node, kind, topic, to_ros
        self._bases, self._changes, self._plain = (
            node.create_publisher(kind, name, topic.qos) for name in topics_of(node, topic)
        )
        self._latest: Any = None
        self._number = secrets.randbits(62)  # so that no restart repeats one
        self._plain_number: int | None = None  # of the message that the plain topic holds
        self._base_number, self._rows_since = 0, 0
        self._places: dict[Any, int] = {}  # of the base's rows
        self._lock = threading.Lock()  # some messages are sent from a second thread
        every_real(node, _LOOK_SECONDS, self._tend_plain_topic)

    def publish(self, value: Any) -> None:
        with self._lock:
            self._latest, self._number = value, self._number + 1
            rows = getattr(value, self._topic.long_list)
            if len(rows) < SHORTEST_CHANGED or self._has_plain_reader():
                self._send_plain()
                return
            runs, new = changes_to(self._places, rows)
            self._rows_since += len(new)
            if self._rows_since < len(rows):  # beyond that, a new base is cheaper
                changes = replace(value, **{self._topic.long_list: new})
                self._changes.publish(self._message(changes, base=self._base_number, runs=runs))
            else:
                self._bases.publish(self._message(value))
                self._places = {row: place for place, row in enumerate(rows)}
                self._base_number, self._rows_since = self._number, 0

    def _message(self, value: Any, **edition: Any) -> Any:
        message = self._to_ros(value)
        message.edition = msg.Edition(number=self._number, **edition)
        return message

    def _has_plain_reader(self) -> bool:
        """Our own nodes read all three."""
        ours = min(self._bases.get_subscription_count(), self._changes.get_subscription_count())
        return bool(self._plain.get_subscription_count() > ours)

    def _send_plain(self) -> None:
        self._plain.publish(self._message(self._latest))
        self._plain_number, self._places = self._number, {}

    def _tend_plain_topic(self) -> None:
        """Serve a reader that has just come. With none, leave no old message for the next."""
        if self._latest is None or self._plain_number == self._number:
            return
        if self._lock.acquire(blocking=False):
            try:
                if self._has_plain_reader():
                    self._send_plain()
                elif self._plain_number is not None:  # only a new publisher has nothing latched
                    node, topic, self._plain_number = self._node, self._topic, None
                    node.destroy_publisher(self._plain)
                    self._plain = node.create_publisher(self._kind, topic.name, topic.qos)
            finally:
                self._lock.release()


class LongListReader:
    """Give it what comes on all three topics. They may overtake each other."""

    def __init__(self, field: str) -> None:
        self._field, self._returned = field, 0
        self._bases: dict[int, Any] = {}  # the latest two whole messages, by number
        self._changes: tuple[Any, Any] | None = None  # the latest, with its edition

    def read(self, value: Any, edition: Any) -> Any:
        """Return the sender's latest message in full, or None where there is nothing new."""
        if not edition.number:
            return value
        if edition.base:
            self._changes = value, edition
        else:
            self._bases = dict([*self._bases.items(), (edition.number, value)][-2:])
        if self._changes and self._changes[1].base in (edition.base, edition.number):
            value, edition = self._changes
            if edition.base not in self._bases:
                return None
            earlier = getattr(self._bases[edition.base], self._field)
            rows = with_changes(earlier, edition.runs, getattr(value, self._field))
            value = replace(value, **{self._field: tuple(rows)})
        if 0 <= self._returned - edition.number < _MOST_EDITIONS:
            return None
        self._returned = edition.number
        return value
