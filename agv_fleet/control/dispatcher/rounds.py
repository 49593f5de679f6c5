"""Solves the dispatcher's rounds, and says how much of each schedule the traffic manager gets.

Only the tasks that AGVs soon set off for are sent, so that the rest can still change at no cost.
"""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from agv_fleet.compute.arrays import Ints
from agv_fleet.control.pacing import seconds_between_rounds
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.messages import Assignment, JobList, SolverReport
from agv_fleet.model.motion.timing import Timing, cells_ahead
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Stage, Task, TimedTask
from agv_fleet.solvers.schedule.commitment import is_being_driven, set_off_ticks, tasks_within
from agv_fleet.solvers.schedule.horizon import HorizonWork, schedule_horizon
from agv_fleet.solvers.schedule.ns_sa.drafts import Site
from agv_fleet.solvers.schedule.paper.batches import TIME_SHARE, schedule_jobs
from agv_fleet.solvers.schedule.paper.zoning import draw_zones, zoning_of


@dataclass(frozen=True)
class RoundParams:
    lead_moves: int = 4  # beyond the released cells, by which an AGV must have its next task
    sent_moves: int = 8  # beyond that again, so that not every round has to be routed
    # New work may change this many of the tasks that were sent. Each task beyond these takes one
    # off that: a large fleet has an AGV near any pallet, and gains little from changing its mind.
    most_reopened: int = 60
    likely_share: float = 0.3  # of the pallets, near which idle AGVs wait


@dataclass
class Ended:
    messages: list[object] = field(default_factory=list)
    unsent: list[Task] = field(default_factory=list)
    next_task_in: int = 0  # ticks until one of those must be sent
    zoning: tuple[Ints | None, int] | None = None  # each cell's zone, and the batch that it is for


class Rounds:
    """It keeps nothing from round to round, so it can be used in any thread."""

    def __init__(
        self, floor: Floor, settings: Settings, params: RoundParams = RoundParams()
    ) -> None:
        self._floor, self._settings, self._params = floor, settings, params
        self._timing = Timing.of(settings)

    def kept_of(
        self, outlook: Outlook, late_docks: Collection[int], *, reopens: bool
    ) -> list[tuple[Task, int]]:
        """Return the provisional tasks that this round leaves as they are, and when each ends."""
        timed = [(p.task, 0, p.ends_in) for p in outlook.provisional]
        kept = set(tasks_within(timed, 2 * self._sent_ticks(outlook)))
        if reopens:
            count = min(len(kept), max(0, 2 * (len(kept) - self._params.most_reopened)))
            kept = set(tasks_within([item for item in timed if item[0] in kept], -1, count))
        return [(t, ends_in) for t, _, ends_in in timed if t in kept and t.target not in late_docks]

    def first(self, outlook: Outlook, listed: JobList) -> Ended:
        """Schedule all of the orders that were there at the start, as the paper does."""
        settings, budget = self._settings, self._settings.budget(TIME_SHARE)
        found = schedule_jobs(
            self._floor, replace(outlook, number=0), listed.jobs, settings, budget
        )
        ended = Ended([Assignment(outlook.revision, False, found.tasks, outlook.number)])
        if found.tasks:
            ended.messages += [self._report(found.history, found.makespan), *found.zonings]
            ended.zoning = None, max((zoning.batch for zoning in found.zonings), default=0)
        return ended

    def next(
        self, outlook: Outlook, work: HorizonWork, zoned_batch: int, must_answer: bool
    ) -> Ended:
        floor, settings, ended = self._floor, self._settings, Ended()
        found = schedule_horizon(
            floor, outlook, work, settings, settings.budget(TIME_SHARE, live=True)
        )
        lead = self._lead_ticks(outlook)
        if must_answer or not is_being_driven(found.tasks, lead, outlook):
            sent = tasks_within(found.tasks, self._sent_ticks(outlook), found.kept)
            likely = self._likely_work(outlook, work) if settings.objective == "makespan" else []
            ended.messages.append(Assignment(outlook.revision, True, sent, outlook.number, likely))
            if sent:
                ended.messages.append(self._report(found.history, max(t[2] for t in found.tasks)))
        else:
            sent = [item.task for item in outlook.provisional]
        ended.unsent, ended.next_task_in = _not_among(found.tasks, sent, lead)
        jobs = [job for job in work.listed.jobs if outlook.is_pending(job)]
        if found.tasks and jobs and (batch := jobs[-1].batch) > zoned_batch:
            zones = draw_zones(Site.of(floor, outlook, (), self._timing), jobs)
            ended.zoning = zones, batch
            ended.messages.append(zoning_of(floor, batch, zones))
        return ended

    def _lead_ticks(self, outlook: Outlook) -> int:
        """The outlook may be a round old, and what is sent now must last for another."""
        timing, settings = self._timing, self._settings
        seconds = settings.live_time_limit + 2 * seconds_between_rounds(len(outlook.provisional))
        moves = cells_ahead(settings) + self._params.lead_moves
        return timing.ticks(seconds) + timing.usual_ticks(moves)

    def _sent_ticks(self, outlook: Outlook) -> int:
        return self._lead_ticks(outlook) + self._timing.usual_ticks(self._params.sent_moves)

    def _report(self, history: list[float], makespan: int) -> SolverReport:
        ticks = self._timing.in_set_ticks(makespan, self._settings)
        return SolverReport("schedule", "ns-sa", history, ticks)

    def _likely_work(self, outlook: Outlook, work: HorizonWork) -> list[int]:
        """Return the cells of the stored pallets that are most in demand."""
        stored = [
            (work.demand.get(name, 1.0), place.cell)
            for name, place in outlook.pallets.items()
            if place.stage == Stage.STORED
        ]
        stored.sort(reverse=True)
        least = stored[int(self._params.likely_share * len(stored))][0] if stored else 0
        return [cell for demand, cell in stored if demand >= least]


def _not_among(timed: list[TimedTask], sent: list[Task], lead: int) -> tuple[list[Task], int]:
    """Return the tasks that are not sent, and the ticks until the first of them must be."""
    known = {(task.job, task.pallet, task.presents) for task in sent}
    unsent = [
        (task, set_off)
        for (task, _, _), set_off in zip(timed, set_off_ticks(timed), strict=True)
        if (task.job, task.pallet, task.presents) not in known
    ]
    return [task for task, _ in unsent], min((tick - lead for _, tick in unsent), default=0)
