"""The pick list as CSV, for a spreadsheet."""

import re
from pathlib import Path

from agv_fleet.formats.files import write_csv
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.plans.plan import Plan

_COLUMNS = (
    "ORDER_ID",
    "SKU",
    "QUANTITY",
    "PALLET_ID",
    "AGV_ID",
    "STATION",
    "DOCK_X",
    "DOCK_Y",
    "TICK",
)
# What a spreadsheet shows as it is: a short whole number, or a word that is no date or truth value.
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_SAFE = re.compile(rf"0|[1-9][0-9]{{0,10}}|(?!{_MONTHS}|true$|false$)[^\W\d].*", re.IGNORECASE)


def save_picks(floor: Floor, plan: Plan, path: Path) -> None:
    rows = []
    for pick in sorted(plan.picks, key=lambda pick: plan.tasks[pick.task].drop):
        task = plan.tasks[pick.task]
        dock = plan.position(task.agv, task.drop)
        order, sku, pallet, agv = map(_as_text, (pick.order, pick.sku, task.pallet, task.agv))
        station = plan.station_of(task, floor) + 1
        tick = task.drop // plan.subticks
        rows.append([order, sku, pick.quantity, pallet, agv, station, *dock, tick])
    write_csv(path, [_COLUMNS, *rows], "utf-8-sig")  # Excel needs the mark to read UTF-8


def _as_text(name: str) -> str:
    """Keep `007` from becoming 7, and `=A1` from being run, by a formula that is that text."""
    return name if _SAFE.fullmatch(name) else '="{}"'.format(name.replace('"', '""'))
