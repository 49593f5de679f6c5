"""What every request must pass before a route sees it: its Host, its credential and its size."""

import asyncio
import re
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from agv_fleet.web.address import is_loopback
from agv_fleet.web.credentials import is_same, station_of
from agv_fleet.web.refusals import RefusalError

API = "/api/v1"
SCHEMA = f"{API}/openapi.json"
MOST_BYTES = 2**20
_MOST_DRAINED = 16 * MOST_BYTES
_BODY_SECONDS = 30.0
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'self'",  # no other site may lay bait over a button
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """With no `token` there is no API. `is_private` says that the server is on loopback.

    Another site's page cannot command the fleet: no cookie counts as a credential, and a browser
    sends such a page's `Authorization` header only where CORS allows it, which it never does here.
    """

    def __init__(self, app: ASGIApp, token: str, *, is_private: bool) -> None:
        self._app, self._token, self._is_private = app, token, is_private

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            self._admit(scope)
            body = await _body_of(Request(scope, receive))
        except RefusalError as refusal:
            return await refusal.response()(scope, receive, send_with_headers)
        except ClientDisconnect:
            return None
        unread = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        # Every body is JSON, though `curl -d` calls it a form.
        MutableHeaders(scope=scope)["Content-Type"] = "application/json"
        return await self._app(scope, receive_again, send_with_headers)

    def _admit(self, scope: Scope) -> None:
        headers, path = Headers(scope=scope), scope["path"]
        # A site whose name is made to point here must not be able to read the fleet.
        if self._is_private and not _names_loopback(headers.get("Host", "")):
            raise RefusalError(
                "forbidden", "on loopback, the Host must be localhost or its address"
            )
        if not path.startswith("/api/"):
            if scope["method"] != "GET":
                raise RefusalError("read_only", f"the pages only answer GET; the API is at {API}/")
        elif not self._token:
            raise RefusalError("not_found", "a --virtual run has no API")
        elif path != SCHEMA:
            scope["station"] = self._authorize(headers.get("Authorization", ""), path)
        if re.search(r"[\x00-\x1f\x7f]", path):  # routes would overlook a last newline
            raise RefusalError("invalid", "the path holds a control character")

    def _authorize(self, header: str, path: str) -> int | None:
        """Return the station whose credential this is, or None for the main token."""
        scheme, _, given = header.partition(" ")
        given = given.strip() if scheme.lower() == "bearer" else ""
        if is_same(given, self._token):
            return None
        if (station := station_of(given, self._token)) is None:
            raise RefusalError(
                "unauthorized", "send the fleet's token: Authorization: Bearer TOKEN"
            )
        if not re.fullmatch(rf"{API}/stations/{station}(/confirm|/clear|/close|/open)?", path):
            raise RefusalError("forbidden", f"this credential can only work station {station}")
        return station


def _names_loopback(host: str) -> bool:
    try:
        return is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False


async def _body_of(request: Request) -> bytes:
    async def read() -> bytes:
        chunks, size = [], 0
        # Reading on lets a client that is still sending hear the refusal.
        async for chunk in request.stream():
            if (size := size + len(chunk)) <= MOST_BYTES:
                chunks.append(chunk)
            elif size > _MOST_DRAINED:
                break
        if size > MOST_BYTES:
            raise RefusalError("too_large", f"a body has at most {MOST_BYTES:,} bytes")
        return b"".join(chunks)

    try:
        return await asyncio.wait_for(read(), _BODY_SECONDS)
    except asyncio.TimeoutError:
        raise RefusalError("timeout", f"the body took over {_BODY_SECONDS:g} s") from None
