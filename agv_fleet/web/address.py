"""Where the server listens."""

import ipaddress
import socket

from agv_fleet.errors import InputError

USUAL_HOST, USUAL_PORT = "127.0.0.1", 8080


def listen(host: str, port: int | None) -> socket.socket:
    """With no port, take the usual one, or any if that is taken."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for choice in [USUAL_PORT, 0] if port is None else [port]:
        try:
            both = host == "::" and socket.has_dualstack_ipv6()
            return socket.create_server((host, choice), family=family, dualstack_ipv6=both)
        except (OSError, OverflowError, TypeError, UnicodeError) as error:
            reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
    raise InputError(f"cannot serve the page on {host}, port {choice}: {reason}")


def port_in(text: str) -> int | None:
    """Read the launch argument or parameter `web_port`, which may be empty."""
    if text and not (text.isdecimal() and len(text) <= 5 and int(text) < 2**16):
        raise InputError(f"web_port must be a number from 0 to 65535, not {text!r}")
    return int(text) if text else None


def url_of(host: str, listener: socket.socket) -> str:
    return f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
