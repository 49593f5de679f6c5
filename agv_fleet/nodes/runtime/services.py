"""Answers an operator's requests, and logs each with its answer. None of them can end a node."""

import hashlib
import logging
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from rclpy.node import Node

from agv_fleet.control.controller import NotReadyError
from agv_fleet.errors import FleetError, JournalError, NotFoundError, RepeatedRequestError
from agv_fleet.formats.tables import values
from agv_fleet.nodes.runtime.logs import log
from agv_fleet.storage.request_log import RequestId

Handle = Callable[[Any, Any], str]  # takes the request and the response
_LONGEST_TEXT, _MOST_ITEMS = 300, 20  # in the log
_CODES = {
    ValueError: "invalid",  # whatever the state of the fleet
    NotFoundError: "not_found",
    JournalError: "unavailable",
    NotReadyError: "unavailable",
    FleetError: "conflict",  # with the state of the fleet
}


def serve(
    node: Node, kind: Any, name: str, handle: Handle, then: Callable[[], None] = lambda: None
) -> None:
    """`handle` returns the answer's words, or raises to refuse. `then` follows what was done."""
    # Programs poll the services that only read.
    level = logging.DEBUG if name.startswith(("list_", "read_")) else logging.INFO

    def answer(request: Any, response: Any) -> Any:
        asked = f"{name}{_in_words(request)}"
        try:
            response.message = handle(request, response)
        except RepeatedRequestError as error:
            response.ok, response.code, response.message = True, "repeated", str(error)
            log.log(level, "%s: %s", asked, _one_line(response.message))
        except (FleetError, ValueError) as error:
            response.message = f"refused: {error}"
            response.code = next(code for kind, code in _CODES.items() if isinstance(error, kind))
            log.warning("%s: %s", asked, _one_line(response.message))
        except Exception as error:
            response.message = f"refused: {node.get_name()} failed on it, with {error!r}"
            response.code = "failed"
            log.exception("%s: %s", asked, _one_line(response.message))
        else:
            response.ok = True
            log.log(level, "%s: %s", asked, _one_line(response.message))
            try:
                then()
            except Exception:  # it is done by now, so the answer stands
                log.exception("%s: what follows from it failed", asked)
        return response

    node.create_service(kind, f"fleet/{name}", answer)


def request_id_of(request: Any) -> RequestId | None:
    """Return None for a request that has none."""
    if not request.request_id:
        return None
    name = values.identifier(request.request_id, "the request's id")
    return RequestId(name, hashlib.sha256(_as_released(request).encode()).hexdigest()[:32])


def _as_released(request: Any) -> str:
    """Leave out the unused fields that came after `request_id`, so a key outlasts an upgrade."""
    text, names = repr(request), list(request.get_fields_and_field_types())
    for name in reversed(names[names.index("request_id") + 1 :]):
        if getattr(request, name):
            break
        text = text.rpartition(f", {name}=")[0] + ")"
    return text


def quantities_in(lines: Iterable[Any]) -> Counter[str]:
    total: Counter[str] = Counter()
    for line in lines:
        sku = values.identifier(line.sku, "a SKU")
        total[sku] += values.amount(str(line.quantity), "a quantity")
    return total


def _in_words(value: Any) -> str:
    if isinstance(value, list):
        rest = ["..."] * (len(value) > _MOST_ITEMS)
        return f"[{', '.join([*map(_in_words, value[:_MOST_ITEMS]), *rest])}]"
    if hasattr(value, "get_fields_and_field_types"):
        names = value.get_fields_and_field_types()
        return f"({', '.join(f'{name}={_in_words(getattr(value, name))}' for name in names)})"
    return _one_line(repr(value))


def _one_line(text: str) -> str:
    return " ".join(text[:_LONGEST_TEXT].split()) + "..." * (len(text) > _LONGEST_TEXT)
