"""Builds each page as one HTML file that makes no outside request."""

import json
from pathlib import Path
from typing import Any

from agv_fleet.model.layout.floor import Floor
from agv_fleet.views import palette
from agv_fleet.views.shapes import one_way_arcs
from agv_fleet.views.station_labels import label_place

_PAGE = Path(__file__).parent / "page"
FLOOR_SCRIPTS = "floor", "floor_margins"


def live_page(floor: Floor, title: str) -> str:
    parts = "live_commands", "live_panels", "live_alerts", "live_orders", "live"
    return build_page("live", floor, title, {}, (*FLOOR_SCRIPTS, "api", *parts))


def build_page(
    body: str,
    floor: Floor,
    title: str,
    data: dict[str, Any],
    scripts: tuple[str, ...],
    style: str = "style",
) -> str:
    data |= {
        "title": title,
        "floor": {
            "width": floor.width,
            "height": floor.height,
            "kinds": "".join(map(str, floor.kinds.tolist())),
            "oneWay": one_way_arcs(floor),
            "stations": floor.stations,
            "labels": [label_place(floor, docks) for docks in floor.stations],
        },
        "palette": {
            "cells": {
                int(kind): [kind.name.lower(), colour] for kind, colour in palette.CELLS.items()
            },
            "states": palette.STATES,
            "zones": palette.ZONES,
            "outlines": palette.OUTLINES,
            "pallet": palette.PALLET,
            "ink": palette.INK,
        },
    }
    parts = {
        "style": _read(f"{style}.css"),
        "body": _read(f"{body}.html"),
        # With no `<` in it, no id can end the script element that holds it.
        "data": json.dumps(data, separators=(",", ":"), default=list).replace("<", "\\u003c"),
        "script": "\n".join(_read(f"{name}.js") for name in ("common", *scripts)),
    }
    return _read("page.html").format(**parts)


def _read(name: str) -> str:
    return (_PAGE / name).read_text("utf-8")
