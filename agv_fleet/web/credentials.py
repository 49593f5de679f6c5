"""The API's token, the stations' credentials that follow from it, and the links that carry them."""

import hmac
import os
import re
import secrets
from collections.abc import Mapping
from urllib.parse import quote

from agv_fleet.errors import InputError

TOKEN_VARIABLE = "AGV_FLEET_API_TOKEN"
_STATION = re.compile(r"station-([1-9][0-9]{0,8})-[0-9a-f]+")


def chosen_token(environment: Mapping[str, str] = os.environ) -> str:
    """Return the token that the user has set, or an empty one."""
    token = environment.get(TOKEN_VARIABLE, "").strip()
    if not re.fullmatch(r"[ -~]*", token):
        raise InputError(f"{TOKEN_VARIABLE} must be printable ASCII, to fit in an HTTP header")
    return token


def draw_token() -> str:
    return secrets.token_hex(24)


def is_same(given: str, token: str) -> bool:
    """The time that this takes tells nothing of the token."""
    return hmac.compare_digest(given.encode(), token.encode())


def station_credential(token: str, station: int) -> str:
    proof = hmac.new(token.encode(), f"station {station}".encode(), "sha256").hexdigest()
    return f"station-{station}-{proof[:32]}"


def station_of(given: str, token: str) -> int | None:
    """Return the station whose credential this is, if it is one."""
    match = _STATION.fullmatch(given)
    return (
        int(match[1])
        if match and is_same(given, station_credential(token, int(match[1])))
        else None
    )


def station_link(url: str, token: str, station: int) -> str:
    """Return the address of a station's screen. `url` is the server's, and `token` the main one."""
    return f"{url.rstrip('/')}/station/{station}#token={station_credential(token, station)}"


def announcement(url: str, drawn_token: str = "") -> list[str]:
    """Return the lines that say where the server is. Browsers never send what follows a `#`."""
    command = (
        f"Command it at {url}#token={quote(drawn_token)}"
        if drawn_token
        else f"Its API is at {url}api/v1/, with the token in {TOKEN_VARIABLE}"
    )
    return [f"Watch the fleet at {url}", command]
