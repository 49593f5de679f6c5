"""Works out which pallets can go to a dock and come back, as the floor will be."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agv_fleet.compute.arrays import Flags, Ints
from agv_fleet.model.layout.distances import Distances, hub_field, measure
from agv_fleet.model.layout.floor import LOADED, CellKind, Floor
from agv_fleet.model.layout.roads import BACKWARD, FAR, FORWARD, Roads, build_roads, distance_field
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.work import Job, Stage


@dataclass(frozen=True)
class Reach:
    """Flags for each cell, about a pallet that stands there."""

    docks: Ints  # those that can take a pallet
    stuck: Flags  # one that is out of storage here has nowhere to be put
    deliverable: Flags  # it can go to a dock
    fetchable: Flags  # it can go to a dock and come back
    recyclable: Flags  # one of those docks has a way to recycling
    may_empty: Flags  # the same, or that way is only closed for now
    served: Flags  # an AGV can get to it


def find_reach(floor: Floor, outlook: Outlook, roads: Roads, distances: Distances) -> Reach:
    recycling = [cell for cell in floor.cells_of(CellKind.RECYCLING) if cell not in outlook.closed]
    stuck = stuck_cells(floor, outlook, roads)
    occupied = outlook.occupied
    docks = [
        dock
        for dock in floor.cells_of(CellKind.DOCK)
        if dock not in outlook.closed and not (dock in occupied and stuck[dock])
        if floor.station_of[dock] not in outlook.closed_stations
    ]
    deliverable, fetchable, recyclable = np.zeros((3, floor.size), bool)
    for dock in docks:
        onward = hub_field(distances, dock, FORWARD, LOADED) < FAR
        inward = hub_field(distances, dock, BACKWARD, LOADED) < FAR
        round_trip = onward & inward
        deliverable |= inward
        fetchable |= round_trip
        if onward[recycling].any():
            recyclable |= round_trip
    in_storage = floor.kinds != CellKind.REPLENISHMENT  # there a person may be at work on it
    fetchable &= in_storage
    recyclable &= in_storage
    may_empty = recyclable
    if outlook.closed and (fetchable & ~recyclable).any():
        open_floor = build_roads(floor, passages=outlook.passages)
        ways = distance_field(open_floor, floor.cells_of(CellKind.RECYCLING), BACKWARD, LOADED)
        may_empty = fetchable if (ways[docks] < FAR).all() else recyclable
    served = served_cells(outlook, roads, stuck)
    return Reach(
        np.array(docks, np.int32), stuck, deliverable, fetchable, recyclable, may_empty, served
    )


def out_of_reach(floor: Floor, outlook: Outlook, jobs: Sequence[Job]) -> list[Job]:
    """Return the jobs whose pallet is gone, cut off, or on an AGV that cannot work."""
    if not jobs:
        return []
    roads = build_roads(floor, outlook.closed, outlook.passages)
    distances = measure(floor, roads)
    reach = find_reach(floor, outlook, roads, distances)

    def is_cut_off(job: Job, cell: int) -> bool:
        docks = (dock for station in job.stations for dock in floor.stations[station])
        return bool(job.stations) and not any(
            dock in reach.docks and hub_field(distances, dock, BACKWARD, LOADED)[cell] < FAR
            for dock in docks
        )

    def is_stuck(job: Job) -> bool:
        if (place := outlook.pallets.get(job.pallet)) is None:
            return True
        if is_cut_off(job, cell := place.cell):
            return True
        if place.carrier:
            will_recycle = job.empties and place.stage == Stage.FETCHED and reach.recyclable[cell]
            has_no_place = reach.stuck[cell] and not will_recycle
            return place.carrier not in outlook.agvs or not reach.deliverable[cell] or has_no_place
        able = reach.may_empty if job.empties else reach.fetchable
        return (
            cell in outlook.closed or reach.stuck[cell] or not (able[cell] and reach.served[cell])
        )

    return [job for job in jobs if is_stuck(job)]


def served_cells(outlook: Outlook, roads: Roads, stuck: Flags) -> Flags:
    """Return those that an AGV can get to, once it has put down its pallet."""
    return np.isin(roads.region, roads.region[free_agv_cells(outlook, stuck)])


def free_agv_cells(outlook: Outlook, stuck: Flags) -> list[int]:
    """Return the cells of the AGVs that are empty, or can put their pallets down."""
    laden = {place.carrier for place in outlook.pallets.values() if stuck[place.cell]}
    return [place.cell for agv, place in outlook.agvs.items() if agv not in laden]


def stuck_cells(floor: Floor, outlook: Outlook, roads: Roads) -> Flags:
    """Return those where a pallet is that is out of storage, and has nowhere to be put."""
    stuck = np.zeros(floor.size, bool)
    loose = [
        place
        for place in outlook.pallets.values()
        if place.stage != Stage.STORED and (not place.carrier or place.carrier in outlook.agvs)
    ]
    if loose:
        free = set(floor.cells_of(CellKind.STORAGE)) - outlook.occupied
        to_storage = distance_field(
            roads, free - outlook.closed - outlook.passages, BACKWARD, LOADED
        )
        recycling = set(floor.cells_of(CellKind.RECYCLING)) - outlook.closed
        to_recycling = distance_field(roads, recycling, BACKWARD, LOADED)
        for place in loose:
            can_recycle = place.stage == Stage.EMPTIED and to_recycling[place.cell] < FAR
            stuck[place.cell] |= not can_recycle and to_storage[place.cell] >= FAR
    return stuck
