"""Which commands the live page offers for an alert."""

import pytest
from support.floors import small_warehouse

from agv_fleet import load_settings
from agv_fleet.messages import Activity, AgvStatus, BlockedCell, FleetStatus
from agv_fleet.views.alerts import alerts_of
from agv_fleet.views.live_floor import LiveFloor
from agv_fleet.warehouse.reasons import Cause, Reason


def offered(agvs=(), blocked=(), alerts=(), paused=False):
    live = LiveFloor(small_warehouse(), load_settings())
    live.receive(FleetStatus(1, paused, False, agvs, blocked, alerts), 0.0)
    return [[remedy.path for remedy in alert.remedies] for alert in alerts_of(live, 0.0)]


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
        (Cause.STATION_SILENT, ["stations/1/confirm"]),
    ],
)
def test_a_closed_cell_offers_what_opens_it(cause, paths):
    assert offered(blocked=[BlockedCell(3, Reason(cause, pallet="p1", station=1))]) == [paths]
