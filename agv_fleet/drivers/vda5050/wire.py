"""The JSON that goes over MQTT. No other module knows a field's name."""

import json
import uuid
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timezone
from itertools import pairwise
from typing import Any

from agv_fleet.drivers.vda5050.settings import Vda5050
from agv_fleet.warehouse.geometry import Pose

Json = dict[str, Any]
ORDER, INSTANT_ACTIONS, STATE, CONNECTION = "order", "instantActions", "state", "connection"
_CONTROLLED_MODES = "AUTOMATIC", "SEMIAUTOMATIC"
_REJECTIONS = "validationError", "orderError", "orderUpdateError", "noRouteError"
_MOST_BYTES = 2**20


@dataclass(frozen=True)
class Node:
    id: str
    x: float
    y: float


@dataclass(frozen=True)
class State:
    order: str
    update: int
    last_node: str
    last_sequence: int
    nodes_left: frozenset[int]  # their sequence ids
    actions: Mapping[str, str]  # id: status
    pose: Pose | None
    past_last_node: float | None  # metres, from a vehicle that has no pose
    driving: bool
    paused: bool
    has_loads: bool | None  # None where the vehicle does not say
    battery: float
    charging: bool
    fault: str
    rejections: Mapping[tuple[str, str], str]  # (order, update or ""): why

    @property
    def is_loaded(self) -> bool | None:
        """With no word of its loads, the pick or drop that it has just finished tells."""
        done = [name[:4] for name, status in self.actions.items() if status == "FINISHED"]
        told = [kind == "pick" for kind in done if kind in ("pick", "drop")]
        return self.has_loads if self.has_loads is not None or not told else told[-1]

    @property
    def is_busy(self) -> bool:
        """Whether it would refuse a new order."""
        return bool(self.nodes_left) or any(
            status not in ("FINISHED", "FAILED") for status in self.actions.values()
        )


def topic_of(interface: str, vehicle: Vda5050, name: str) -> str:
    return f"{interface}/v2/{vehicle.manufacturer}/{vehicle.serial}/{name}"


def action(kind: str, parameters: Mapping[str, Any] | None = None, blocking: str = "HARD") -> Json:
    made: Json = {
        "actionType": kind,
        "actionId": f"{kind}-{uuid.uuid4()}",
        "blockingType": blocking,
    }
    if parameters:
        made["actionParameters"] = [
            {"key": key, "value": value} for key, value in parameters.items()
        ]
    return made


class Writer:
    def __init__(self, vehicle: Vda5050) -> None:
        self._vehicle = vehicle
        self._sent: Counter[str] = Counter()

    def order(
        self, order: str, update: int, first: int, nodes: Sequence[Node], actions: Sequence[Json]
    ) -> tuple[str, Json]:
        """All is base. `first` counts the nodes before these; `actions` are the last one's."""
        deviation = self._vehicle.deviation
        # The schema spells this one way, and vehicles built to version 2.0's schema the other.
        shared = {
            "mapId": self._vehicle.map_id,
            "allowedDeviationXY": deviation,
            "allowedDeviationXy": deviation,
        }
        listed: list[Json] = [
            {
                "nodeId": node.id,
                "sequenceId": 2 * number,
                "released": True,
                "nodePosition": {"x": node.x, "y": node.y, **shared},
                "actions": [],
            }
            for number, node in enumerate(nodes, first)
        ]
        listed[-1]["actions"] = list(actions)
        edges = [
            {
                "edgeId": f"{start.id}-{end.id}",
                "sequenceId": 2 * number + 1,
                "released": True,
                "startNodeId": start.id,
                "endNodeId": end.id,
                "actions": [],
            }
            for number, (start, end) in enumerate(pairwise(nodes), first)
        ]
        return self._message(
            ORDER, {"orderId": order, "orderUpdateId": update, "nodes": listed, "edges": edges}
        )

    def instant(self, kind: str) -> tuple[str, Json]:
        actions = [action(kind, blocking="NONE" if kind == "stateRequest" else "HARD")]
        # The standard's key is `actions`; some 2.0 vehicles read only `instantActions`.
        legacy = {"instantActions": actions} if self._vehicle.version == "2.0.0" else {}
        return self._message(INSTANT_ACTIONS, {"actions": actions, **legacy})

    def _message(self, topic: str, body: Json) -> tuple[str, Json]:
        self._sent[topic] += 1
        stamp = datetime.now(timezone.utc).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        vehicle = self._vehicle
        header = {
            "headerId": self._sent[topic] % 2**32,
            "timestamp": stamp,
            "version": vehicle.version,
        }
        return topic, {
            **header,
            "manufacturer": vehicle.manufacturer,
            "serialNumber": vehicle.serial,
            **body,
        }


def read_connection(payload: bytes, vehicle: Vda5050) -> bool:
    """Return whether it is online. Like `read_state`, raises ValueError for a bad message."""
    state = _field(_document(payload, vehicle), "connectionState", str)
    if state not in ("ONLINE", "OFFLINE", "CONNECTIONBROKEN"):
        raise ValueError("connectionState is not one of the standard's")
    return bool(state == "ONLINE")


def read_state(payload: bytes, vehicle: Vda5050) -> State:
    document = _document(payload, vehicle)
    battery = _field(document, "batteryState", dict)
    errors = _objects(document, "errors")
    pose, fault = _pose(document, vehicle)
    return State(
        order=_field(document, "orderId", str),
        update=_field(document, "orderUpdateId", int),
        last_node=_field(document, "lastNodeId", str),
        last_sequence=_field(document, "lastNodeSequenceId", int),
        nodes_left=frozenset(
            _field(node, "sequenceId", int) for node in _objects(document, "nodeStates")
        ),
        actions={
            _field(a, "actionId", str): _field(a, "actionStatus", str)
            for a in _objects(document, "actionStates")
        },
        pose=pose,
        past_last_node=None
        if document.get("distanceSinceLastNode") is None
        else _number(document, "distanceSinceLastNode"),
        driving=_field(document, "driving", bool),
        paused=document.get("paused") is True,
        has_loads=None if document.get("loads") is None else bool(_objects(document, "loads")),
        battery=min(1.0, max(0.0, _number(battery, "batteryCharge") / 100)),
        charging=_field(battery, "charging", bool),
        fault=_fault(document, errors) or fault,
        rejections={
            _referred(error): _words(error)
            for error in errors
            if error.get("errorType") in _REJECTIONS
        },
    )


def _document(payload: bytes, vehicle: Vda5050) -> Json:
    try:
        document = json.loads(payload) if len(payload) <= _MOST_BYTES else None
    except RecursionError:
        document = None
    if not isinstance(document, dict):
        raise ValueError("not a JSON object of at most 1 MB")
    if (document.get("manufacturer"), document.get("serialNumber")) != (
        vehicle.manufacturer,
        vehicle.serial,
    ):
        raise ValueError("its header names another vehicle")
    if not _field(document, "version", str).startswith("2."):
        raise ValueError("its version is not 2.x")
    return document


def _pose(document: Json, vehicle: Vda5050) -> tuple[Pose | None, str]:
    if document.get("agvPosition") is None:
        return None, ""
    position = _field(document, "agvPosition", dict)
    if not _field(position, "positionInitialized", bool):
        return None, "does not know its position"
    if _field(position, "mapId", str) != vehicle.map_id:
        return None, f"is not on map {vehicle.map_id!r}"
    return Pose(_number(position, "x"), _number(position, "y")), ""


def _fault(document: Json, errors: list[Json]) -> str:
    if _field(_field(document, "safetyState", dict), "eStop", str) != "NONE":
        return "emergency stop"
    if (mode := _field(document, "operatingMode", str)) not in _CONTROLLED_MODES:
        return f"in mode {mode[:20]!r}"
    return next((_words(error) for error in errors if error.get("errorLevel") == "FATAL"), "")


def _words(error: Json) -> str:
    text = f"{error.get('errorType')}: {error.get('errorDescription', 'no description')}"[:200]
    return "".join(mark if mark.isprintable() else "?" for mark in text)


def _referred(error: Json) -> tuple[str, str]:
    listed = _objects(error, "errorReferences") if error.get("errorReferences") else []
    references = {str(item.get("referenceKey")): str(item.get("referenceValue")) for item in listed}
    return references.get("orderId", ""), references.get("orderUpdateId", "")


def _field(item: Json, name: str, kind: type) -> Any:
    if type(item.get(name)) is not kind:
        raise ValueError(f"{name} is missing, or of the wrong type")
    return item[name]


def _number(item: Json, name: str) -> float:
    value = item.get(name)
    if type(value) not in (int, float) or not -1e12 < item[name] < 1e12:
        raise ValueError(f"{name} is not a number")
    return float(item[name])


def _objects(item: Json, name: str) -> list[Json]:
    items: list[Json] = _field(item, name, list)
    if not all(isinstance(entry, dict) for entry in items):
        raise ValueError(f"{name} must be a list of objects")
    return items
