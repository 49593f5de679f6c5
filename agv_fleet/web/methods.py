"""Answers a request whose route does not take its method."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from starlette.types import ASGIApp, Receive, Scope, Send

from agv_fleet.web.guard import API
from agv_fleet.web.refusals import RefusalError


class MethodCheck:
    """The framework's own check names only one of the allowed methods. And since an id may hold
    slashes, it would take `GET orders/7/cancel` for a question about the order `7/cancel`.
    """

    def __init__(self, app: ASGIApp, routes: Iterable[Any]) -> None:
        self._app = app
        self._methods: dict[str, set[str]] = defaultdict(set)
        for route in routes:
            self._methods[API + re.sub(r"{.*?}", "[^/]+", route.path)] |= route.methods

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["raw_path"].decode("latin-1")  # in which an id's own slashes are still encoded
        for pattern, methods in self._methods.items():
            if scope["method"] not in methods and re.fullmatch(pattern, path):
                allowed = ", ".join(sorted(methods))
                refusal = RefusalError("method_not_allowed", f"this route takes only {allowed}")
                return await refusal.response({"Allow": allowed})(scope, receive, send)
        return await self._app(scope, receive, send)
