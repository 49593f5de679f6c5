"""The people at the stations in a fault run."""

import math
from contextlib import suppress

from agv_fleet.model.work import Pick
from support.faults.breach import require
from support.faults.computers import PLANNER
from support.faults.desk import REFUSALS


def work_stations(truth, rng=None):
    """With `rng` they confirm in their own time, now and then with a short pick or none."""
    world = truth.world
    if not (world.settings.confirm_picks and world.is_up(PLANNER)):
        return
    for dock in sorted(truth.unconfirmed):
        station = int(truth.floor.station_of[dock])
        if station in truth.silent_stations or dock not in truth.unconfirmed:
            continue
        if rng and rng.random() > 0.4:
            continue
        pallet = truth.standing[dock]
        held = sorted((+truth.stock[pallet]).items())
        found = {sku: count // 2 for sku, count in held if rng and rng.random() < 0.1}
        with suppress(*REFUSALS):
            screen = _read_screen(world, station, pallet)
            world.confirm_pick(pallet, found, skipped=bool(rng) and rng.random() < 0.05, **screen)
            for sku, count in found.items():
                truth.stock[pallet][sku] = count
            truth.tell(f"    {pallet} is confirmed {found or ''}")
            truth.confirmed_at = world.now
            del truth.unconfirmed[dock]
        world.answer_now()


def _read_screen(world, station, pallet):
    """Return what the station's screen would send with its confirmation."""
    status = world.planner.station(station)
    slots = [slot.slot for slot in status.slots if slot.state == "picking"]
    require(len(set(slots)) == len(slots), "two orders share a slot")
    most = world.settings.station_slots or math.inf
    require(max(slots, default=0) <= most, "an order is in a slot that the station lacks")
    for visit in status.visits:
        if visit.pallet == pallet:
            require(visit.booked or all(line.slot for line in visit.lines), "a line has no slot")
            shown = [Pick(line.order, line.sku, line.quantity) for line in visit.lines]
            return {"job": visit.job, "shown": shown}
    return {}
