"""Builds the report and the live page, each as one HTML file that makes no outside request."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from agv_fleet.views import palette
from agv_fleet.views.live_floor import LiveFloor
from agv_fleet.views.shapes import one_way_arcs
from agv_fleet.warehouse.floor import Floor
from agv_fleet.warehouse.headings import EAST, QUARTER_DEGREES
from agv_fleet.warehouse.plan import Plan
from agv_fleet.warehouse.scenario import Scenario
from agv_fleet.warehouse.service import Service

_PAGE = Path(__file__).parent / "page"
_MOST_ALERTS = 50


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
    return _page("report", floor, title, data, ("floor", "charts", "replay", "report"))


def live_page(floor: Floor, title: str) -> str:
    return _page("live", floor, title, {}, ("floor", "live"))


def live_state(live: LiveFloor, now: float) -> bytes:
    """Return what the live page asks for several times a second."""
    orders, alerts = live.orders, live.alerts(now)
    state = {
        "agvs": [
            {
                **{
                    name: getattr(agv, name)
                    for name in (
                        "pallet",
                        "battery",
                        "cell",
                        "released",
                        "planned",
                    )
                },
                "name": agv.agv,
                "state": agv.state.value,
                "detail": live.words(agv.why),
                "group": palette.state_group(agv.state),
                "waitsFor": agv.waits_for,
                **pose._asdict(),
            }
            for agv, pose in live.placed_agvs(now)
        ],
        "pallets": live.standing_pallets(),
        "zones": [[zone.docks, zone.cells] for zone in live.zoning.zones],
        "blocked": [cell.cell for cell in (live.fleet.blocked if live.fleet else ())],
        "queues": live.queues(),
        "orders": [orders.total, orders.done, orders.cancelled, len(orders.waiting)]
        if orders
        else [0] * 4,
        "alerts": alerts[:_MOST_ALERTS]
        + [f"and {len(alerts) - _MOST_ALERTS} more"] * (len(alerts) > _MOST_ALERTS),
    }
    return json.dumps(state).encode()


def _page(
    body: str, floor: Floor, title: str, data: dict[str, Any], scripts: tuple[str, ...]
) -> str:
    data |= {
        "title": title,
        "floor": {
            "width": floor.width,
            "height": floor.height,
            "kinds": "".join(map(str, floor.kinds.tolist())),
            "oneWay": one_way_arcs(floor),
            "stations": floor.stations,
        },
        "palette": {
            "cells": {
                int(kind): [kind.name.lower(), colour] for kind, colour in palette.CELLS.items()
            },
            "states": palette.STATES,
            "zones": palette.ZONES,
            "pallet": palette.PALLET,
            "ink": palette.INK,
        },
    }
    parts = {
        "style": _read("style.css"),
        "body": _read(f"{body}.html"),
        # With no `<` in it, no id can end the script element that holds it.
        "data": json.dumps(data, separators=(",", ":"), default=list).replace("<", "\\u003c"),
        "script": "\n".join(_read(f"{name}.js") for name in scripts),
    }
    return _read("page.html").format(**parts)


def _read(name: str) -> str:
    return (_PAGE / name).read_text("utf-8")
