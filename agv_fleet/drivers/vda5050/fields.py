"""Checked access to the JSON that a vehicle sends. A bad message raises ValueError."""

import json
from typing import Any

from agv_fleet.drivers.vda5050.dialects import DIALECTS
from agv_fleet.drivers.vda5050.settings import Vda5050

Json = dict[str, Any]
_MOST_MEGABYTES = 8  # room for a list of actions that another master control has let grow
_MOST_CHARACTERS = 300


def document_of(payload: bytes, vehicle: Vda5050, *, needs_header: bool = True) -> Json:
    try:
        document = json.loads(payload) if len(payload) <= _MOST_MEGABYTES << 20 else None
    except RecursionError:
        document = None
    if not isinstance(document, dict):
        raise ValueError(f"not a JSON object of at most {_MOST_MEGABYTES} MB")
    if not needs_header:  # but what there is of one must be right
        header = {"manufacturer": vehicle.manufacturer, "serialNumber": vehicle.serial}
        for name, value in (header | {"version": vehicle.version}).items():
            document[name] = document.get(name) or value
    sender = document.get("manufacturer"), document.get("serialNumber")
    if sender == ("", ""):
        if DIALECTS[vehicle.dialect].fills_in_state:
            raise ValueError("its header is empty: if it runs Isaac ROS, set its dialect to isaac")
    elif sender != (vehicle.manufacturer, vehicle.serial):
        raise ValueError("its header names another vehicle")
    elif not field(document, "version", str).startswith("2."):
        raise ValueError("its version is not 2.x")
    return document


def field(item: Json, name: str, kind: type) -> Any:
    if type(item.get(name)) is not kind:
        raise ValueError(f"{name} is missing, or of the wrong type")
    return item[name]


def number(item: Json, name: str) -> float:
    value = item.get(name)
    if type(value) not in (int, float) or not -1e12 < item[name] < 1e12:
        raise ValueError(f"{name} is not a number")
    return float(item[name])


def optional_number(item: Json, name: str) -> float:
    return 0.0 if item.get(name) is None else number(item, name)


def objects(item: Json, name: str) -> list[Json]:
    items: list[Json] = field(item, name, list)
    if not all(isinstance(entry, dict) for entry in items):
        raise ValueError(f"{name} must be a list of objects")
    return items


def optional_objects(item: Json, name: str) -> list[Json]:
    return objects(item, name) if item.get(name) else []


def plain_key(name: object) -> str:
    """Vehicles write `orderId` and `order_id`, or `order.nodes` and `orderNodes`."""
    return str(name).lower().replace("_", "").replace(".", "")


def printable(text: object) -> str:
    """Return a vehicle's own words, fit for a terminal."""
    return "".join(mark if mark.isprintable() else "?" for mark in str(text)[:_MOST_CHARACTERS])
