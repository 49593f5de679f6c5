"""Fits a list of tasks to the floor as it now is, and changes as few of them as it can.

The tasks are played through in their order. One that is done or no longer wanted is left out. One
that clears a dock is never left out lightly, since all who queue for that dock depend on it: it
gets another AGV or another target. Both the dispatcher and the traffic manager's repair call this.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from agv_fleet.compute.arrays import NONE, Ints
from agv_fleet.compute.giving_way import give_way
from agv_fleet.model.layout.connections import has_way
from agv_fleet.model.layout.distances import hub_field
from agv_fleet.model.layout.floor import LOADED, CellKind, Floor
from agv_fleet.model.layout.roads import BACKWARD, FAR, FORWARD, distance_field
from agv_fleet.model.messages import JobList
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import AgvPlace, Outlook, PalletPlace
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.work import Job, Stage, Task, TaskKind, TimedTask, permits
from agv_fleet.solvers.schedule.ns_sa.drafts import Site


def mend_tasks(
    floor: Floor,
    outlook: Outlook,
    listed: JobList,
    timing: Timing,
    tasks: Sequence[tuple[Task, int]],
) -> "Rehearsal":
    """Each task comes with the tick at which it is planned to end, or 0."""
    tasks = list(_visits_joined(tasks, outlook.passages))
    while True:
        rehearsal = Rehearsal(floor, outlook, listed, timing, (task for task, _ in tasks))
        for task, ends_in in tasks:
            give_way()
            rehearsal.add(task, ends_in)
        if not (left_alone := rehearsal.left_in_passages):
            return rehearsal
        tasks = [item for item in tasks if item[0].pallet not in left_alone]


class Rehearsal:
    """Where the pallets and the AGVs are, as tasks are carried out one after the other."""

    def __init__(
        self,
        floor: Floor,
        outlook: Outlook,
        listed: JobList,
        timing: Timing,
        coming: Iterable[Task],
    ) -> None:
        self._floor, self._before, self._timing = floor, outlook, timing
        self._first_unknown_job = listed.next_job
        self._jobs: dict[str, deque[Job]] = defaultdict(deque)  # by pallet, in their order
        for job in filter(outlook.is_pending, listed.jobs):
            self._jobs[job.pallet].append(job)
        self._agvs, self._busy = dict(outlook.agvs), dict(outlook.busy)
        self._pallets, self._occupied = dict(outlook.pallets), outlook.occupied
        self._loaded = {place.carrier for place in outlook.pallets.values()}
        self._in_passage: dict[str, str] = {}  # by AGV, the pallet that it must lift again next
        self._unknown: set[str] = set()  # the pallets of which we cannot say if they are emptied
        self._transfers = {transfer.pallet: transfer for transfer in outlook.transfers}
        self._asked_for = {t.target for t in outlook.transfers if not t.why} - {NONE}
        self._promised = {task.target for task in coming} | self._asked_for
        self.timed: list[TimedTask] = []

    @property
    def tasks(self) -> list[Task]:
        return [task for task, _, _ in self.timed]

    @property
    def left_in_passages(self) -> set[str]:
        return set(self._in_passage.values())

    def add(self, task: Task, ends_in: int) -> None:
        """Carry out the task, or what it has to become; or nothing."""
        if not task.carries:
            if self._can_lift(task.agv, task.target) and task.target not in self._before.closed:
                self.timed.append((task, 0, arrival := self._arrival(task.agv, task.target)))
                self._agvs[task.agv] = AgvPlace(task.target, arrival)
            return
        place = self._pallets.get(task.pallet)
        if not (place and self._is_wanted(task, place) and (agv := self._agv_for(task, place))):
            return
        source = NONE if place.carrier else place.cell
        if (agv, source) != (task.agv, task.source):
            task, ends_in = replace(task, agv=agv, source=source), 0
        start = self._agvs[agv].cell if place.carrier else source
        if _clears(task) and not self._suits(task, place, start):
            task = self._redirected(task, place, start)
        if self._can_drop(task, start):
            self._carry_out(task, ends_in)

    def outlook(self) -> Outlook:
        """Return the floor after the tasks. A transfer waits if they use its pallet or cell."""
        used = {subject for task, _, _ in self.timed for subject in (task.pallet, task.target)}
        transfers = [
            replace(transfer, why=Reason(Cause.PALLET_HELD_UP, pallet=pallet))
            if pallet in used or transfer.target in used
            else transfer
            for pallet, transfer in self._transfers.items()
        ]
        agvs = {a: at for a, at in self._agvs.items() if a in self._loaded or not at.finishing}
        return replace(
            self._before, agvs=agvs, pallets=self._pallets, busy=self._busy, transfers=transfers
        )

    def _is_wanted(self, task: Task, place: PalletPlace) -> bool:
        transfer = self._transfers.get(task.pallet)
        if task.presents:
            return self._is_next_visit(task, place)
        if task.kind == TaskKind.TRANSFER:
            return bool(transfer and not transfer.why and transfer.target in (NONE, task.target))
        if transfer and not transfer.why and place.carrier:
            return False  # it goes straight to where it was asked for
        if task.kind == TaskKind.RELOCATE:
            return bool(place.carrier) or (place.stage, place.cell) == (Stage.STORED, task.source)
        return place.stage > Stage.FETCHED and place.last_job == task.job

    def _is_next_visit(self, task: Task, place: PalletPlace) -> bool:
        station, jobs = int(self._floor.station_of[task.target]), self._jobs[task.pallet]
        is_being_filled = not place.carrier and self._floor.is_replenishment(place.cell)
        if station in self._before.closed_stations or is_being_filled:
            return False
        if place.stage != Stage.STORED and (place.stage, place.last_job) != (
            Stage.FETCHED,
            task.job,
        ):
            return False
        if jobs:
            return jobs[0].id == task.job and permits(jobs[0].stations, station)
        return (
            task.job >= self._first_unknown_job and task.job + bool(place.carrier) > place.last_job
        )

    def _agv_for(self, task: Task, place: PalletPlace) -> str:
        if place.carrier:
            return place.carrier if place.carrier in self._agvs else ""
        if place.cell in self._before.closed:
            return ""
        if place.cell in self._before.passages:  # nobody else can get past the one that is there
            for agv, pallet in self._in_passage.items():
                if pallet == task.pallet:
                    return agv
        if self._can_lift(task.agv, place.cell):
            return task.agv
        if not _clears(task):
            return ""
        lifters = self._site.lifters(place.cell, place.agvs, self._before.agvs)
        able = (a for a in self._agvs if permits(lifters, a) and self._can_lift(a, place.cell))
        return min(able, key=lambda agv: self._arrival(agv, place.cell), default="")

    def _can_lift(self, agv: str, cell: int) -> bool:
        at, closed = self._agvs.get(agv), self._before.closed
        if at is None or at.finishing or agv in self._loaded or agv in self._in_passage:
            return False
        return not closed or has_way(self._floor, closed, at.cell, cell)

    def _suits(self, task: Task, place: PalletPlace, start: int) -> bool:
        """Whether the target is the right kind of place, and can be had."""
        is_emptied = place.stage == Stage.EMPTIED
        if task.pallet not in self._unknown and task.trip.if_emptied not in (None, is_emptied):
            return False
        return task.target not in self._asked_for and self._can_drop(task, start)

    def _can_drop(self, task: Task, start: int) -> bool:
        outlook, target = self._before, task.target
        is_taken = target in self._occupied and target != task.source
        if target == NONE or is_taken or target in outlook.closed:
            return False
        if target in outlook.passages and not task.presents:
            return False
        if not (outlook.closed or outlook.passages):
            return True
        if task.presents:
            return bool(hub_field(self._site.distances, target, BACKWARD, LOADED)[start] < FAR)
        return bool(self._ways_from(start)[target] < FAR)

    def _redirected(self, task: Task, place: PalletPlace, start: int) -> Task:
        """To the nearest place that takes the pallet; to no cell where there is none."""
        outlook, ways, kind = self._before, self._ways_from(start), task.kind
        if place.stage == Stage.EMPTIED:
            if (cell := _nearest(np.where(self._site.open_recycling, ways, FAR))) != NONE:
                return replace(task, kind=TaskKind.RECYCLE, target=cell)
        if kind != TaskKind.RELOCATE:
            kind = TaskKind.STOW if place.stage == Stage.EMPTIED else TaskKind.RETURN
        lengths = np.where(self._floor.kinds == CellKind.STORAGE, ways, FAR)
        lengths[[*self._occupied, *outlook.passages, *outlook.closed]] = FAR
        unpromised = lengths.copy()
        unpromised[list(self._promised)] = FAR
        cell = _nearest(unpromised if unpromised.min() < FAR else lengths)
        return replace(task, kind=kind, target=cell)

    def _carry_out(self, task: Task, ends_in: int) -> None:
        before, timing = self._agvs[task.agv], self._timing
        start = before.cell if task.source == NONE else task.source
        lift = max(self._arrival(task.agv, start), self._busy.get(task.source, 0) - 1)
        drop = max(ends_in, lift + timing.drive_ticks(self._apart(start, task.target)))
        self.timed.append((task, lift, drop))
        moves = self._apart(before.cell, start) + self._apart(start, task.target)
        moves_left = before.moves_left and max(1, before.moves_left - moves)
        self._agvs[task.agv] = AgvPlace(task.target, drop, NONE, 0, before.finishing, moves_left)
        self._loaded.discard(task.agv)
        self._in_passage.pop(task.agv, None)
        if task.source != NONE:
            self._occupied.remove(task.source)
            self._busy[task.source] = max(self._busy.get(task.source, 0), lift + 1)
        if task.kind == TaskKind.TRANSFER:
            del self._transfers[task.pallet]
        if (place := PalletPlace.dropped(task)) is None:
            del self._pallets[task.pallet]
            return
        self._busy[task.target] = self._picked_at(task, drop) if task.presents else drop + 1
        self._pallets[task.pallet] = self._presented(task, place) if task.presents else place
        self._occupied.add(task.target)

    def _picked_at(self, task: Task, drop: int) -> int:
        """A station's docks share one picker."""
        floor, jobs = self._floor, self._jobs[task.pallet]
        if not (self._timing.line_ticks and jobs):
            return drop + max(1, task.dwell)
        free = max(
            self._busy.get(dock, 0) for dock in floor.stations[floor.station_of[task.target]]
        )
        return self._timing.picked_at(drop, free, len(jobs[0].picks))

    def _presented(self, task: Task, place: PalletPlace) -> PalletPlace:
        if task.target in self._before.passages:
            self._in_passage[task.agv] = task.pallet
        if not (jobs := self._jobs[task.pallet]):
            self._unknown.add(task.pallet)
        return replace(place, stage=Stage.EMPTIED) if jobs and jobs.popleft().empties else place

    def _ways_from(self, cell: int) -> Ints:
        if self._floor.station_of[cell] != NONE:
            return hub_field(self._site.distances, cell, FORWARD, LOADED)
        return distance_field(self._site.roads, [cell], FORWARD, LOADED)

    def _arrival(self, agv: str, cell: int) -> int:
        """At the earliest."""
        at = self._agvs[agv]
        return at.free_in + self._timing.drive_ticks(self._apart(at.cell, cell))

    def _apart(self, first: int, second: int) -> int:
        width = self._floor.width
        return abs(first % width - second % width) + abs(first // width - second // width)

    @cached_property
    def _site(self) -> Site:
        return Site.of(self._floor, self._before, (), self._timing)


def _visits_joined(
    tasks: Sequence[tuple[Task, int]], passages: frozenset[int]
) -> Iterator[tuple[Task, int]]:
    """List each drop on a dock in a lane right before its lift: one search must plan the two.

    The drop's task waits for the lift's, unless another task needs its AGV or its cells first.
    """
    clears = {(item[0].pallet, item[0].job): item for item in tasks if _clears(item[0])}
    waiting: dict[object, tuple[Task, int]] = {}  # by each thing that it uses
    listed = set[int]()
    for item in tasks:
        if id(item) in listed:
            continue
        for used in (item[0].agv, item[0].source, item[0].target) if waiting else ():
            if visit := waiting.get(used):
                waiting = {key: other for key, other in waiting.items() if other is not visit}
                clear = clears[visit[0].pallet, visit[0].job]
                listed.add(id(clear))
                yield from (visit, clear)
        task = item[0]
        if task.presents and task.target in passages and (task.pallet, task.job) in clears:
            waiting |= dict.fromkeys(task.uses, item)
        elif id(item) not in listed:
            yield item


def _clears(task: Task) -> bool:
    """Whether it only has to get its pallet out of the way, to any place that takes it."""
    return not task.presents and task.kind != TaskKind.TRANSFER


def _nearest(lengths: Ints) -> int:
    return int(lengths.argmin()) if lengths.min() < FAR else NONE
