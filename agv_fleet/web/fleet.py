"""What the routes need of a running fleet, and how they call it."""

import re
import uuid
from collections.abc import Mapping
from typing import Annotated, Any, Protocol

from fastapi import Depends, Header, Request

from agv_fleet.web.refusals import RefusalError

Json = dict[str, Any]
_NOT_TEXT = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")
_KEY: Json = {"alias": "Idempotency-Key", "min_length": 1, "max_length": 150}
_KEY_WORDS = "Any text that is unique to this request. With the same key it is done only once."


class Fleet(Protocol):
    """Messages are given as JSON, with the fields of their `.msg` and `.srv` files."""

    async def call(self, service: str, request: Json) -> Json:
        """Return the response. The request may be sent more than once."""

    async def status(self) -> Json:
        """Return the latest FleetStatus, with the latest OrderSummary, or None, as `orders`."""

    async def places(self) -> Mapping[str, Json]:
        """Return each pallet's PalletState."""


class Caller:
    """Calls the services for one HTTP request, and raises their refusals."""

    def __init__(self, request: Request, key: str | None = None) -> None:
        self.fleet: Fleet = request.app.state.fleet
        station = request.scope.get("station")
        # A screen must not be able to use up the keys of the warehouse system, or of another.
        self._key = f"station {station}: {key}" if key and station else key

    async def ask(self, service: str, **fields: Any) -> Json:
        request = {name: _plain(value) for name, value in fields.items() if value is not None}
        response = await self.fleet.call(service, request)
        if not response["ok"]:
            raise RefusalError(response["code"], response["message"].removeprefix("refused: "))
        return response

    async def tell(self, service: str, **fields: Any) -> Json:
        """A request with no key is given one, so that it is safe to send on a second time."""
        response = await self.ask(service, request_id=self._key or uuid.uuid4().hex, **fields)
        return response | {"repeated": bool(self._key) and response["code"] == "repeated"}


def _plain(value: Any) -> Any:
    """Turn models into dictionaries. Refuse text that ROS would cut short, or cannot encode."""
    if isinstance(value, str):
        if _NOT_TEXT.search(value):
            raise RefusalError("invalid", f"{value!a} holds a control character, or half of a pair")
        return value
    if isinstance(value, list):
        return list(map(_plain, value))
    if isinstance(value, int | float):
        return value
    return {name: _plain(item) for name, item in dict(value).items()}


async def _reader(request: Request) -> Caller:
    return Caller(request)


async def _writer(
    request: Request, key: str = Header(None, description=_KEY_WORDS, **_KEY)
) -> Caller:
    return Caller(request, key)


async def _keyed_writer(
    request: Request, key: str = Header(description=_KEY_WORDS, **_KEY)
) -> Caller:
    return Caller(request, key)


Reader = Annotated[Caller, Depends(_reader)]
Writer = Annotated[Caller, Depends(_writer)]
KeyedWriter = Annotated[Caller, Depends(_keyed_writer)]  # where a repeat would do harm
