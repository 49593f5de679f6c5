"""Reads a vehicle's state, connection and visualization messages. A bad one raises ValueError."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from agv_fleet.drivers.vda5050.dialects import DIALECTS
from agv_fleet.drivers.vda5050.fields import (
    Json,
    document_of,
    field,
    number,
    objects,
    optional_number,
    optional_objects,
    plain_key,
    printable,
)
from agv_fleet.drivers.vda5050.settings import Vda5050
from agv_fleet.model.layout.geometry import Pose

REQUESTS = "stateRequest", "factsheetRequest"  # the actions that change nothing
_CONTROLLED_MODES = "AUTOMATIC", "SEMIAUTOMATIC"
_REJECTIONS = "validationError", "validationOrder", "orderError", "orderUpdateError", "noRouteError"
_ADDRESSES = "topic", "headerid", "orderid", "orderupdateid", "actionid"  # these explain nothing
_MOST_WARNINGS = 10  # the latest: some vehicles never clear their list
_STANDSTILL = 0.02  # m/s and rad/s


@dataclass(frozen=True)
class ActionState:
    kind: str
    status: str
    result: str

    @property
    def has_ended(self) -> bool:
        return self.status in ("FINISHED", "FAILED")


@dataclass(frozen=True)
class Error:
    words: str
    is_fatal: bool
    is_rejection: bool  # of some order
    order: str  # these three are empty where it does not refer to one
    update: str
    action: str


@dataclass(frozen=True)
class State:
    order: str
    update: int
    last_node: str
    last_sequence: int
    nodes_left: frozenset[int]  # their sequence ids
    actions: Mapping[str, ActionState]  # by id
    actions_listed: int  # an id may be listed twice
    pose: Pose | None
    has_lost_position: bool  # it gives one, which is unknown or on another map
    past_last_node: float | None  # metres, from a vehicle that has no pose
    driving: bool
    paused: bool
    has_loads: bool | None  # None where the vehicle does not say
    battery: float  # from 0 to 1
    battery_charge: float  # as it was given
    charging: bool
    is_controlled: bool  # in any other mode it must be sent nothing
    fault: str
    is_field_violated: bool
    has_passing_stop: bool  # an emergency stop that clears by itself
    errors: tuple[Error, ...]

    @property
    def is_loaded(self) -> bool | None:
        """With no word of its loads, the pick or drop that it has just finished tells."""
        done = [action.kind for action in self.actions.values() if action.status == "FINISHED"]
        told = [kind == "pick" for kind in done if kind in ("pick", "drop")]
        return self.has_loads if self.has_loads is not None or not told else told[-1]

    @property
    def held_by(self) -> str:
        """What stops it until that clears by itself."""
        if self.is_field_violated:
            return "something is in its protective field"
        return "its safety stop is on, and clears by itself" if self.has_passing_stop else ""

    @property
    def warnings(self) -> list[str]:
        told = list(dict.fromkeys(error.words for error in self.errors if not error.is_fatal))
        return told[-_MOST_WARNINGS:]

    @property
    def running(self) -> list[str]:
        """The kinds of the actions that have not ended. A request ends with this very state."""
        return [a.kind for a in self.actions.values() if not (a.has_ended or a.kind in REQUESTS)]

    @property
    def is_busy(self) -> bool:
        """Whether it would refuse a new order."""
        return bool(self.nodes_left or self.running)


def read_connection(payload: bytes, vehicle: Vda5050) -> bool:
    """Return whether it is online."""
    state = field(document_of(payload, vehicle), "connectionState", str)
    if state not in ("ONLINE", "OFFLINE", "CONNECTIONBROKEN"):
        raise ValueError("connectionState is not one of the standard's")
    return bool(state == "ONLINE")


def read_visualization(payload: bytes, vehicle: Vda5050) -> Pose | None:
    """Its schema makes every field optional, the header's too."""
    return _pose(document_of(payload, vehicle, needs_header=False), vehicle)[0]


def read_state(payload: bytes, vehicle: Vda5050) -> State:
    document, dialect = document_of(payload, vehicle), DIALECTS[vehicle.dialect]
    battery, mode = field(document, "batteryState", dict), field(document, "operatingMode", str)
    errors = tuple(_error(error) for error in objects(document, "errors"))
    listed = objects(document, "actionStates")
    actions = {field(action, "actionId", str): _action(action) for action in listed}
    nodes = frozenset(field(node, "sequenceId", int) for node in objects(document, "nodeStates"))
    driving = field(document, "driving", bool)
    if not dialect.resets_state:
        driving = _is_moving(field(document, "velocity", dict))
        if any(action.kind == "cancelOrder" and action.has_ended for action in actions.values()):
            nodes = frozenset()  # such a vehicle fails a cancel only if it has no order
    pose, fault = _pose(document, vehicle)
    safety, charge = field(document, "safetyState", dict), number(battery, "batteryCharge")
    stop = field(safety, "eStop", str)
    tells_loads = dialect.fills_in_state and document.get("loads") is not None
    return State(
        order=field(document, "orderId", str),
        update=field(document, "orderUpdateId", int),
        last_node=field(document, "lastNodeId", str),
        last_sequence=field(document, "lastNodeSequenceId", int),
        nodes_left=nodes,
        actions=actions,
        actions_listed=len(listed),
        pose=pose,
        has_lost_position=bool(fault),
        past_last_node=None
        if document.get("distanceSinceLastNode") is None
        else number(document, "distanceSinceLastNode"),
        driving=driving,
        paused=document.get("paused") is True,
        has_loads=bool(objects(document, "loads")) if tells_loads else None,
        battery=min(1.0, max(0.0, charge / vehicle.full_charge)),
        battery_charge=charge,
        charging=field(battery, "charging", bool),
        is_controlled=mode in _CONTROLLED_MODES,
        fault=_fault(stop, mode, errors) or fault,
        is_field_violated=safety.get("fieldViolation") is True,
        has_passing_stop=stop == "AUTOACK",
        errors=errors,
    )


def _pose(document: Json, vehicle: Vda5050) -> tuple[Pose | None, str]:
    if document.get("agvPosition") is None:
        return None, ""
    position = field(document, "agvPosition", dict)
    if not field(position, "positionInitialized", bool):
        return None, "does not know its position"
    map_id = field(position, "mapId", str)
    if map_id != vehicle.map_id and (map_id or DIALECTS[vehicle.dialect].fills_in_state):
        return None, f"is not on map {vehicle.map_id!r}"
    yaw = optional_number(position, "theta")
    return Pose(number(position, "x"), number(position, "y"), yaw), ""


def _is_moving(velocity: Json) -> bool:
    return math.hypot(*(optional_number(velocity, n) for n in ("vx", "vy", "omega"))) > _STANDSTILL


def _fault(stop: str, mode: str, errors: tuple[Error, ...]) -> str:
    if stop not in ("NONE", "AUTOACK"):
        return "emergency stop"
    if mode not in _CONTROLLED_MODES:
        return f"in mode {mode[:20]!r}"
    return next((error.words for error in errors if error.is_fatal), "")


def _action(action: Json) -> ActionState:
    # The type is optional. Our ids begin with it, where the vehicle allows.
    kind = action.get("actionType") or action["actionId"].partition("-")[0]
    result = action.get("resultDescription")
    return ActionState(
        str(kind), field(action, "actionStatus", str), printable(result) if result else ""
    )


def _error(error: Json) -> Error:
    given = [
        (item.get("referenceKey"), item.get("referenceValue"))
        for item in optional_objects(error, "errorReferences")
    ]
    refers = {plain_key(key): str(value) for key, value in given}
    details = [f"{key} {value}" for key, value in given if plain_key(key) not in _ADDRESSES]
    details += [str(error["errorHint"])] if error.get("errorHint") else []
    words = f"{error.get('errorType')}: {error.get('errorDescription') or 'no description'}"
    return Error(
        words=printable(f"{words} ({', '.join(details)})" if details else words),
        is_fatal=error.get("errorLevel") == "FATAL",
        is_rejection=error.get("errorType") in _REJECTIONS
        and refers.get("topic") != "instantActions",
        order=refers.get("orderid", ""),
        update=refers.get("orderupdateid", ""),
        action=refers.get("actionid", ""),
    )
