"""Gives a job whose pallet is on an AGV time to get going again, before it is planned anew."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from agv_fleet.model.deadlines import Deadlines
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.layout.roads import build_roads
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.reasons import NO_REASON, Cause, Reason
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Job
from agv_fleet.solvers.pallets.reach import out_of_reach, stuck_cells


@dataclass(frozen=True)
class StuckJobs:
    """The jobs that cannot be done as the floor is, in one revision of the outlook."""

    revision: int
    stranded: list[int]  # on a halted AGV, or on one that is shut in behind it
    cut_off: list[int]  # on an AGV that a halted one may be holding up
    hopeless: list[int]  # the rest, which must be planned again

    @classmethod
    def among(cls, floor: Floor, jobs: Sequence[Job], outlook: Outlook) -> "StuckJobs":
        stuck = cls(outlook.revision, [], [], [])
        is_any_halted = any(why.cause == Cause.WAY_HELD for why in outlook.closed_for.values())
        jobs = out_of_reach(floor, outlook, jobs)
        if not jobs:
            return stuck
        shut_in = stuck_cells(floor, outlook, build_roads(floor, outlook.closed, outlook.passages))
        for job in jobs:
            place = outlook.pallets.get(job.pallet)
            if held_up_by(job, outlook):
                stuck.stranded.append(job.id)
            elif place and place.carrier and is_any_halted:
                # One that cannot even put its pallet back, as in a queue, had better keep its job.
                (stuck.stranded if shut_in[place.cell] else stuck.cut_off).append(job.id)
            else:
                stuck.hopeless.append(job.id)
        return stuck


class HeldLoads:
    def __init__(self, settings: Settings) -> None:
        self._give_up_after, self._detour = settings.give_up_after, Deadlines.of(settings).detour
        self._revision = 0  # of the outlook in which the jobs were last checked
        self.stranded: dict[int, float] = {}  # by job, since when
        self._cut_off: dict[int, float] = {}

    def note(self, stuck: StuckJobs, now: float) -> None:
        self._revision = stuck.revision
        self.stranded = {job: self.stranded.get(job, now) for job in stuck.stranded}
        self._cut_off = {job: self._cut_off.get(job, now) for job in stuck.cut_off}

    def overdue(self, outlook: Outlook, now: float) -> list[int]:
        """No job is given up until it has been checked against the floor as it is."""
        if outlook.revision != self._revision:
            return []
        waits = (self.stranded, self._give_up_after), (self._cut_off, self._detour)
        return [job for jobs, limit in waits for job, since in jobs.items() if now >= since + limit]


def held_up_by(job: Job, outlook: Outlook) -> Reason:
    """Name the halted AGV that has the job's pallet, or may have lifted it."""
    if (place := outlook.pallets.get(job.pallet)) is None or place.carrier in outlook.agvs:
        return NO_REASON
    if place.carrier:
        return Reason(Cause.PALLET_HELD_UP, place.carrier, job.pallet)
    why = outlook.closed_for.get(place.cell, NO_REASON)
    return why if (why.cause, why.pallet) == (Cause.WAY_HELD, job.pallet) else NO_REASON


def shut_in_by(floor: Floor, job: Job, outlook: Outlook) -> Reason:
    """Name the halted AGV that is nearest to the job's pallet."""
    if (place := outlook.pallets.get(job.pallet)) is None:
        return NO_REASON
    held = (why for why in outlook.closed_for.values() if why.cause == Cause.WAY_HELD)
    here = floor.point(place.cell)
    why = min(held, key=lambda why: math.dist(floor.point(why.cell), here), default=NO_REASON)
    return why and replace(why, pallet=job.pallet)
