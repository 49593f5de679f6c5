"""Which commands the live page offers for an alert."""

import copy
import re

import jsonschema
import pytest
from fastapi import FastAPI
from support.floors import small_warehouse

from agv_fleet import load_settings
from agv_fleet.model.messages import (
    Activity,
    AgvStatus,
    BlockedCell,
    FleetStatus,
    OrderState,
    OrderStatus,
    OrderSummary,
)
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.views import commands
from agv_fleet.views.alerts import alerts_of
from agv_fleet.views.live_floor import LiveFloor
from agv_fleet.web.app import SUBJECTS


def alerts_for(agvs=(), blocked=(), alerts=(), paused=False, waiting=()):
    live = LiveFloor(small_warehouse(), load_settings())
    live.receive(FleetStatus(1, paused, False, agvs, blocked, alerts), 0.0)
    orders = [OrderStatus(f"o{n}", OrderState.WAITING, why) for n, why in enumerate(waiting)]
    live.receive(OrderSummary(len(orders), 0, 0, 0, 0, orders), 0.0)
    return alerts_of(live, 0.0)


def offered(*parts, **named):
    return [[remedy.path for remedy in alert.remedies] for alert in alerts_for(*parts, **named)]


def agv(state, cause):
    return AgvStatus("a/1", state, Reason(cause), 0, -1, "", 1.0, (), (), "")


@pytest.mark.parametrize(
    ("state", "cause", "verbs"),
    [
        (Activity.LOST, Cause.SILENT, ["remove"]),
        (Activity.STALLED, Cause.NOT_DRIVING, ["add"]),
        (Activity.FAULT, Cause.CANNOT_MOVE, ["add"]),
        (Activity.FAULT, Cause.REPORTS_FAULT, []),
        (Activity.OUT_OF_SERVICE, Cause.NONE, ["add"]),
        (Activity.PAUSED, Cause.NONE, ["resume"]),
    ],
)
def test_an_agv_and_what_it_holds_up_offer_the_same_remedy(state, cause, verbs):
    paths = [f"agvs/a%2F1/{verb}" for verb in verbs]
    held_up = Reason(Cause.AGV_STANDS, "a/1")
    assert offered([agv(state, cause)], alerts=[held_up]) == [paths, paths]


def test_a_pause_does_not_hide_an_agv_that_is_lost():
    agvs = agv(Activity.PAUSED, Cause.FLEET_PAUSED), agv(Activity.LOST, Cause.SILENT)
    assert offered(agvs, paused=True) == [["fleet/resume"], ["agvs/a%2F1/remove"]]


@pytest.mark.parametrize(
    ("cause", "paths"),
    [
        (Cause.LIFT_FAILED, ["cells/block", "cells/reopen"]),
        (Cause.PALLET_LOST, ["pallets/p1/place", "cells/reopen"]),
        (Cause.STATION_SILENT, ["pallets/p1/send-away"]),
    ],
)
def test_a_closed_cell_offers_what_opens_it(cause, paths):
    assert offered(blocked=[BlockedCell(3, Reason(cause, pallet="p1", station=1))]) == [paths]


def test_the_docks_of_a_silent_station_share_one_alert():
    why = Reason(Cause.STATION_SILENT, pallet="p1", station=1)
    assert len(offered(blocked=[BlockedCell(3, why), BlockedCell(4, why)])) == 1


def test_orders_are_told_of_in_the_alert_about_what_they_wait_for():
    waiting = [Reason(Cause.WAY_BLOCKED, pallet=f"p{n}", cell=3) for n in range(200)]
    waiting += [Reason(Cause.PALLET_HELD_UP, "a/1", f"p{n}") for n in range(7)]
    waiting += [Reason(Cause.PALLET_MISSING, pallet="p1", sku=sku) for sku in "AB"]
    alerts = alerts_for(
        [agv(Activity.LOST, Cause.SILENT)],
        [BlockedCell(3, Reason(Cause.BLOCKED))],
        [Reason(Cause.PALLET_OFF_FLOOR, "a2", "p1")],
        waiting=waiting,
    )
    assert [(len(a.orders), a.cells, [c.label for c in a.remedies]) for a in alerts] == [
        (2, [], ["Place pallet p1", "Write off pallet p1"]),
        (7, [0], ["Remove AGV a/1"]),
        (200, [3], ["Reopen (3,0)"]),
    ]


@pytest.mark.parametrize("cause", [cause for cause in Cause if cause.value])
def test_any_cause_is_shown_in_plain_words(cause):
    details = {"agv": "a", "pallet": "p", "cell": 3, "sku": "A", "station": 1, "order": "o"}
    why = Reason(cause, **details, note="n")
    (alert,) = alerts_for(alerts=[why])
    assert (bool(alert.text), "`" in alert.text, alert.cells) == (True, False, [3])


def test_every_button_sends_what_its_route_asks_for():
    floor = small_warehouse().floor
    app = FastAPI()
    for subject in SUBJECTS:
        app.include_router(subject.router)
    schema = app.openapi()
    details = {"agv": "a", "pallet": "p", "cell": 3, "sku": "A", "station": 1, "order": "o"}
    details["note"] = "q"
    buttons = [b for cause in Cause for b in commands.remedies_for(Reason(cause, **details), floor)]
    buttons += [commands.block(floor, 3), commands.cancel_move("p"), commands.call_off_trip("a")]
    buttons += [commands.remove_agv("a"), commands.resume_agv("a")]
    for button in buttons:
        (route,) = (
            methods["post"]
            for path, methods in schema["paths"].items()
            if re.fullmatch(re.sub("{.*?}", "[^/]+", path), f"/{button.path}")
        )
        body = copy.deepcopy(button.body)
        if "cell" in button.fields:  # what the operator types in
            body["cell"] = {"x": 1, "y": 1}
        if "quantity" in button.fields:
            body["lines"][0]["quantity"] = 1
        if asked := route.get("requestBody"):
            wanted = asked["content"]["application/json"]["schema"]
            jsonschema.validate(body, wanted | {"components": schema["components"]})
