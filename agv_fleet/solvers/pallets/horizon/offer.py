"""Estimates when each pallet could be at each station, and what the trip would cost the others."""

from collections.abc import Mapping

import numpy as np

from agv_fleet.compute.arrays import NONE, Records, records
from agv_fleet.model.layout.distances import Distances, hub_field
from agv_fleet.model.layout.floor import LOADED, Floor
from agv_fleet.model.layout.roads import BACKWARD, FAR, FORWARD
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.scenario import Quantities
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Stage
from agv_fleet.solvers.pallets.horizon import model
from agv_fleet.solvers.pallets.horizon.chain import Offer
from agv_fleet.solvers.pallets.horizon.window import Window
from agv_fleet.solvers.pallets.reach import Reach

# Of an AGV's time with no queue, by objective, in ticks of one order's wait.
_IDLE_TICK_PRICE = {"makespan": 1.0, "distance": 3.0}


class Trips:
    """With slots there is a column for each station, and without them one for all."""

    def __init__(self, floor: Floor, distances: Distances, reach: Reach, has_slots: bool) -> None:
        self._floor, self._has_slots = floor, has_slots
        columns = len(floor.stations) if has_slots else 1
        self.moves = np.full((floor.size, columns), FAR, np.int32)  # there, where it can come back
        self.docks = np.full((floor.size, columns), NONE, np.int32)
        for dock in reach.docks.tolist():
            there = hub_field(distances, dock, BACKWARD, LOADED)
            column = self.column_of(dock)
            is_nearer = there < self.moves[:, column]
            is_nearer &= hub_field(distances, dock, FORWARD, LOADED) < FAR
            self.moves[is_nearer, column], self.docks[is_nearer, column] = there[is_nearer], dock

    def column_of(self, dock: int) -> int:
        return int(self._floor.station_of[dock]) if self._has_slots else 0


def make_offer(
    floor: Floor,
    outlook: Outlook,
    window: Window,
    stock: Mapping[str, Quantities],
    trips: Trips,
    settings: Settings,
) -> Offer:
    """`stock` is what may be picked from each pallet that can be brought."""
    timing, agvs, params = Timing.of(settings), max(1, len(outlook.agvs)), window.params
    trip_ticks = timing.trip_ticks(floor)
    approach = timing.usual_ticks(int(params.approach_share * (floor.width + floor.height)))
    approach += 2 * timing.handling_ticks
    places = [outlook.pallets[name] for name in stock]
    moves = trips.moves[[place.cell for place in places]]
    drive = moves * timing.drive_ticks(1)
    weights = [order.urgency.weight for order in window.orders.values()]
    weight = sum(weights) / len(weights)
    tick_price = _IDLE_TICK_PRICE[settings.objective] + params.queue_share * sum(weights) / agvs
    fetches = len({draw[:2] for order in window.orders.values() for draw in order.draws})
    queue = int(trip_ticks * fetches / agvs / 2)
    visits = records(moves.shape, model.Visit)
    visits["price"] = np.where(
        moves < FAR, tick_price * (approach + 2 * drive + timing.pick_ticks), np.inf
    )
    visits["ticks"] = approach + drive + timing.pick_ticks + queue
    rows = {name: row for row, name in enumerate(stock)}
    for name, ticks in _ticks_until_stored(outlook, window, trip_ticks).items():
        if name in rows:
            visits["ticks"][rows[name]] += max(0, ticks - queue)
    stations = _stations(window, moves.shape[1], settings)
    picked_in = _picked_in(outlook, window, timing, queue + trip_ticks // 2)
    for job in reversed(window.firm_jobs):
        column = job.stations[0] if settings.station_slots and job.stations else 0
        stations["picks"][column] += len(job.picks)
        stations["visits"][column] += 1
        if job.pallet in rows and job.id not in window.full_jobs:
            visit = visits[rows[job.pallet], column]
            if visit["price"] < np.inf:
                visit["price"], visit["ticks"], visit["is_firm"] = 0, picked_in[job.id], True
    has_slots, docks = bool(settings.station_slots), sum(map(len, floor.stations))
    totals = records(
        1,
        model.Totals,
        pick_price=has_slots * params.picker_share * weight * timing.line_ticks,
        visit_price=has_slots * params.dock_price * weight * len(floor.stations) / docks,
        refetch_price=weight * trip_ticks,
        most_slots=settings.station_slots,
        favoured=NONE,
        barred=NONE,
        lets_pass=lets_pass(settings),
    )
    earliest = {
        name: max(picked_in[job] for job in order.firm_jobs)
        for name, order in window.orders.items()
        if order.firm_jobs
    }
    return Offer(stock, visits, stations, totals, earliest, trip_ticks)


def lets_pass(settings: Settings) -> bool:
    """A person confirms a whole pallet at once, and may find any line short: each needs a slot."""
    return not settings.confirm_picks


def _stations(window: Window, columns: int, settings: Settings) -> Records[model.Station]:
    stations = records(columns, model.Station)
    if settings.station_slots:
        stations["slots"] = [use.held for use in window.slots]
        stations["passing"] = [len(use.passing) for use in window.slots]
    return stations


def _ticks_until_stored(outlook: Outlook, window: Window, trip_ticks: int) -> dict[str, int]:
    """Return them for the pallets that are out of storage, or soon will be."""
    away = {job.pallet: trip_ticks for job in window.firm_jobs}
    away |= {n: trip_ticks // 2 for n, p in outlook.pallets.items() if p.stage > Stage.FETCHED}
    for item in outlook.provisional:
        if item.task.pallet in away and not item.task.presents:
            away[item.task.pallet] = item.ends_in
    return away


def _picked_in(outlook: Outlook, window: Window, timing: Timing, unknown: int) -> dict[int, int]:
    """Return the ticks until each firm job is picked."""
    ticks = dict.fromkeys((job.id for job in window.firm_jobs), unknown)
    for job in window.firm_jobs:
        place = outlook.pallets.get(job.pallet)
        if place and place.last_job == job.id and place.stage > Stage.FETCHED:
            ticks[job.id] = outlook.busy.get(place.cell, 0)
    for item in outlook.provisional:
        if item.task.presents and item.task.job in ticks:
            ticks[item.task.job] = item.ends_in + timing.dwell_ticks(item.task)
    return ticks
