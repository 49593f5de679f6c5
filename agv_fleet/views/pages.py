"""Builds each page as one HTML file that makes no outside request."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from agv_fleet.views import palette
from agv_fleet.views.shapes import one_way_arcs
from agv_fleet.views.station_labels import label_place
from agv_fleet.warehouse.floor import Floor
from agv_fleet.warehouse.headings import EAST, QUARTER_DEGREES
from agv_fleet.warehouse.plan import Plan
from agv_fleet.warehouse.scenario import Scenario
from agv_fleet.warehouse.service import Service

_PAGE = Path(__file__).parent / "page"
_FLOOR = "floor", "floor_margins"


def report_page(scenario: Scenario, plan: Plan, title: str, service: Service | None = None) -> str:
    floor = scenario.floor
    agvs = {name: number for number, name in enumerate(plan.paths)}
    picks = Counter(pick.task for pick in plan.picks)
    data = {
        "agvs": list(agvs),
        # As the first cell and then differences, which are nearly all one digit.
        "paths": [
            np.diff(np.array(path) @ (1, floor.width), prepend=0).tolist()
            for path in plan.paths.values()
        ],
        "pallets": {name: pallet.cell for name, pallet in scenario.pallets.items()}.items(),
        "tasks": [
            [task.kind.value, task.pallet, agvs[task.agv], task.lift, task.drop, picks[index]]
            for index, task in enumerate(plan.tasks)
        ],
        "turns": [plan.turns.get(name, ()) for name in agvs],
        "headings": [scenario.headings.get(name, EAST) * QUARTER_DEGREES for name in agvs],
        "subticks": plan.subticks,
        "zones": [
            [zone.batch, [*map(floor.cell, zone.docks)], [*map(floor.cell, zone.cells)]]
            for zone in plan.zones
        ],
        "orders": len(
            {pick.order for pick in plan.picks} | scenario.orders.keys() | plan.unserved.keys()
        ),
        "unserved": list(plan.unserved.items()),
        "makespan": plan.makespan,
        "distance": plan.distance,
        "stationLoads": plan.station_loads(floor),
        "statistics": plan.statistics,
        "service": service and vars(service),
    }
    return build_page("report", floor, title, data, (*_FLOOR, "charts", "replay", "report"))


def live_page(floor: Floor, title: str) -> str:
    return build_page(
        "live", floor, title, {}, (*_FLOOR, "api", "live_commands", "live_panels", "live")
    )


def station_page(floor: Floor, number: int) -> str:
    """`number` is counted from 1."""
    parts = "station_work", "station_input", "station_questions", "station_view", "station"
    data = {"station": number}
    return build_page("station", floor, f"Station {number}", data, ("api", *parts), "station")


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
