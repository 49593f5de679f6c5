"""Converts between ROS messages and the JSON of the HTTP API."""

import re
from typing import Any

from agv_fleet import msg

_OURS = re.compile(r"agv_fleet/(\w+)")
# These have fields for many cases. JSON leaves out the empty ones, unless 0 is an answer.
_ALWAYS = {"cause", "words", "remedy", "kind", "number", "time"}
_GIVEN_WITH = {"available": "ordered", "quantity": "sku", "change": "sku"}


def to_json(value: Any) -> Any:
    """No cell and no reason are both null."""
    if isinstance(value, str | int | float):
        return value
    if not hasattr(value, "get_fields_and_field_types"):
        return list(map(to_json, value))
    if isinstance(value, msg.Cell):
        return {"x": value.x, "y": value.y} if value.x >= 0 else None
    if isinstance(value, msg.Reason) and not value.cause:
        return None
    fields = {name: to_json(getattr(value, name)) for name in value.get_fields_and_field_types()}
    if not isinstance(value, msg.Reason | msg.FleetEvent):
        return fields
    return {
        name: item
        for name, item in fields.items()
        if item or name in _ALWAYS or fields.get(_GIVEN_WITH.get(name, ""))
    }


def from_json(kind: Any, fields: dict[str, Any]) -> Any:
    types, values = kind.get_fields_and_field_types(), dict(fields)
    for name, value in fields.items():
        if inner := _OURS.search(types[name]):
            part = getattr(msg, inner[1])
            is_list = isinstance(value, list)
            values[name] = (
                [from_json(part, v) for v in value] if is_list else from_json(part, value)
            )
    # Unchecked, a value of the wrong type would abort the process as it is sent.
    return kind(**values, check_fields=True)
