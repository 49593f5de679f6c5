"""Keeps the provisional tasks that still hold, so that a large fleet's schedule only has to grow.

A large fleet drives on through many lifts and drops while it is being scheduled. A schedule that
was made afresh would nearly always disagree with one of them, and be refused.
"""

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from agv_fleet.compute.arrays import NONE
from agv_fleet.warehouse.floor import LOADED, CellKind, Floor
from agv_fleet.warehouse.outlook import AgvPlace, Outlook, PalletPlace
from agv_fleet.warehouse.reasons import Cause, Reason
from agv_fleet.warehouse.roads import FAR, FORWARD, build_roads, distance_field
from agv_fleet.warehouse.work import Job, Stage, Task, TaskKind, TimedTask, permits


def keep_provisional(
    floor: Floor, outlook: Outlook, jobs: Iterable[Job]
) -> tuple[list[TimedTask], Outlook]:
    """Return each kept task with the ticks of its lift and its drop, and the outlook after them.

    `jobs` are those that are pending, and can be done, in order of id.
    """
    walk = _Walk(floor, outlook, jobs)
    for item in outlook.provisional:
        if walk.can_begin(item.task) and (task := walk.as_wanted(item.task)):
            walk.carry_out(task, item.ends_in)
    return walk.timed, walk.outlook()


class _Walk:
    """Where the pallets and the AGVs are, as the kept tasks are carried out one after the other."""

    def __init__(self, floor: Floor, outlook: Outlook, jobs: Iterable[Job]) -> None:
        self._floor, self._before = floor, outlook
        self._jobs: dict[str, deque[Job]] = defaultdict(deque)  # by pallet, in their order
        for job in jobs:
            self._jobs[job.pallet].append(job)
        self._agvs, self._busy = dict(outlook.agvs), dict(outlook.busy)
        self._pallets, self._occupied = dict(outlook.pallets), outlook.occupied
        self._loaded = {place.carrier for place in outlook.pallets.values()}
        self._transfers = {transfer.pallet: transfer for transfer in outlook.transfers}
        self._promised = {item.task.target for item in outlook.provisional}
        self._promised |= {transfer.target for transfer in outlook.transfers} - {NONE}
        self.timed: list[TimedTask] = []

    def can_begin(self, task: Task) -> bool:
        if (place := self._pallets.get(task.pallet)) is None or task.agv not in self._agvs:
            return False
        if task.source == NONE:
            return place.carrier == task.agv
        return task.agv not in self._loaded and (place.cell, place.carrier) == (task.source, "")

    def as_wanted(self, task: Task) -> Task | None:
        """Return the task, or the same with another target; None where it is not to be done."""
        stage = self._pallets[task.pallet].stage
        # A drop in a passage cannot be kept apart from the lift that follows it.
        has_room = task.target not in self._occupied and task.target not in self._before.passages
        if task.presents:
            jobs, station = self._jobs[task.pallet], int(self._floor.station_of[task.target])
            is_next = jobs and jobs[0].id == task.job and permits(jobs[0].stations, station)
            is_due = bool(is_next) and stage <= Stage.FETCHED
            return task if is_due and has_room else None
        if transfer := self._transfers.get(task.pallet):
            is_due = task.kind == TaskKind.TRANSFER and transfer.target in (NONE, task.target)
            return task if is_due and has_room and not transfer.why else None
        if stage <= Stage.FETCHED or task.kind == TaskKind.TRANSFER:
            return None
        if has_room and task.trip.if_emptied in (None, stage == Stage.EMPTIED):
            return task
        return self._redirected(task, is_emptied=stage == Stage.EMPTIED)

    def _redirected(self, task: Task, *, is_emptied: bool) -> Task | None:
        """Its dock must still be cleared in turn, or none of the tasks behind it could be kept."""
        outlook, kind = self._before, CellKind.RECYCLING if is_emptied else CellKind.STORAGE
        is_free = self._floor.kinds == kind
        if not is_emptied:
            is_free[[*self._occupied, *outlook.passages, *self._promised]] = False
        roads = build_roads(self._floor, outlook.closed, outlook.passages)
        ways = distance_field(roads, [self._pallets[task.pallet].cell], FORWARD, LOADED)
        lengths = np.where(is_free, ways, FAR)
        if lengths.min() >= FAR:
            return None
        trip = TaskKind.RECYCLE if is_emptied else TaskKind.RETURN
        return replace(task, kind=trip, target=int(lengths.argmin()))

    def carry_out(self, task: Task, drop: int) -> None:
        lift = min(drop, self._agvs[task.agv].free_in)  # at the earliest
        self.timed.append((task, lift, drop))
        self._agvs[task.agv] = AgvPlace(task.target, drop)
        self._loaded.discard(task.agv)
        if task.source != NONE:
            self._occupied.remove(task.source)
            self._busy[task.source] = max(self._busy.get(task.source, 0), lift + 1)
        if task.kind == TaskKind.TRANSFER:
            del self._transfers[task.pallet]
        if (place := PalletPlace.dropped(task)) is None:
            del self._pallets[task.pallet]
            return
        if task.presents and self._jobs[task.pallet].popleft().empties:
            place = replace(place, stage=Stage.EMPTIED)
        self._pallets[task.pallet], self._busy[task.target] = place, drop + max(1, task.dwell)
        self._occupied.add(task.target)

    def outlook(self) -> Outlook:
        """A transfer waits while a kept task uses its pallet or its target."""
        used = {subject for task, _, _ in self.timed for subject in (task.pallet, task.target)}
        transfers = [
            replace(transfer, why=Reason(Cause.PALLET_HELD_UP, pallet=pallet))
            if pallet in used or transfer.target in used
            else transfer
            for pallet, transfer in self._transfers.items()
        ]
        return replace(
            self._before,
            agvs=self._agvs,
            pallets=self._pallets,
            busy=self._busy,
            transfers=transfers,
        )
