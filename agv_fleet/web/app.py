"""Puts the pages and the API together, behind the guard."""

import socket
from collections.abc import Callable
from functools import cache
from typing import Any

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, Response
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException

from agv_fleet import __version__
from agv_fleet.model.layout.floor import Floor
from agv_fleet.views import pages, station_pages
from agv_fleet.web.address import is_loopback
from agv_fleet.web.fleet import Fleet
from agv_fleet.web.guard import API, SCHEMA, Guard
from agv_fleet.web.live_page import add_live_page
from agv_fleet.web.methods import MethodCheck
from agv_fleet.web.refusals import CODES, RefusalError, refusal_of
from agv_fleet.web.routes import events, orders, pallets, stations, status, stock, traffic

SUBJECTS = orders, stock, pallets, events, stations, status, traffic
_ABOUT = "Orders, stock, events and an operator's commands for a running fleet of AGVs."


def web_app(
    floor: Floor,
    title: str,
    state: Callable[[], bytes],
    listener: socket.socket,
    fleet: Fleet | None = None,
    token: str = "",
) -> Guard:
    """`state` returns what the live page shows. With no `fleet` there is only that page."""
    app = FastAPI(
        title="agv_fleet",
        version=__version__,
        description=_ABOUT,
        openapi_url=SCHEMA,
        docs_url=None,  # those pages load their scripts from another site
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.router.redirect_slashes = False
    for kind in RefusalError, RequestValidationError, HTTPException, Exception:
        app.add_exception_handler(kind, _refuse)
    add_live_page(app, pages.live_page(floor, title), state)
    if fleet:
        app.state.fleet, app.state.token = fleet, token
        _add_station_pages(app, floor)
        bearer = Depends(HTTPBearer(auto_error=False))  # for the schema: the guard checks it
        for subject in SUBJECTS:
            app.include_router(subject.router, prefix=API, dependencies=[bearer])
    checked = MethodCheck(app, [route for subject in SUBJECTS for route in subject.router.routes])
    return Guard(checked, token, is_private=is_loopback(listener.getsockname()[0]))


def _add_station_pages(app: FastAPI, floor: Floor) -> None:
    numbers = {str(number): number for number in range(1, len(floor.stations) + 1)}
    page_of = cache(lambda number: station_pages.station_page(floor, number))

    async def show_station(request: Request) -> Response:
        if number := numbers.get(asked := request.path_params.get("number", "")):
            return HTMLResponse(page_of(number))
        title = "There is no such station" if asked else "Stations"
        folder = "station/" if request.scope["path"] == "/station" else ""
        page = station_pages.station_list_page(floor, title, folder)
        return HTMLResponse(page, 404 if asked else 200)

    for path in "/station/{number}", "/station/", "/station":
        app.add_route(path, show_station)


async def _refuse(request: Request, error: Any) -> Response:
    """Give every error the one form, the framework's own included."""
    if isinstance(error, RefusalError):
        return error.response()
    if isinstance(error, RequestValidationError):
        is_orders = (request.method, request.scope["path"]) == ("POST", f"{API}/orders")
        problems = orders.problems_in_orders(error.body) if is_orders else []
        return refusal_of(problems or error.errors()).response()
    if isinstance(error, HTTPException):
        code = next(code for code, (number, _) in CODES.items() if number == error.status_code)
        return RefusalError(code, CODES[code][1]).response(error.headers)
    return RefusalError("failed", f"the web server failed on it, with {error!r}").response()
