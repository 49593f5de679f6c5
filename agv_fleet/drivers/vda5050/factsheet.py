"""What a vehicle says of its own limits (section 6.15). One that is missing or 0 is no limit."""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass

from agv_fleet.drivers.vda5050.fields import (
    Json,
    document_of,
    field,
    optional_number,
    optional_objects,
    plain_key,
    printable,
)
from agv_fleet.drivers.vda5050.settings import OMITTABLE, Vda5050

_UNLIMITED = sys.maxsize
_SHORTEST_ID = 4
_OPTIONS_SENT = {name.lower() for name in ("nodePosition", "theta", "actionParameters", *OMITTABLE)}


@dataclass(frozen=True)
class Factsheet:
    """The defaults serve a vehicle that sends none."""

    message_bytes: int = _UNLIMITED
    id_length: int = _UNLIMITED
    numerical_ids: bool = False
    key_length: int = _UNLIMITED
    load_id_length: int = _UNLIMITED
    nodes: int = _UNLIMITED  # that it can hold at once
    parameters: int = _UNLIMITED  # of one action
    action_states: int = _UNLIMITED
    order_interval: float = 0.0  # the least seconds between two orders
    least_state_interval: float = 0.0
    state_interval: float = 30.0  # the most seconds between two states, unasked
    max_speed: float = 0.0
    width: float = 0.0
    length: float = 0.0
    options: tuple[str, ...] | None = None  # the optional fields of an order that it reads
    required: tuple[str, ...] = ()  # those that it cannot do without
    actions: tuple[str, ...] = ()

    def spelling(self, key: str) -> str:
        """Return how it spells an optional field, or "" if it does not list that."""
        if self.options is None:
            return key
        names = [option.rpartition(".")[2] for option in self.options]
        return next((name for name in names if name.lower() == key.lower()), "")

    def requires(self, key: str) -> bool:
        return any(option.endswith(f".{key}") for option in self.required)

    def misfit(self, vehicle: Vda5050, cell_size: float) -> str:
        """Return why the vehicle cannot be driven within these limits, or ""."""
        if max(self.width, self.length) > cell_size:
            return f"is {self.length:g} by {self.width:g} m, and a cell only {cell_size:g} m"
        if self.nodes < 2:
            return "allows one node in an order, and a move needs two"
        if self.id_length < _SHORTEST_ID:
            return f"allows ids of {self.id_length} characters, and {_SHORTEST_ID} are needed"
        if len(vehicle.action_parameters) > self.parameters:
            return f"allows {self.parameters} parameters in an action: shorten action_parameters"
        if any(len(key) > self.key_length for key in vehicle.action_parameters):
            return f"allows keys of {self.key_length} characters: shorten action_parameters"
        return ""

    def doubts(self, vehicle: Vda5050, cell_size: float) -> Iterator[str]:
        """Factsheets are often incomplete, so these are only warned of."""
        if math.hypot(self.width, self.length) / 2 + vehicle.deviation > cell_size / 2:
            yield "its corners may leave its cell when it turns"
        for kind in "pick", "drop":
            if self.actions and kind not in self.actions:
                yield f"it has no action {kind}"
        for option in self.required:
            if plain_key(option.rpartition(".")[2]) not in _OPTIONS_SENT:
                yield f"it requires {option}, which is not sent"


def read_factsheet(payload: bytes, vehicle: Vda5050) -> Factsheet:
    """Raise ValueError for a bad message. Any part may be missing."""
    document = document_of(payload, vehicle)
    limits, body = _part(document, "protocolLimits"), _part(document, "physicalParameters")
    strings, timing = _part(limits, "maxStringLens"), _part(limits, "timing")
    arrays = {plain_key(name): most for name, most in _part(limits, "maxArrayLens").items()}
    features = _part(document, "protocolFeatures")
    support = {
        printable(field(option, "parameter", str)): option.get("support")
        for option in optional_objects(features, "optionalParameters")
    }
    options = tuple(name for name in support if name.startswith("order."))
    nodes = [_limit(arrays, name) for name in ("ordernodes", "statenodestates")]
    edges = [_limit(arrays, name) for name in ("orderedges", "stateedgestates")]
    return Factsheet(
        message_bytes=_limit(strings, "msgLen"),
        id_length=_limit(strings, "idLen"),
        numerical_ids=strings.get("idNumericalOnly") is True,
        key_length=_limit(strings, "enumLen"),
        load_id_length=_limit(strings, "loadIdLen"),
        nodes=min(*nodes, min(edges) + 1),
        parameters=min(
            _limit(arrays, n) for n in ("actionsactionsparameters", "actionsparameters")
        ),
        action_states=_limit(arrays, "stateactionstates"),
        order_interval=_amount(timing, "minOrderInterval"),
        least_state_interval=_amount(timing, "minStateInterval"),
        state_interval=_amount(timing, "defaultStateInterval") or Factsheet.state_interval,
        max_speed=_amount(body, "speedMax"),
        width=_amount(body, "width"),
        length=_amount(body, "length"),
        options=options,
        required=tuple(name for name in options if support[name] == "REQUIRED"),
        actions=tuple(
            field(a, "actionType", str) for a in optional_objects(features, "agvActions")
        ),
    )


def _part(item: Json, name: str) -> Json:
    return dict(field(item, name, dict)) if item.get(name) else {}


def _amount(item: Json, name: str) -> float:
    if (amount := optional_number(item, name)) < 0:
        raise ValueError(f"{name} is negative")
    return amount


def _limit(item: Json, name: str) -> int:
    return int(_amount(item, name)) or _UNLIMITED
