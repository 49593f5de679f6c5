"""Gives the transfers to AGVs. Each comes first in its AGV's list, before the orders' jobs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from agv_fleet.compute.arrays import NONE, Ints
from agv_fleet.model.layout.floor import EMPTY, LOADED, CellKind, Floor
from agv_fleet.model.layout.roads import BACKWARD, FAR, FORWARD, distance_field
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import Outlook, PalletPlace
from agv_fleet.model.work import Stage, Task, TaskKind, TimedTask, permits
from agv_fleet.solvers.schedule.ns_sa.drafts import Site

_SHARE_OF_FLEET = 0.25  # that may be on transfers while orders wait


def schedule_transfers(
    floor: Floor,
    outlook: Outlook,
    demand: Mapping[str, float],
    timing: Timing,
    *,
    has_jobs: bool,
    kept: int,
) -> tuple[list[TimedTask], Outlook]:
    """Return each task with the ticks of its lift and its drop, and the outlook after them all.

    A pallet that may go to any storage cell waits until `demand` has it. `kept` transfers have
    their AGVs already.
    """
    if not (outlook.transfers and outlook.agvs):
        return [], outlook
    trips = _TransferTrips(Site.of(floor, outlook, (), timing), demand)
    most = max(1, int(_SHARE_OF_FLEET * len(outlook.agvs))) if has_jobs else len(outlook.agvs)
    ready = [t for t in outlook.transfers if not t.why and (t.target != NONE or t.pallet in demand)]
    for transfer in sorted(ready, key=lambda transfer: trips.turn_of(transfer.pallet)):
        if outlook.pallets[transfer.pallet].carrier or kept + len(trips.timed) < most:
            trips.add(transfer.pallet, transfer.target)
    return trips.timed, _with_targets_reserved(floor, outlook.after(trips.timed), timing)


def _with_targets_reserved(floor: Floor, outlook: Outlook, timing: Timing) -> Outlook:
    """Keep free the cells that transfers wait to go to, unless another pallet needs them."""
    reserved = replace(outlook, reserved=frozenset(t.target for t in outlook.transfers) - {NONE})
    site = Site.of(floor, reserved, (), timing)
    free = np.flatnonzero(site.free_storage()).tolist()
    loose = [place.cell for place in outlook.pallets.values() if place.stage != Stage.STORED]
    ways = distance_field(site.roads, free, BACKWARD, LOADED)
    return reserved if len(free) >= len(loose) and (ways[loose] < FAR).all() else outlook


class _TransferTrips:
    def __init__(self, site: Site, demand: Mapping[str, float]) -> None:
        self._site, self._demand, outlook = site, demand, site.outlook
        provisional = (item.task for item in outlook.provisional)
        self._before = {task.pallet: task for task in provisional if task.kind == TaskKind.TRANSFER}
        loaded = {place.carrier for place in outlook.pallets.values()}
        self._empty_agvs = [agv for agv in outlook.agvs if agv not in loaded]
        self._free = site.free_storage()
        self._asked_for = [t.target for t in outlook.transfers if t.target != NONE and not t.why]
        self.timed: list[TimedTask] = []

    def turn_of(self, pallet: str) -> tuple[bool, bool]:
        """Those on an AGV come first, and then those that an AGV is driving towards."""
        return not self._site.is_carried(pallet), pallet not in self._before

    def add(self, pallet: str, target: int) -> None:
        site, timing, place = self._site, self._site.timing, self._site.outlook.pallets[pallet]
        ways = distance_field(site.roads, [place.cell], FORWARD, LOADED)
        target = self._storage_cell(pallet, ways) if target == NONE else target
        if target == NONE or not (start := self._start(pallet, place)):
            return
        agv, lift = start
        source = NONE if place.carrier else place.cell
        task = Task(TaskKind.TRANSFER, place.last_job, pallet, agv, source, target, agvs=place.agvs)
        drop = lift + timing.usual_ticks(int(ways[target])) + timing.handling_ticks
        self.timed.append((task, lift, drop))
        self._free[target] = False
        self._empty_agvs = [other for other in self._empty_agvs if other != agv]

    def _start(self, pallet: str, place: PalletPlace) -> tuple[str, int] | None:
        """Return the AGV that has the pallet soonest, and when. One on its way keeps the task."""
        site, agvs, timing = self._site, self._site.outlook.agvs, self._site.timing
        if place.carrier:
            return place.carrier, agvs[place.carrier].free_in
        ways = distance_field(site.roads, [place.cell], BACKWARD, EMPTY)
        lifters = site.lifters(place.cell, place.agvs, agvs)
        arrivals = {
            agv: agvs[agv].free_in + timing.usual_ticks(moves)
            for agv in self._empty_agvs
            if permits(lifters, agv) and (moves := int(ways[agvs[agv].cell])) < FAR
        }
        if not arrivals:
            return None
        before = self._before.get(pallet)
        agv = (
            before.agv
            if before and before.agv in arrivals
            else min(arrivals, key=arrivals.__getitem__)
        )
        return agv, arrivals[agv] + timing.handling_ticks

    def _storage_cell(self, pallet: str, ways: Ints) -> int:
        """The more a pallet is in demand, the nearer to a dock. The mean pallet goes halfway."""
        site, free = self._site, self._free & (ways < FAR)
        free[self._asked_for] = False
        if (before := self._before.get(pallet)) and free[before.target]:
            return before.target
        if not len(cells := np.flatnonzero(free)):
            return NONE
        to_dock = site.bays.to_nearest
        storage = to_dock[(site.floor.kinds == CellKind.STORAGE) & (to_dock < FAR)]
        share_nearer = 1 / (1 + self._demand[pallet] ** 2)
        wanted = round(np.quantile(storage, share_nearer)) if len(storage) else FAR
        return int(cells[np.lexsort((ways[cells], abs(to_dock[cells] - wanted)))[0]])
