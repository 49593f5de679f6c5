"""Converts between ROS messages and the core's dataclasses of the same names and fields."""

import re
from collections.abc import Callable
from enum import Enum
from functools import cache, lru_cache, partial
from typing import Any, TypeVar, get_args, get_type_hints

from builtin_interfaces.msg import Time
from rclpy.node import Node
from rclpy.qos import QoSProfile

from agv_fleet import msg
from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.giving_way import give_way
from agv_fleet.model.layout.geometry import Grid
from agv_fleet.model.messages import AgvStatus, BlockedCell, OrderStatus, PalletState
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.reasons import NO_REASON, Reason
from agv_fleet.model.words import in_words, remedy_for
from agv_fleet.nodes.transport.flat_outlook import FlatOutlook
from agv_fleet.nodes.transport.long_lists import LongListPublisher, LongListReader, topics_of
from agv_fleet.nodes.transport.topics import TOPICS

Plain = TypeVar("Plain")
Convert = Callable[[Any], Any]
Field = tuple[str, Convert, Convert]  # its name, and the ways to ROS and back
_REPEATED, _REPEATS_KEPT = (PalletState, Reason), 20_000  # few change from one list to the next
_CELLS_KEPT = 100_000
_IN_WORDS = {AgvStatus: "detail", BlockedCell: "reason", OrderStatus: "reason"}  # says `why` again
# People and messages count stations from 1, and the core from 0.
_STATIONS: tuple[Convert, Convert] = (
    lambda stations: [station + 1 for station in stations],
    lambda numbers: tuple(number - 1 for number in numbers),
)
_QUANTITIES: tuple[Convert, Convert] = (
    lambda held: [msg.Quantity(sku=sku, quantity=count) for sku, count in held.items()],
    lambda lines: {line.sku: line.quantity for line in lines},
)
_SEQUENCE = re.compile(r"sequence<(.+)>")


def ros_type(kind: type) -> Any:
    return getattr(msg, kind.__name__.removeprefix("Flat"))


class Wire:
    """Cells travel as (x, y). One that is not on the floor arrives as NONE."""

    def __init__(self, floor: Grid) -> None:
        self._floor = floor
        self.cell_to_ros = cache(self._cell_to_ros)
        self._cell_at = lru_cache(_CELLS_KEPT)(self._find_cell)
        self._repeated_to_ros = lru_cache(_REPEATS_KEPT)(self._to_ros)
        self._converters: Callable[[Any], list[Field]] = cache(self._find_converters)

    def to_ros(self, value: Any) -> Any:
        return (self._repeated_to_ros if type(value) in _REPEATED else self._to_ros)(value)

    def _to_ros(self, value: Any) -> Any:
        give_way()
        value = _flat(value)
        fields = {name: out(getattr(value, name)) for name, out, _ in self._converters(type(value))}
        if type(value) in _IN_WORDS:
            fields[_IN_WORDS[type(value)]] = in_words(value.why, self._floor)
        if isinstance(value, BlockedCell):
            fields["is_jam"] = value.is_jam
        elif isinstance(value, Reason):
            fields["words"] = in_words(value, self._floor)
            fields["remedy"] = remedy_for(value, self._floor)
        return ros_type(type(value))(**fields)

    def from_ros(self, kind: type[Plain], message: Any) -> Plain:
        return _unfolded(self._flat_from_ros(kind, message))  # type: ignore[no-any-return]

    def _flat_from_ros(self, kind: type, message: Any) -> Any:
        flat = FlatOutlook if kind is Outlook else kind
        return flat(
            **{name: back(getattr(message, name)) for name, _, back in self._converters(flat)}
        )

    def cell_from_ros(self, cell: Any) -> int:
        return self._cell_at(cell.x, cell.y)

    def _find_cell(self, x: int, y: int) -> int:
        return self._floor.cell((x, y)) if self._floor.has((x, y)) else NONE

    def publisher(self, node: Node, kind: type, prefix: str = "") -> Callable[[Any], None]:
        topic = TOPICS[kind]
        if topic.long_list:
            sender = LongListPublisher(node, ros_type(kind), topic, self._to_ros)
            return lambda value: sender.publish(_flat(value))
        publisher = node.create_publisher(ros_type(kind), prefix + topic.name, topic.qos)
        return lambda value: publisher.publish(self.to_ros(value))

    def subscribe(
        self,
        node: Node,
        kind: type[Plain],
        receive: Callable[[Plain], None],
        qos: QoSProfile | None = None,
    ) -> list[Any]:
        """Return the subscriptions."""
        topic = TOPICS[kind]
        reader = LongListReader(topic.long_list) if topic.long_list else None

        def convert(message: Any) -> None:
            try:
                value = self._flat_from_ros(kind, message)
                value = _unfolded(reader.read(value, message.edition) if reader else value)
            except ValueError as error:
                node.get_logger().warning(f"dropped a malformed {kind.__name__}: {error}")
            else:
                if value is not None:
                    receive(value)

        names = topics_of(node, topic) if reader else [topic.name]
        qos = qos or topic.reader_qos or topic.qos
        return [node.create_subscription(ros_type(kind), name, convert, qos) for name in names]

    def _cell_to_ros(self, cell: int) -> Any:
        x, y = (NONE, NONE) if cell == NONE else self._floor.point(cell)
        return msg.Cell(x=x, y=y)

    def _find_converters(self, kind: type) -> list[Field]:
        hints, fields = get_type_hints(kind), ros_type(kind).get_fields_and_field_types()
        return [
            (
                name,
                *(_STATIONS if name.endswith("stations") else self._both_ways(field, hints[name])),
            )
            for name, field in fields.items()
            if name in hints
        ]

    def _both_ways(self, field: str, hint: Any) -> tuple[Convert, Convert]:
        if field == "sequence<agv_fleet/Quantity>":
            return _QUANTITIES
        if items := _SEQUENCE.fullmatch(field):
            out, back = self._both_ways(items[1], get_args(hint)[0])
            return lambda values: list(map(out, values)), lambda values: tuple(map(back, values))
        if field == "agv_fleet/Cell":
            return self.cell_to_ros, self.cell_from_ros
        if field == "builtin_interfaces/Time":
            return time_to_ros, lambda time: time.sec + time.nanosec / 1e9
        if field == "agv_fleet/Reason":
            return self.to_ros, lambda why: self.from_ros(hint, why) if why.cause else NO_REASON
        if "/" in field:
            return self.to_ros, partial(self._flat_from_ros, hint)
        return (lambda member: member.value) if issubclass(hint, Enum) else hint, hint


def _flat(value: Any) -> Any:
    return FlatOutlook.of(value) if isinstance(value, Outlook) else value


def _unfolded(value: Any) -> Any:
    return value.unfolded() if isinstance(value, FlatOutlook) else value


def time_to_ros(seconds: float) -> Time:
    return Time(sec=int(seconds), nanosec=min(round(seconds % 1 * 1e9), 10**9 - 1))
