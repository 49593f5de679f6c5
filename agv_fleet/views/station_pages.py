"""Builds a station's screen, and the page that lists the stations."""

from agv_fleet.model.layout.floor import Floor
from agv_fleet.views.pages import build_page

_PARTS = "visit", "work", "words", "input", "questions", "view", "scans", "link"


def station_page(floor: Floor, number: int) -> str:
    """`number` is counted from 1."""
    scripts = "api", *(f"station_{part}" for part in _PARTS), "station"
    data = {"station": number}
    return build_page("station", floor, f"Station {number}", data, scripts, "station")


def station_list_page(floor: Floor, title: str, folder: str) -> str:
    """`folder` leads from this page to the screens."""
    data = {"folder": folder}
    return build_page("station_list", floor, title, data, ("station_list",), "station")
