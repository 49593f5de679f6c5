"""Gives the task planner's jobs to AGVs as tasks, and draws the zones.

It keeps no journal: the latest job list and outlook are all that it needs.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import ClassVar

from agv_fleet.control.controller import Solve
from agv_fleet.control.dispatcher.rolling import RollingDispatch, Round
from agv_fleet.dispatch.schedule import TIME_SHARE, Dispatch, schedule_jobs
from agv_fleet.messages import Assignment, JobList, SolverReport, Zoning
from agv_fleet.settings import Settings
from agv_fleet.warehouse.floor import Floor
from agv_fleet.warehouse.outlook import Outlook
from agv_fleet.warehouse.timing import Timing
from agv_fleet.warehouse.work import Task

_BALANCE_MEMORY = 1000  # jobs


class Dispatcher:
    READS: ClassVar[tuple[type, ...]] = Outlook, JobList
    WRITES: ClassVar[tuple[type, ...]] = Assignment, Zoning, SolverReport

    def __init__(self, floor: Floor, settings: Settings) -> None:
        self._floor, self._settings = floor, settings
        self._outlook: Outlook | None = None
        self._jobs: JobList | None = None
        self._answered = 0, 0  # the revisions of the outlook and of the job list
        self._assigned_for = 0
        self._stations: dict[int, int] = {}  # of the latest jobs
        self._zoned_batch = 0
        self._rolling = RollingDispatch(floor, settings)
        self._outbox: list[object] = []

    def receive(self, message: object, now: float) -> None:
        if isinstance(message, Outlook):
            if not message.is_older_than(self._outlook):
                self._outlook = message
        elif isinstance(message, JobList) and (
            self._jobs is None or message.revision >= self._jobs.revision
        ):
            self._jobs = message
            self._rolling.hear_jobs(message, now)

    def poll(self, now: float) -> None:
        self._rolling.note_time(now)

    def next_solve(self) -> Solve | None:
        outlook, listed, floor, settings = self._outlook, self._jobs, self._floor, self._settings
        if outlook is None or listed is None:
            return None
        if listed.live or outlook.number:
            return self._next_rolling_solve(outlook, listed) if outlook.number else None
        if outlook.revision == self._assigned_for:
            return None
        if self._answered == (outlook.revision, listed.revision):
            return None
        self._answered = outlook.revision, listed.revision
        jobs = [job for job in listed.jobs if outlook.is_pending(job)]
        loads = self._station_loads({job.id for job in jobs})
        live = len(jobs) < listed.next_job - 1 or any(p.last_job for p in outlook.pallets.values())

        def solve() -> Callable[[float], None]:
            budget = settings.budget(TIME_SHARE, live=live)
            dispatch = schedule_jobs(floor, outlook, jobs, settings, budget, loads)
            return partial(
                self._take_schedule, Assignment(outlook.revision, live, dispatch.tasks), dispatch
            )

        return solve

    def drain(self, now: float) -> list[object]:
        self._rolling.note_time(now)
        messages, self._outbox = self._outbox, []
        return messages

    def _next_rolling_solve(self, outlook: Outlook, listed: JobList) -> Solve | None:
        pending = {j.id for j in listed.jobs if outlook.is_pending(j)}
        loads = self._station_loads(pending) if self._settings.balance else Counter[int]()
        if (solve := self._rolling.next_round(outlook, listed, loads)) is None:
            return None
        return lambda: partial(self._take_round, solve())

    def _take_round(self, ended: Round, now: float) -> None:
        self._rolling.take(ended)
        self._outbox += ended.messages
        self._note_stations(item.task for item in ended.outlook.provisional)

    def _station_loads(self, pending: Collection[int]) -> Counter[int]:
        return Counter(station for job, station in self._stations.items() if job not in pending)

    def _note_stations(self, tasks: Iterable[Task]) -> None:
        station_of = self._floor.station_of
        self._stations |= {
            task.job: int(station_of[task.target]) for task in tasks if task.presents
        }
        for job in list(self._stations)[:-_BALANCE_MEMORY]:
            del self._stations[job]

    def _take_schedule(self, assignment: Assignment, dispatch: Dispatch, now: float) -> None:
        """An assignment goes out even with no task: after a change, the fleet waits for one."""
        self._outbox.append(assignment)
        if not dispatch.tasks:
            return
        self._assigned_for = assignment.revision
        makespan = Timing.of(self._settings).in_set_ticks(dispatch.makespan, self._settings)
        self._outbox.append(SolverReport("schedule", "ns-sa", dispatch.history, makespan))
        self._note_stations(dispatch.tasks)
        for zoning in dispatch.zonings:
            if zoning.batch > self._zoned_batch:
                self._zoned_batch = zoning.batch
                self._outbox.append(zoning)
