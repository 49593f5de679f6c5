"""Starts a round of scheduling from the last round's result, so that little changes needlessly."""

from collections.abc import Sequence
from dataclasses import replace

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.work import Job, Stage, Task, permits
from agv_fleet.solvers.schedule.ns_sa.drafts import Draft, Drafts, Site
from agv_fleet.solvers.schedule.ns_sa.first_schedule import Builder
from agv_fleet.solvers.schedule.ns_sa.model import CLEAR, FETCH


def warm_schedule(
    site: Site, jobs: Sequence[Job], last: Sequence[Task], keep_stations: bool
) -> Drafts | None:
    """Keep what is left of `last`, and add the other jobs. None where it leaves a pallet out.

    `last` has been fitted to the floor as it is.
    """
    builder = _WarmBuilder(site, jobs, keep_stations)
    if not builder.carry_over(last):
        return None
    stored = (job for job in jobs if not site.is_carried(job.pallet))
    builder.add_jobs([job for job in stored if job.pallet not in builder.fetches])
    return builder.routes


class _WarmBuilder(Builder):
    def __init__(self, site: Site, jobs: Sequence[Job], keep_stations: bool) -> None:
        super().__init__(site, keep_stations)
        self._jobs = {job.pallet: job for job in jobs}
        self.fetches: dict[str, Draft] = {}  # by pallet

    def carry_over(self, last: Sequence[Task]) -> bool:
        """Return whether every pallet that is out of storage is then seen to."""
        kept = [(task, draft) for task in last if (draft := self._draft_of(task))]
        # A destination that is still free is claimed before any other pallet looks for one.
        holds = [draft.kind == FETCH or self._claim(task, draft) for task, draft in kept]
        for (task, draft), is_held in zip(kept, holds, strict=True):
            if not is_held:
                start = self._site.outlook.pallets[draft.pallet].cell
                start = start if draft.carried else self._site.bays.centres[draft.bay]
                if (cell := self._place_for(start, draft.empties)) is None:
                    return False
                draft = replace(draft, cell=cell)
            if draft.carried != (self._loaded.pop(task.agv, None) is not None):
                return False
            self._append(task.agv, draft)
        cleared = {draft.pallet for _, draft in kept if draft.kind == CLEAR}
        return not (self._loaded or self._on_docks) and cleared >= self.fetches.keys()

    def _draft_of(self, task: Task) -> Draft | None:
        """Return None for a task that is done, or no longer wanted."""
        if (place := self._site.outlook.pallets.get(task.pallet)) is None:
            return None
        is_carried = place.carrier == task.agv
        if task.presents:
            return self._fetch_of(task, place.cell) if is_carried or not place.carrier else None
        if fetch := self.fetches.get(task.pallet):
            return replace(fetch, kind=CLEAR, cell=task.target, carried=False, dwell=0, stations=())
        is_on_dock = not place.carrier and bool(self._on_docks.pop(place.cell, ""))
        if not is_on_dock and not (is_carried and place.stage != Stage.FETCHED):
            return None
        is_emptied = place.stage == Stage.EMPTIED
        empties = is_emptied and self._site.can_recycle_from(place.cell)
        bay = NONE if is_carried else self._bay_of[place.cell]
        clear = Draft(CLEAR, task.pallet, place.last_job, task.target, bay, empties, is_carried)
        return replace(clear, stows=is_emptied and not empties, agvs=place.agvs)

    def _fetch_of(self, task: Task, cell: int) -> Draft | None:
        site, job = self._site, self._jobs.get(task.pallet)
        station = int(site.floor.station_of[task.target])
        if job is None or job.id != task.job or not permits(job.stations, station):
            return None
        if not site.is_carried(job.pallet):
            if not permits(site.lifters(cell, job.agvs, self.routes), task.agv):
                return None
        empties = self._will_recycle(job, cell)
        fetch = self.fetches[job.pallet] = Draft(
            kind=FETCH,
            pallet=job.pallet,
            job=job.id,
            cell=cell,
            bay=self._bay_of[task.target],
            empties=empties,
            carried=site.is_carried(job.pallet),
            stows=job.empties and not empties,
            picks=len(job.picks),
            dwell=site.timing.picking_ticks(len(job.picks)),
            agvs=job.agvs,
            stations=job.stations,
        )
        if not fetch.carried and cell not in site.outlook.passages:
            self._free_storage[cell] = True
        return fetch

    def _claim(self, task: Task, draft: Draft) -> bool:
        if draft.empties or task.discards:
            return draft.empties and task.discards
        is_free, self._free_storage[draft.cell] = bool(self._free_storage[draft.cell]), False
        return is_free

    def _append(self, agv: str, draft: Draft) -> None:
        """The AGV's time is only counted roughly: it decides where new jobs are put at first."""
        site, (free, cell) = self._site, self._places[agv]
        self.routes[agv].append(draft)
        trips = site.bays.loaded_to if draft.kind == FETCH else site.bays.loaded_from
        moves = 0 if draft.bay == NONE else int(trips[draft.cell, draft.bay])
        end = draft.cell if draft.kind == CLEAR else cell
        self._places[agv] = free + site.timing.drive_ticks(moves) + draft.dwell, end
