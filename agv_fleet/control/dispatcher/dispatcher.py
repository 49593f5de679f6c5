"""Gives the task planner's jobs to AGVs as tasks, and draws the zones.

It keeps no journal: the latest job list and outlook are all that it needs. A round is due only
when there is work that no AGV has been given. It keeps the tasks that the fleet is driving to,
unless new work has come that may be better served if some of them change.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

from agv_fleet.compute.arrays import Ints
from agv_fleet.control.controller import Solve
from agv_fleet.control.dispatcher.rounds import Ended, Rounds
from agv_fleet.control.pacing import seconds_between_rounds
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.messages import Assignment, JobList, SolverReport, Zoning
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Stage, Task
from agv_fleet.solvers.schedule.horizon import HorizonWork


@dataclass(frozen=True)
class DispatcherParams:
    # Moves from one round to the next: after a change, and while only the AGVs move on.
    soonest: float = 0.5
    usual: float = 2.0
    latest: float = 8.0
    trips_ahead: int = 2  # across the floor: tasks so far off are shared with an AGV that has none
    balance_memory: int = 1000  # jobs


class Dispatcher:
    READS: ClassVar[tuple[type, ...]] = Outlook, JobList
    WRITES: ClassVar[tuple[type, ...]] = Assignment, Zoning, SolverReport

    def __init__(
        self, floor: Floor, settings: Settings, params: DispatcherParams = DispatcherParams()
    ) -> None:
        self._floor, self._settings, self._params = floor, settings, params
        self._timing, self._rounds = Timing.of(settings), Rounds(floor, settings)
        self._outlook: Outlook | None = None
        self._listed: JobList | None = None
        self._now, self._listed_at, self._solved_at, self._next_task_at = 0.0, 0.0, -math.inf, 0.0
        self._solved_for: tuple[Outlook, JobList] | None = None
        self._sent_for = 0, 0  # the outlook's revision and plans
        self._answered = 0  # the revision that the last assignment was for
        self._has_news = False  # in the job list, since the last round
        self._unsent: Sequence[Task] = ()  # the end of the last schedule
        self._demand: dict[str, float] = {}  # by pallet
        self._stations: dict[int, int] = {}  # of the latest jobs
        self._zones: Ints | None = None
        self._zoned_batch = 0
        self._outbox: list[object] = []

    def receive(self, message: object, now: float) -> None:
        if isinstance(message, Outlook):
            if not message.is_older_than(self._outlook):
                self._outlook = message
        elif isinstance(message, JobList):
            if (before := self._listed) is None or message.revision >= before.revision:
                self._has_news |= before is None or bool(_work(message) - _work(before))
                self._listed, self._listed_at = message, now
                self._demand |= {
                    j.pallet: j.demand for j in message.jobs if j.tentative or j.demand
                }

    def poll(self, now: float) -> None:
        self._now = now

    def next_solve(self) -> Solve | None:
        outlook, listed = self._outlook, self._listed
        if outlook is None or listed is None or not self._is_time(outlook):
            return None
        before = self._solved_for[0] if self._solved_for else None
        has_joined = before is None or not outlook.agvs.keys() <= before.agvs.keys()
        reopens = self._has_news or has_joined or _has_withdrawn_job(outlook, listed)
        reopens |= before is not None and self._has_run_out_early(before, outlook)
        kept = self._rounds.kept_of(outlook, late := _late_docks(before, outlook), reopens=reopens)
        # With no task under way, the traffic manager takes silence for a dispatcher that is gone.
        must_answer = not outlook.provisional and outlook.revision != self._answered
        self._solved_for, self._solved_at, self._has_news = (outlook, listed), self._now, False
        is_due = must_answer or _has_unassigned_work(outlook, listed)
        is_due |= (reopens or bool(late)) and len(kept) < len(outlook.provisional)
        if not is_due:
            return None
        self._next_task_at = self._now
        if not listed.live and not outlook.provisional and not _has_begun(outlook):
            solve = partial(self._rounds.first, outlook, listed)
        else:
            work = self._work_for(outlook, listed, kept)
            solve = partial(self._rounds.next, outlook, work, self._zoned_batch, must_answer)
        return lambda: partial(self._take, outlook, solve())

    def drain(self, now: float) -> list[object]:
        self._now = now
        messages, self._outbox = self._outbox, []
        return messages

    def _is_time(self, outlook: Outlook) -> bool:
        if self._solved_for is None:
            return True
        if (outlook.revision, outlook.plans) == self._sent_for:
            return False  # the last assignment has yet to be routed
        (before, listed), params, seconds = (
            self._solved_for,
            self._params,
            self._now - self._solved_at,
        )
        if seconds < seconds_between_rounds(len(outlook.provisional)):
            return False
        waited = seconds / self._timing.usual_seconds(1)
        if outlook.revision != before.revision or (self._has_news and waited >= params.soonest):
            return True
        if outlook is before and self._listed is listed:
            return False
        return waited >= (params.usual if self._now >= self._next_task_at else params.latest)

    def _has_run_out_early(self, before: Outlook, outlook: Outlook) -> bool:
        """Whether an AGV has no task left, while others have enough for a long time."""
        had_tasks, have_tasks = ({p.task.agv for p in o.provisional} for o in (before, outlook))
        if self._settings.objective != "makespan" or had_tasks <= have_tasks:
            return False
        long = self._params.trips_ahead * self._timing.trip_ticks(self._floor)
        return any(item.ends_in > long for item in outlook.provisional)

    def _work_for(
        self, outlook: Outlook, listed: JobList, kept: Sequence[tuple[Task, int]]
    ) -> HorizonWork:
        self._demand = {name: d for name, d in self._demand.items() if name in outlook.pallets}
        age = (self._now - self._listed_at) / self._timing.tick_seconds
        keeps_zones = self._settings.balance or self._settings.batch_orders
        return HorizonWork(
            listed,
            {item.order: replace(item, due_in=item.due_in - age) for item in listed.orders},
            dict(self._demand),
            kept,
            [*(item.task for item in outlook.provisional), *self._unsent],
            self._station_loads(outlook, listed),
            self._zones if keeps_zones else None,
        )

    def _take(self, outlook: Outlook, ended: Ended, now: float) -> None:
        self._outbox += ended.messages
        self._unsent = ended.unsent
        self._next_task_at += self._timing.seconds(ended.next_task_in)
        if ended.zoning:
            self._zones, self._zoned_batch = ended.zoning
        for sent in (sent for sent in ended.messages if isinstance(sent, Assignment)):
            self._answered = sent.revision
            self._sent_for = (sent.revision, outlook.plans) if sent.tasks else (0, 0)

    def _station_loads(self, outlook: Outlook, listed: JobList) -> Counter[int]:
        """Return how many of the latest jobs that are begun have gone to each station."""
        if not self._settings.balance:
            return Counter()
        fetches = (item.task for item in outlook.provisional if item.task.presents)
        self._stations |= {task.job: int(self._floor.station_of[task.target]) for task in fetches}
        for job in list(self._stations)[: -self._params.balance_memory]:
            del self._stations[job]
        pending = {job.id for job in listed.jobs if outlook.is_pending(job)}
        return Counter(station for job, station in self._stations.items() if job not in pending)


def _work(listed: JobList) -> set[object]:
    jobs = {(job.id, job.empties, len(job.picks)) for job in listed.jobs}
    return jobs | {*listed.to_store, listed.live}


def _has_begun(outlook: Outlook) -> bool:
    return any(place.last_job or place.carrier for place in outlook.pallets.values())


def _late_docks(before: Outlook | None, outlook: Outlook) -> set[int]:
    """Return those whose pallet is now expected to stay longer: others may do better elsewhere."""
    if before is None:
        return set()
    longer = {cell for cell, ticks in outlook.busy.items() if ticks > before.busy.get(cell, ticks)}
    places = outlook.pallets.items() if longer else ()
    return {at.cell for name, at in places if at.cell in longer and at == before.pallets.get(name)}


def _has_withdrawn_job(outlook: Outlook, listed: JobList) -> bool:
    fetched = {item.task.job for item in outlook.provisional if item.task.presents}
    return not fetched <= {job.id for job in listed.jobs}


def _has_unassigned_work(outlook: Outlook, listed: JobList) -> bool:
    """Whether a job, a transfer or a pallet that is out of storage has no task."""
    tasks = [item.task for item in outlook.provisional]
    fetched = {task.job for task in tasks if task.presents}
    if any(job.id not in fetched and outlook.is_pending(job) for job in listed.jobs):
        return True
    if _has_withdrawn_job(outlook, listed):
        return True
    last = {task.pallet: task for task in tasks}
    if any(not t.why and t.pallet not in last for t in outlook.transfers):
        return True
    loose = (name for name, place in outlook.pallets.items() if place.stage != Stage.STORED)
    return any(task.presents for task in last.values()) or any(name not in last for name in loose)
