"""Serves the live page, and what it asks for. All of it can be read without a token."""

import hashlib
import sys
import time
from collections.abc import Callable

from fastapi import FastAPI, Request
from fastapi.responses import HTMLResponse, JSONResponse, Response

from agv_fleet.model.messages import OrderState, OrderStatus
from agv_fleet.views.live_state import order_row
from agv_fleet.web.fleet import Caller, Json
from agv_fleet.web.refusals import RefusalError

_MOST_FOUND = 50
_EDITION_MARK = "@edition@"


def add_live_page(app: FastAPI, page: str, state: Callable[[], bytes]) -> None:
    """An open page compares its edition with the state's, to notice another floor or release."""
    edition = hashlib.sha256(page.encode()).hexdigest()[:16]
    page = page.replace(_EDITION_MARK, edition, 1)

    async def show_page(_: Request) -> Response:
        return HTMLResponse(page)

    async def show_state(_: Request) -> Response:
        return Response(state(), media_type="application/json", headers={"Page-Edition": edition})

    app.add_route("/", show_page)
    app.add_route("/state", show_state)
    app.add_route("/state/orders", _find_orders)


async def _find_orders(request: Request) -> Response:
    """Give the orders whose ids begin with `find`. Their lines and picks need the API's token."""
    if not hasattr(request.app.state, "fleet"):
        raise RefusalError("not_found", "a --virtual run cannot be asked")
    start = request.query_params.get("find", "").strip()
    # A page of orders begins after an id, so name one that sorts just before all that are wanted.
    before = start and f"{start[:-1]}{chr(max(0, ord(start[-1]) - 1))}{chr(sys.maxunicode)}"
    page = await Caller(request).ask("read_orders", after=before, limit=_MOST_FOUND)
    statuses = (order["status"] for order in page["orders"])
    return JSONResponse([_row(status) for status in statuses if status["order"].startswith(start)])


def _row(status: Json) -> Json:
    state, due, station = OrderState(status["state"]), status["due"], status["station"]
    order = OrderStatus(status["order"], state, due=due, station=station)
    return order_row(order, status["reason"], time.time())
