"""Makes the schedule that annealing starts from, in an order that cannot deadlock.

Pallets that are out of storage are dealt with first. Then each free AGV takes its nearest job.
"""

import heapq
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from agv_fleet.compute.arrays import NONE, Ints
from agv_fleet.compute.jit import kernel
from agv_fleet.model.layout.distances import Distances, distance, hub_field
from agv_fleet.model.layout.floor import EMPTY, LOADED
from agv_fleet.model.layout.roads import BACKWARD, FAR, FORWARD, distance_field
from agv_fleet.model.work import Job, Stage, permits
from agv_fleet.solvers.schedule.ns_sa.drafts import Draft, Drafts, Site
from agv_fleet.solvers.schedule.ns_sa.model import CLEAR, FETCH

_DOCKING_MOVES = 4  # one AGV out of a dock, and the next one in


def first_schedule(site: Site, jobs: Sequence[Job], keep_stations: bool) -> Drafts:
    """Each job is its pallet's next. With `keep_stations` it goes to the station that it proposes.

    Work that no AGV can do now is left out, and so is an AGV that cannot put its pallet down.
    """
    builder = Builder(site, keep_stations)
    builder.settle_loose_pallets(jobs)
    builder.add_jobs([job for job in jobs if not site.is_carried(job.pallet)])
    return builder.routes


class Builder:
    def __init__(self, site: Site, keep_stations: bool) -> None:
        self._site, self._keep_stations = site, keep_stations
        outlook = site.outlook
        self.routes: Drafts = {agv: [] for agv in outlook.agvs}
        self._free_storage = site.free_storage()
        self._places = {agv: (place.free_in, place.cell) for agv, place in outlook.agvs.items()}
        self._loaded = {
            p.carrier: name for name, p in outlook.pallets.items() if p.carrier in self.routes
        }
        self._bay_of = site.bays.of_dock
        self._on_docks = {
            place.cell: name
            for name, place in outlook.pallets.items()
            if place.cell in self._bay_of and not place.carrier
        }
        self._bay_free_at = np.zeros(len(site.bays.docks))

    def settle_loose_pallets(self, to_do: Sequence[Job]) -> None:
        """Deliver or put away the pallets that are on AGVs and docks."""
        jobs = {job.pallet: job for job in to_do}
        self._put_away_unwanted(jobs.keys())
        self._clear_docks()
        for agv, pallet in list(self._loaded.items()):
            if pallet in jobs:
                self._deliver(agv, jobs[pallet])
                self._clear_docks()
        for agv in self._loaded:
            del self.routes[agv]
        if self._loaded:  # a dock may have been left for one of those
            self._clear_docks()

    def _put_away_unwanted(self, wanted: Collection[str]) -> None:
        """Where places are short, a wanted pallet keeps one, or it would never reach a dock."""
        unwanted = [item for item in self._loaded.items() if item[1] not in wanted]
        carriers = [agv for agv, pallet in self._loaded.items() if unwanted and pallet in wanted]
        kept = [self._place_for(self._places[agv][1], empties=False) for agv in carriers]
        for agv, pallet in unwanted:
            self._put_away(agv, pallet)
        self._free_storage[[cell for cell in kept if cell is not None]] = True

    def _place_for(self, cell: int, empties: bool) -> int | None:
        """Return the nearest cell that takes a pallet from `cell`, and claim it."""
        takes = self._site.open_recycling if empties else self._free_storage
        lengths = np.where(takes, distance_field(self._site.roads, [cell], FORWARD, LOADED), FAR)
        if lengths.min() >= FAR:
            return None
        self._free_storage[lengths.argmin()] = False
        return int(lengths.argmin())

    def _add_clear(self, agv: str, pallet: str, bay: int) -> bool:
        """Take a pallet from a bay, or with none from the AGV itself, to the nearest place."""
        site, place = self._site, self._site.outlook.pallets[pallet]
        is_emptied = place.stage == Stage.EMPTIED
        empties = is_emptied and site.can_recycle_from(place.cell)
        if (target := self._place_for(place.cell, empties)) is None:
            return False
        clear = Draft(CLEAR, pallet, place.last_job, target, bay, empties, carried=bay == NONE)
        self.routes[agv].append(replace(clear, stows=is_emptied and not empties, agvs=place.agvs))
        free, cell = self._places[agv]
        moves = self._apart(cell, place.cell) + self._apart(place.cell, target)
        self._places[agv] = free + self._site.timing.drive_ticks(moves), target
        return True

    def _apart(self, first: int, second: int) -> int:
        return _nearest(self._site.distances, first, np.array([second]))[1]

    def _put_away(self, agv: str, pallet: str) -> None:
        if self._add_clear(agv, pallet, NONE):
            del self._loaded[agv]

    def _clear_docks(self) -> None:
        for dock, pallet in list(self._on_docks.items()):
            lifters = self._site.lifters(dock, self._site.outlook.pallets[pallet].agvs, self.routes)
            ways = hub_field(self._site.distances, dock, BACKWARD, EMPTY)
            arrivals = [
                (free + self._site.timing.drive_ticks(way), agv)
                for agv, (free, cell) in self._places.items()
                if agv not in self._loaded
                and permits(lifters, agv)
                and (way := ways.item(cell)) < FAR
            ]
            if arrivals and self._add_clear(min(arrivals)[1], pallet, self._bay_of[dock]):
                del self._on_docks[dock]

    def _deliver(self, agv: str, job: Job) -> None:
        """Where the docks are full, the pallet is put back, so that this AGV can clear one."""
        cell = self._places[agv][1]
        if not (self._site.bays.loaded_to[cell] < FAR).any():
            return  # the way may soon open; if not, the task planner withdraws the job
        empties, free_storage = self._will_recycle(job, cell), self._free_storage.copy()
        home = None if empties else self._place_for(cell, empties=False)
        if (empties or home is not None) and self._add_trip(agv, job, cell, home, approach=0):
            del self._loaded[agv]
        else:
            self._free_storage = free_storage
            self._put_away(agv, job.pallet)

    def _will_recycle(self, job: Job, cell: int) -> bool:
        """The pallet plan empties a pallet only if the open floor lets it be recycled."""
        site = self._site
        if not job.empties or not site.outlook.closed:
            return job.empties
        reached = site.bays.loaded_to[cell] < FAR
        return bool((reached & (site.bays.onward(None) < FAR)).any())

    def add_jobs(self, jobs: list[Job]) -> None:
        site, pallets = self._site, self._site.outlook.pallets
        jobs = [job for job in jobs if pallets[job.pallet].cell not in site.outlook.closed]
        cells = np.array([pallets[job.pallet].cell for job in jobs], np.int64)
        lifters = {
            job.id: site.lifters(pallets[job.pallet].cell, job.agvs, self.routes) for job in jobs
        }
        waiting = [(self._places[agv][0], agv) for agv in self.routes]
        heapq.heapify(waiting)
        is_restricted = any(lifters.values())
        while waiting and jobs:
            _, agv = heapq.heappop(waiting)
            open_cells = cells[: len(jobs)].copy()
            if is_restricted:
                open_cells[[not permits(lifters[job.id], agv) for job in jobs]] = NONE
            index, approach = _nearest(self._site.distances, self._places[agv][1], open_cells)
            if approach < FAR:
                job, cell = jobs[index], int(cells[index])
                jobs[index], cells[index] = jobs[-1], cells[len(jobs) - 1]
                jobs.pop()
                self._add_trip(
                    agv, job, cell, None if self._will_recycle(job, cell) else cell, approach
                )
                heapq.heappush(waiting, (self._places[agv][0], agv))

    def _add_trip(self, agv: str, job: Job, source: int, home: int | None, approach: int) -> bool:
        """Fetch the pallet, wait for it and clear it, by the bay that ends this soonest."""
        site, bays = self._site, self._site.bays
        out, onward = bays.loaded_to[source], bays.onward(home)
        usable = np.maximum(out, onward) < FAR
        for bay in {self._bay_of[dock] for dock in self._on_docks}:
            usable[bay] &= not set(bays.docks[bay]) <= self._on_docks.keys()
        if job.stations:
            usable &= np.isin(site.floor.station_of[bays.centres], job.stations)
        if not usable.any():
            return False
        timing, dwell = site.timing, site.timing.picking_ticks(len(job.picks))
        drives = np.array([timing.drive_ticks(approach + moves) for moves in out.tolist()])
        drops = np.maximum(self._places[agv][0] + drives, self._bay_free_at)
        bay = self._bay_of.get(job.dock, NONE)
        if not (self._keep_stations and bay != NONE and usable[bay]):
            bay = int(np.where(usable, drops + onward, np.inf).argmin())
        self._bay_free_at[bay] = max(self._bay_free_at[bay], self._places[agv][0])
        self._bay_free_at[bay] += (dwell + timing.usual_ticks(_DOCKING_MOVES)) / len(
            bays.docks[bay]
        )
        target = int(bays.recycling[bay, 0]) if home is None else home
        clear = Draft(CLEAR, job.pallet, job.id, target, bay, home is None, agvs=job.agvs)
        clear = replace(clear, stows=job.empties and home is not None)
        fetch = replace(clear, kind=FETCH, cell=source, dwell=dwell, stations=job.stations)
        fetch = replace(fetch, picks=len(job.picks))
        self.routes[agv] += [replace(fetch, carried=agv in self._loaded), clear]
        self._places[agv] = int(drops[bay] + dwell + timing.drive_ticks(onward[bay])), target
        return True


@kernel
def _nearest(distances: Distances, start: int, cells: Ints) -> tuple[int, int]:
    best, shortest = 0, FAR
    for index in range(len(cells)):
        length = FAR if cells[index] == NONE else distance(distances, EMPTY, start, cells[index])
        if length < shortest:
            best, shortest = index, length
    return best, shortest
