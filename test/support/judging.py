"""Judges a plan by our own validator and, where it is to hand, by the independent referee."""

import json
import runpy
import tempfile
from functools import cache
from pathlib import Path

from agv_fleet import check_plan, save_scenario
from agv_fleet.formats.plan_file import plan_document
from support.floors import SHARED

REFEREE = SHARED / "tools" / "referee.py"


@cache
def referee():
    return runpy.run_path(str(REFEREE)) if REFEREE.exists() else None


def referee_verdict(scenario, plan, pick_ticks, line_ticks=0, station_slots=0):
    """Return the rule that the referee finds broken, or None."""
    with tempfile.TemporaryDirectory() as folder:
        save_scenario(scenario, folder)
        try:
            document = json.loads(json.dumps(plan_document(plan)))
            referee()["judge"](Path(folder), document, pick_ticks, None, line_ticks, station_slots)
        except referee()["BrokenRule"] as error:
            return str(error)
    return None


def assert_valid(scenario, plan, pick_ticks=5, unserved=(), **stations):
    faults = check_plan(scenario, plan, pick_ticks=pick_ticks, **stations)
    assert [str(fault) for fault in faults] == []
    assert set(plan.unserved) == set(unserved), plan.unserved
    if referee() and scenario.agvs:
        assert referee_verdict(scenario, plan, pick_ticks, **stations) is None
