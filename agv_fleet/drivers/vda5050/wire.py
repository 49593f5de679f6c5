"""Writes the JSON that goes to one vehicle, in its dialect and within its factsheet's limits."""

import json
import math
import secrets
import uuid
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timezone
from itertools import count, pairwise
from typing import Any

from agv_fleet.drivers.vda5050.dialects import DIALECTS
from agv_fleet.drivers.vda5050.factsheet import Factsheet
from agv_fleet.drivers.vda5050.fields import Json
from agv_fleet.drivers.vda5050.settings import Vda5050
from agv_fleet.drivers.vda5050.state import REQUESTS
from agv_fleet.model.layout.geometry import Pose

ORDER, INSTANT_ACTIONS, STATE, CONNECTION = "order", "instantActions", "state", "connection"
FACTSHEET, VISUALIZATION = "factsheet", "visualization"
_MOST_DIGITS = 9  # a vehicle may keep a numerical id in 32 bits


@dataclass(frozen=True)
class Edge:
    """How the floor's rules have a vehicle drive from one node to the next."""

    max_speed: float = 0.0  # 0: its own
    heading: float | None = None  # in the map, where it must drive forwards
    may_turn: bool = True  # on its way


@dataclass(frozen=True)
class Node:
    id: str
    pose: Pose
    way_in: Edge = Edge()


def topic_of(interface: str, vehicle: Vda5050, name: str) -> str:
    return f"{interface}/{vehicle.topic_version}/{vehicle.manufacturer}/{vehicle.serial}/{name}"


class Writer:
    def __init__(self, vehicle: Vda5050) -> None:
        self._vehicle = vehicle
        self.dialect, self.factsheet = DIALECTS[vehicle.dialect], Factsheet()
        self.outbox: list[tuple[str, Json]] = []
        self._sent: Counter[str] = Counter()
        # Short ids are counted, since random ones would soon repeat.
        self._numbers = count(secrets.randbelow(10**_MOST_DIGITS))

    def new_id(self, kind: str) -> str:
        if self.allows_id(name := f"{kind}-{uuid.uuid4()}"):
            return name
        least = 10 ** (min(self.factsheet.id_length, _MOST_DIGITS) - 1)
        return str(least + next(self._numbers) % (9 * least))

    def allows_id(self, name: str) -> bool:
        sheet = self.factsheet
        return len(name) <= sheet.id_length and (name.isdecimal() or not sheet.numerical_ids)

    def load_action(self, kind: str, pallet: str) -> Json:
        """A pick or a drop. The load's id is optional, so it is left out where it does not fit."""
        parameters, sheet = dict(self._vehicle.action_parameters), self.factsheet
        if len(pallet) <= sheet.load_id_length and len(parameters) < sheet.parameters:
            parameters["loadId"] = pallet
        return self._action(kind, self.new_id(kind), parameters)

    def instant(self, kind: str, name: str) -> None:
        body = {self.dialect.actions_key: [self._action(kind, name, {})]}
        self.send(INSTANT_ACTIONS, body)

    def order(
        self, order: str, update: int, first: int, nodes: Sequence[Node], actions: Sequence[Json]
    ) -> Json:
        """All is base. `first` counts the nodes before these; `actions` are the last one's."""
        listed: list[Json] = [
            {
                "nodeId": node.id,
                "sequenceId": 2 * number,
                "released": True,
                "nodePosition": self._position(node.pose),
                "actions": [],
            }
            for number, node in enumerate(nodes, first)
        ]
        listed[-1]["actions"] = list(actions)
        edges = [
            {
                "edgeId": self._edge_id(start, end, 2 * number + 1),
                "sequenceId": 2 * number + 1,
                "released": True,
                "startNodeId": start.id,
                "endNodeId": end.id,
                **self._edge_rules(end.way_in),
                "actions": [],
            }
            for number, (start, end) in enumerate(pairwise(nodes), first)
        ]
        return {"orderId": order, "orderUpdateId": update, "nodes": listed, "edges": edges}

    def fits(self, order: Json) -> bool:
        return len(json.dumps(self._header(ORDER) | order)) <= self.factsheet.message_bytes

    def send(self, topic: str, body: Json) -> None:
        self.outbox.append((topic, self._header(topic) | body))
        self._sent[topic] += 1

    def _edge_id(self, start: Node, end: Node, sequence: int) -> str:
        return name if self.allows_id(name := f"{start.id}-{end.id}") else str(sequence)

    def _position(self, pose: Pose) -> Json:
        position: Json = {"x": float(pose.x), "y": float(pose.y), "mapId": self._vehicle.map_id}
        position |= self._optional(self.dialect.deviation_key, self._vehicle.deviation)
        if self.dialect.needs_theta or self.factsheet.requires("theta"):
            position["theta"] = math.remainder(pose.yaw, math.tau)
            # Any heading will do, so it need not turn for this one.
            position |= self._optional("allowedDeviationTheta", math.pi)
        return position

    def _edge_rules(self, edge: Edge) -> Json:
        rules = self._optional("rotationAllowed", edge.may_turn)
        if edge.max_speed:
            rules |= self._optional("maxSpeed", edge.max_speed)
        if edge.heading is not None:
            forwards = (
                math.remainder(edge.heading, math.tau) if self.dialect.orients_by_map else 0.0
            )
            rules |= self._optional("orientation", forwards)
        return rules

    def _optional(self, name: str, value: object) -> Json:
        """A vehicle must reject an order with a field that it cannot heed (section 6.1.1)."""
        key = self.factsheet.spelling(name)
        return {key: value} if key and name.lower() not in self._vehicle.omitted else {}

    def _action(self, kind: str, name: str, parameters: Mapping[str, Any]) -> Json:
        blocking = "NONE" if kind in REQUESTS else "HARD"
        action: Json = {"actionType": kind, "actionId": name, "blockingType": blocking}
        as_text = self.dialect.needs_text_parameters
        if parameters:
            action["actionParameters"] = [
                {"key": key, "value": json.dumps(v) if as_text and not isinstance(v, str) else v}
                for key, v in parameters.items()
            ]
        return action

    def _header(self, topic: str) -> Json:
        stamp = datetime.now(timezone.utc).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        return {
            "headerId": (self._sent[topic] + 1) % 2**31,
            "timestamp": stamp,
            "version": self._vehicle.version,
            "manufacturer": self._vehicle.manufacturer,
            "serialNumber": self._vehicle.serial,
        }
