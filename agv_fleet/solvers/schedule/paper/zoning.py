"""Divides the storage cells into one zone for each station (§4)."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from agv_fleet.compute.arrays import NONE, Ints
from agv_fleet.model.layout.floor import CellKind, Floor
from agv_fleet.model.layout.roads import FAR
from agv_fleet.model.messages import Zone, Zoning
from agv_fleet.model.work import Job
from agv_fleet.solvers.schedule.ns_sa.drafts import Site

_ROUNDS = 200


def zoning_of(floor: Floor, batch: int, stations: Ints) -> Zoning:
    """`stations` is each cell's, as `draw_zones` gives them."""
    cells = [np.flatnonzero(stations == number).tolist() for number in range(len(floor.stations))]
    return Zoning(batch, list(map(Zone, floor.stations, cells)))


def draw_zones(site: Site, jobs: Sequence[Job]) -> Ints:
    """Return each storage cell's station: the nearest, after a handicap for each.

    The handicaps are raised and lowered until each zone holds as many of the batch's pallets as
    the pallet plan sent to its station. Zones thus stay in one piece, and follow the site.
    """
    floor = site.floor
    storage = np.flatnonzero(floor.kinds == CellKind.STORAGE)
    trips = np.full((floor.size, len(floor.stations)), FAR, float)
    for bay, centre in enumerate(site.bays.centres):
        station = floor.station_of[centre]
        trips[:, station] = np.minimum(trips[:, station], site.bays.loaded_to[:, bay])
    # On a grid whole regions are equally far from two stations; the straight line parts them.
    y, x = np.divmod(np.arange(floor.size), floor.width)
    for station, docks in enumerate(floor.stations):
        trips[:, station] += np.hypot(x - x[docks].mean(), y - y[docks].mean()) / 2

    sources = trips[[site.outlook.pallets[job.pallet].cell for job in jobs]]
    sent = Counter(floor.station_of[job.dock] for job in jobs)
    wanted = np.array([sent[station] for station in range(len(floor.stations))])
    handicaps = best = np.zeros(len(wanted))
    least = np.inf
    for turn in range(_ROUNDS if len(sources) >= 2 * len(wanted) else 0):  # a few say nothing
        surplus = np.bincount((sources + handicaps).argmin(axis=1), minlength=len(wanted)) - wanted
        if (misfit := abs(surplus).sum()) < least:
            best, least = handicaps, misfit
        if not misfit:
            break
        handicaps = handicaps + surplus / abs(surplus).max() * 4 * 0.97**turn
    stations = np.full(floor.size, NONE, np.int32)
    stations[storage] = (trips[storage] + best).argmin(axis=1)
    return stations
