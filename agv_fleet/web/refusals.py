"""The API's errors. Each has a code for programs and a message for people."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from starlette.responses import Response

from agv_fleet.errors import FleetError

CODES = {
    "malformed": (400, "The body is not JSON."),
    "unauthorized": (401, "The token is missing or wrong."),
    "forbidden": (403, "The credential does not allow this, or the Host is not this server."),
    "not_found": (404, "There is no such order, pallet, AGV, station or route."),
    "method_not_allowed": (405, "The route does not take this method."),
    "timeout": (408, "The body did not arrive in time."),
    "conflict": (409, "The state of the fleet does not allow it."),
    "gone": (410, "The events that were asked for are no longer kept."),
    "too_large": (413, "The body is past the limit."),
    "invalid": (422, "The request is wrong, whatever the state of the fleet."),
    "failed": (500, "A fault in agv_fleet, which its log describes."),
    "read_only": (501, "The pages can only be read."),
    "unavailable": (503, "A node does not answer, or cannot write. Send the request again."),
}
_MOST_PROBLEMS, _LONGEST_NAME = 5, 60


class RefusalError(FleetError):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code

    def response(self, headers: Mapping[str, str] | None = None) -> Response:
        usual = {
            "unauthorized": {"WWW-Authenticate": "Bearer"},
            "unavailable": {"Retry-After": "1"},
        }
        body = json.dumps({"error": {"code": self.code, "message": str(self)}})
        headers = {**usual.get(self.code, {}), **(headers or {})}
        return Response(body, CODES[self.code][0], headers, "application/json")


def refusal_of(problems: Sequence[Mapping[str, Any]]) -> RefusalError:
    """Put pydantic's findings into one message, which names the place of each."""
    if problems[0]["type"] == "json_invalid":
        return RefusalError("malformed", f"the body is not JSON: {problems[0]['ctx']['error']}")
    words = [f"{_place(problem['loc'])}: {problem['msg']}" for problem in problems[:_MOST_PROBLEMS]]
    if len(problems) > _MOST_PROBLEMS:
        words.append(f"and {len(problems) - _MOST_PROBLEMS} more")
    return RefusalError("invalid", "; ".join(words))


def _place(steps: Sequence[str | int]) -> str:
    parts = (f"[{step}]" if isinstance(step, int) else f".{step[:_LONGEST_NAME]}" for step in steps)
    return "".join(parts).lstrip(".")
