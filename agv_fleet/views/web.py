"""Serves the live page, read-only."""

import ipaddress
import socket
import threading
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import urlsplit

from agv_fleet.errors import InputError

_USUAL_PORT = 8080


class WebServer(ThreadingHTTPServer):
    def __init__(self, host: str, port: int, page: str, state: Callable[[], bytes]) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.page, self.state, self.is_private = page.encode(), state, _is_loopback(host)
        super().__init__((host, port), _Handler)
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self.server_address[1]}/"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A browser that goes away mid-answer is no error of ours."""


def serve(host: str, port: int | None, page: str, state: Callable[[], bytes]) -> WebServer:
    """With no port, take the usual one, or any if that is taken."""
    for choice in [_USUAL_PORT, 0] if port is None else [port]:
        try:
            return WebServer(host, choice, page, state)
        except (OSError, UnicodeError) as error:
            reason = getattr(error, "strerror", error)
    raise InputError(f"cannot serve the page on {host}, port {choice}: {reason}")


class _Handler(BaseHTTPRequestHandler):
    server: WebServer
    timeout = 10

    def do_GET(self) -> None:
        path = urlsplit(self.path).path
        # A site whose name is made to point here must not be able to read the fleet.
        if self.server.is_private and not _is_loopback(
            urlsplit(f"//{self.headers['Host']}").hostname or ""
        ):
            self.send_error(HTTPStatus.FORBIDDEN)
        elif path == "/":
            self._answer(self.server.page, "text/html; charset=utf-8")
        elif path == "/state":
            self._answer(self.server.state(), "application/json")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def log_message(self, format: str, *args: Any) -> None:
        """Requests come several times a second, and are not logged."""

    def _answer(self, body: bytes, kind: str) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
