"""Keeps a rolling schedule while orders come in, and says when to improve it and to send it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from agv_fleet.compute.arrays import Ints
from agv_fleet.control.pacing import is_large_plan, seconds_between_rounds
from agv_fleet.dispatch.commitment import is_being_driven, tasks_within
from agv_fleet.dispatch.drafts import Site
from agv_fleet.dispatch.rolling import RollingWork, schedule_horizon
from agv_fleet.dispatch.schedule import TIME_SHARE
from agv_fleet.dispatch.zoning import draw_zones, zoning_of
from agv_fleet.messages import Assignment, JobList, SolverReport
from agv_fleet.settings import Settings
from agv_fleet.warehouse.floor import Floor
from agv_fleet.warehouse.outlook import Outlook
from agv_fleet.warehouse.timing import Timing, cells_ahead
from agv_fleet.warehouse.work import Stage, Task, TaskKind, TimedTask

# Moves from one round to the next: after the jobs have changed, and while only the AGVs move on.
_SOONEST, _LATEST = 0.5, 2.0
_LIKELY_SHARE = 0.3  # of the pallets
_LEAD_MOVES = 4  # beyond the released cells, by which an AGV must have its next task
_SENT_MOVES = 8  # beyond that again, so that not every round has to be routed


@dataclass(frozen=True)
class Round:
    outlook: Outlook
    schedule: list[TimedTask]
    zones: Ints | None  # where they were drawn anew
    messages: list[object]


class RollingDispatch:
    def __init__(self, floor: Floor, settings: Settings) -> None:
        self._floor, self._settings, self._timing = floor, settings, Timing.of(settings)
        latency = self._timing.ticks(settings.live_time_limit)
        self._lead = latency + self._timing.usual_ticks(cells_ahead(settings) + _LEAD_MOVES)
        self._now, self._listed_at, self._solved_at = 0.0, 0.0, -math.inf
        self._demand: dict[str, float] = {}  # by pallet
        self._last: list[Task] = []
        self._solved_for: tuple[Outlook, JobList] | None = None
        self._sent_for = 0, 0  # the outlook's revision and plans
        self._zones: Ints | None = None
        self._zoned_batch = 0

    def hear_jobs(self, listed: JobList, now: float) -> None:
        self._listed_at = now
        self._demand |= {
            job.pallet: job.demand for job in listed.jobs if job.tentative or job.demand
        }

    def note_time(self, now: float) -> None:
        self._now = now

    def next_round(
        self, outlook: Outlook, listed: JobList, loads: Mapping[int, int]
    ) -> Callable[[], Round] | None:
        if not self._is_due(outlook, listed):
            return None
        before = self._solved_for and self._solved_for[0]
        is_disturbed = not before or _conditions(before) != _conditions(outlook)
        must_answer = not before or before.revision != outlook.revision
        self._solved_for, self._solved_at = (outlook, listed), self._now
        self._demand = {name: d for name, d in self._demand.items() if name in outlook.pallets}
        age = (self._now - self._listed_at) / self._timing.tick_seconds
        keeps_zones = self._settings.balance or self._settings.batch_orders
        work = RollingWork(
            listed.jobs,
            {item.order: replace(item, due_in=item.due_in - age) for item in listed.orders},
            dict(self._demand),
            listed.demand_rate,
            [] if is_disturbed else self._last,
            loads,
            self._zones if keeps_zones else None,
            dict(zip(listed.to_store, listed.to_store_demand, strict=False)),
            is_large_plan(len(outlook.provisional)),
        )
        return lambda: self._solve(outlook, work, must_answer)

    def take(self, ended: Round) -> None:
        self._last = [task for task, _, _ in ended.schedule if task.kind != TaskKind.TRANSFER]
        if ended.zones is not None:
            self._zones = ended.zones
        if any(isinstance(sent, Assignment) and sent.tasks for sent in ended.messages):
            self._sent_for = ended.outlook.revision, ended.outlook.plans

    def _is_due(self, outlook: Outlook, listed: JobList) -> bool:
        if self._solved_for is None:
            return True
        if (outlook.revision, outlook.plans) == self._sent_for:
            return False  # the last assignment has yet to be routed
        before, listed_before = self._solved_for
        if outlook.revision != before.revision:
            return True
        if self._now < self._solved_at + seconds_between_rounds(len(outlook.provisional)):
            return False
        waited = (self._now - self._solved_at) / self._timing.usual_seconds(1)
        if waited >= _LATEST:
            return outlook is not before or listed is not listed_before
        return waited >= _SOONEST and _work(listed) - _work(listed_before) != set()

    def _solve(self, outlook: Outlook, work: RollingWork, must_answer: bool) -> Round:
        """After a disturbance the fleet waits for an answer, even one with no task."""
        floor, settings = self._floor, self._settings
        found = schedule_horizon(
            floor, outlook, work, settings, settings.budget(TIME_SHARE, live=True)
        )
        messages: list[object] = []
        # The outlook may be a round old, and what is sent now must last for another.
        lead = self._lead + self._timing.ticks(2 * seconds_between_rounds(len(outlook.provisional)))
        if must_answer or not is_being_driven(found.tasks, lead, outlook):
            sent_ticks = lead + self._timing.usual_ticks(_SENT_MOVES)
            tasks = tasks_within(found.tasks, sent_ticks, found.kept)
            likely = _likely_work(outlook, work.demand) if settings.objective == "makespan" else []
            messages.append(Assignment(outlook.revision, True, tasks, outlook.number, likely))
            if tasks:
                last = max(drop for _, _, drop in found.tasks)
                makespan = self._timing.in_set_ticks(last, settings)
                messages.append(SolverReport("schedule", "ns-sa", found.history, makespan))
        zones = None
        jobs = [job for job in work.jobs if outlook.is_pending(job)]
        if found.tasks and jobs and jobs[-1].batch > self._zoned_batch:
            self._zoned_batch = jobs[-1].batch
            zones = draw_zones(Site.of(floor, outlook, (), self._timing), jobs)
            messages.append(zoning_of(floor, self._zoned_batch, zones))
        return Round(outlook, found.tasks, zones, messages)


def _likely_work(outlook: Outlook, demand: Mapping[str, float]) -> list[int]:
    """Return the cells of the stored pallets that are most in demand."""
    stored = [name for name, place in outlook.pallets.items() if place.stage == Stage.STORED]
    stored.sort(key=lambda name: -demand.get(name, 1.0))
    least = demand.get(stored[int(_LIKELY_SHARE * len(stored))], 1.0) if stored else 0
    return [outlook.pallets[name].cell for name in stored if demand.get(name, 1.0) >= least]


def _conditions(outlook: Outlook) -> object:
    closed = outlook.closed, outlook.closed_stations
    return closed, outlook.passages, outlook.agvs.keys(), tuple(outlook.failed_lifts)


def _work(listed: JobList) -> set[object]:
    return {(job.id, job.empties, len(job.picks)) for job in listed.jobs} | {*listed.to_store}
