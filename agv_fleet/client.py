"""A client for a running fleet's HTTP API. It needs nothing beyond Python's own library."""

import http.client
import json
import os
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from typing import Any
from urllib.parse import quote, unquote, urlencode, urlsplit

from agv_fleet.errors import FleetError, InputError

Json = dict[str, Any]
_CONNECTIONS = {"http": http.client.HTTPConnection, "https": http.client.HTTPSConnection}
_WORTH_REPEATING = 408, 502, 503, 504
_PAUSE_SECONDS, _PAGE = 0.25, 1000


class ApiError(FleetError):
    """The fleet refused a request, or did not answer. docs/api.md lists each `code`."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code, self.message = code, message

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


class FleetClient:
    """`url` is the live page's. The token is given, or in that link, or in AGV_FLEET_API_TOKEN.

    A request that gets no answer is sent again for `timeout` seconds, and is carried out only
    once. To keep that so across a restart of your own program, give writes a `key` that you save.
    """

    def __init__(
        self, url: str = "http://127.0.0.1:8080/", token: str | None = None, timeout: float = 60.0
    ) -> None:
        self._url, self._timeout = urlsplit(url), timeout
        linked = unquote(self._url.fragment.partition("token=")[2])
        self._token = (token or linked or os.environ.get("AGV_FLEET_API_TOKEN", "")).strip()
        if self._url.scheme not in _CONNECTIONS or not self._url.hostname:
            raise InputError("a fleet's address is written as in http://127.0.0.1:8080/")
        if not self._token:
            raise InputError("give the fleet's token, or set AGV_FLEET_API_TOKEN")

    def add_order(
        self, order: str, lines: Mapping[str, int], *, due: float = 0, priority: int = 0
    ) -> bool:
        """Return whether it is new. `lines` is by SKU, and `due` in seconds since 1970."""
        new = {"order": order, "lines": _lines(lines), "due": due, "priority": priority}
        return bool(self.add_orders([new]))

    def add_orders(self, orders: Iterable[Json]) -> list[str]:
        """Add up to 1,000 orders, written as the API takes them. Return the ids that were new."""
        return list(self.post("orders", list(orders))["added"])

    def order(self, order: str) -> Json:
        """Return its state, station and picks."""
        return self.get(f"orders/{quote(order, safe='')}")

    def cancel_order(self, order: str) -> None:
        self.post(f"orders/{quote(order, safe='')}/cancel")

    def stock(self, *, sku: str = "", pallet: str = "") -> Iterator[Json]:
        """Yield each pallet, with what it holds and where it is."""
        after = ""
        while after is not None:
            page = self.get("stock", sku=sku, pallet=pallet, after=after, limit=_PAGE)
            yield from page["pallets"]
            after = page["next"]

    def add_stock(self, pallet: str, lines: Mapping[str, int], *, key: str | None = None) -> None:
        self.post(f"pallets/{quote(pallet, safe='')}/add-stock", {"lines": _lines(lines)}, key=key)

    def receive_pallet(
        self,
        pallet: str,
        cell: tuple[int, int],
        contents: Mapping[str, int],
        *,
        key: str | None = None,
    ) -> None:
        """Announce a new pallet on a replenishment cell."""
        delivery = {"cell": {"x": cell[0], "y": cell[1]}, "contents": _lines(contents)}
        self.post(f"pallets/{quote(pallet, safe='')}/receive", delivery, key=key)

    def clear_slot(
        self, station: int, slot: int | None = None, *, order: str | None = None
    ) -> None:
        """Say that a finished order's goods are out of its slot. Give the slot, or the order."""
        self.post(f"stations/{station}/clear", {"slot": slot, "order": order})

    def locate_agv(self, agv: str, cell: tuple[int, int]) -> None:
        """Say in which cell an AGV that does not report stands still."""
        self.post(f"agvs/{quote(agv, safe='')}/locate", {"cell": {"x": cell[0], "y": cell[1]}})

    def events(self, after: int | None = None, *, follow: bool = False) -> Iterator[Json]:
        """Yield those after a number, or all that are kept. With `follow`, wait for more."""
        while True:
            page = self.get("events", after=after, limit=_PAGE)
            yield from page["events"]
            if (after := page["next"]) == page["last"]:
                if not follow:
                    return
                time.sleep(_PAUSE_SECONDS)

    def status(self) -> Json:
        return self.get("status")

    def get(self, path: str, **query: object) -> Json:
        """Read any route. `path` is what follows /api/v1/."""
        given = urlencode({name: value for name, value in query.items() if value is not None})
        return self._request("GET", f"{path}?{given}" if given else path, None, {})

    def post(self, path: str, body: object = None, *, key: str | None = None) -> Json:
        """Write to any route, as in `post("fleet/pause")`."""
        headers = {"Content-Type": "application/json", "Idempotency-Key": key or uuid.uuid4().hex}
        return self._request("POST", path, None if body is None else json.dumps(body), headers)

    def _request(self, method: str, path: str, body: str | None, headers: Json) -> Json:
        url, deadline = self._url, time.monotonic() + self._timeout
        headers |= {"Authorization": f"Bearer {self._token}"}
        while True:
            left = max(deadline - time.monotonic(), _PAUSE_SECONDS)
            try:
                with closing(_CONNECTIONS[url.scheme](url.netloc, timeout=left)) as connection:
                    connection.request(
                        method, f"{url.path.rstrip('/')}/api/v1/{path}", body, headers
                    )
                    response = connection.getresponse()
                    return _answer(response.status, response.read())
            except (ValueError, http.client.InvalidURL) as error:  # a bad certificate is one too
                raise InputError(f"cannot ask {url.netloc} for {path}: {error}") from None
            except (OSError, http.client.HTTPException) as error:
                if time.monotonic() >= deadline:
                    raise ApiError("unavailable", f"no answer from {url.netloc}: {error}") from None
            except ApiError:
                if response.status not in _WORTH_REPEATING or time.monotonic() >= deadline:
                    raise
            time.sleep(_PAUSE_SECONDS)


def _answer(status: int, text: bytes) -> Json:
    try:
        if status < 300:
            return dict(json.loads(text))
        raise ApiError(**json.loads(text)["error"])
    except (ValueError, KeyError, TypeError):  # a proxy's, or another server's
        raise ApiError("unavailable", f"the answer, with status {status}, is no fleet's") from None


def _lines(quantities: Mapping[str, int]) -> list[Json]:
    return [{"sku": sku, "quantity": quantity} for sku, quantity in quantities.items()]
