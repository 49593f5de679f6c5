"""Keeps track of where each pallet is, and works out where the planned steps will leave it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property

from agv_fleet.model.messages import DockVisit, JobList, PickResult, PickResults
from agv_fleet.model.outlook import PalletPlace
from agv_fleet.model.vehicle import Action
from agv_fleet.model.work import Stage, Task
from agv_fleet.solvers.routes.release import PlannedStep

_NO_JOBS = JobList(-1, 0, True, ())


class PalletLedger:
    def __init__(self, pallets: Mapping[str, PalletPlace]) -> None:
        self.pallets = dict(pallets)
        self.changed: set[str] = set()  # since the journal was last written
        self.version = 0  # rises with each change
        self.carried = {place.carrier: name for name, place in pallets.items() if place.carrier}
        self._on_docks = {
            n for n, place in pallets.items() if place.stage != Stage.STORED and not place.carrier
        }
        self.standing = {place.cell: name for name, place in pallets.items() if not place.carrier}
        self.jobs = _NO_JOBS  # the latest list
        self._will_empty: dict[int, bool] = {}  # by job
        self._tentative: set[int] = set()  # jobs
        self.pick_counts: dict[int, int] = {}  # by job
        self._results: dict[int, PickResult] = {}  # by job, of the pallets on docks
        self._answered: dict[int, PickResult] = {}  # the same, and of those that have just left

    @cached_property
    def visits(self) -> list[DockVisit]:
        places = ((name, self.pallets[name]) for name in sorted(self._on_docks))
        return [DockVisit(place.last_job, name, place.cell) for name, place in places]

    def is_picked(self, job: int) -> bool:
        return job in self._results

    def gave_nothing(self, job: int) -> bool:
        """Whether a pallet that is on a dock, or has just left one, was sent away unpicked."""
        return job in self._answered and not self._answered[job].picks

    def may_lift(self, task: Task) -> bool:
        """Whether what must come before the task's lift has been done."""
        if task.presents and self.jobs is not _NO_JOBS:  # so that no pallet is fetched for nothing
            return task.job in self._will_empty and task.job not in self._tentative
        return not task.trip.awaits_picks or self.is_picked(task.job)

    def fits(self, step: PlannedStep) -> bool:
        """Whether an AGV can make this step next, as the pallets stand."""
        standing, carried = self.standing.get(step.cell), self.carried.get(step.agv)
        if step.action == Action.LIFT:
            return not carried and step.task is not None and standing == step.task.pallet
        if step.action == Action.DROP:
            return not standing and step.task is not None and carried == step.task.pallet
        return not (standing and carried)

    def adopt(self, pallet: str, agv: str, cell: int) -> None:
        """Book a pallet as on an AGV that lifted it unasked. It goes back to storage."""
        place = self.pallets.get(pallet, PalletPlace(cell))
        is_unpicked = pallet in self._on_docks and not self.is_picked(place.last_job)
        self.put(pallet, PalletPlace(cell, Stage.PICKED, agv, place.last_job - is_unpicked))

    def hear_jobs(self, jobs: JobList) -> None:
        if jobs.revision >= self.jobs.revision:
            self.jobs, self._will_empty = jobs, {job.id: job.empties for job in jobs.jobs}
            self._tentative = {job.id for job in jobs.jobs if job.tentative}
            self.pick_counts = {job.id: len(job.picks) for job in jobs.jobs}

    def hear_results(self, results: PickResults) -> None:
        """A result holds for as long as its pallet is on the dock, whatever comes late."""
        self._answered = self._results | {result.job: result for result in results.results}
        on_docks = (visit.job for visit in self.visits)
        self._results = {job: self._answered[job] for job in on_docks if job in self._answered}
        for visit in self.visits:
            self.put(visit.pallet, self._as_picked(self.pallets[visit.pallet]))
            self._will_empty.pop(visit.job if self.is_picked(visit.job) else 0, None)

    def is_outdated(self, task: Task) -> bool:
        """Whether orders or stock have changed so that the task must not be done as planned."""
        if task.presents:
            return task.job < self.jobs.next_job and task.job not in self._will_empty
        place = self.pallets.get(task.pallet)
        if place and place.last_job == task.job and place.stage != Stage.FETCHED:
            empties: bool | None = self._as_picked(place).stage == Stage.EMPTIED
        else:
            empties = self._will_empty.get(task.job)
        return None not in (empties, task.trip.if_emptied) and empties != task.trip.if_emptied

    def apply(self, step: PlannedStep) -> None:
        if step.task and step.task.pallet in self.pallets:
            self.put(step.task.pallet, self._after(self.pallets[step.task.pallet], step, step.task))

    def put(self, pallet: str, place: PalletPlace | None) -> None:
        """None takes the pallet off the floor."""
        before = self.pallets.get(pallet)
        if place == before:
            return
        self.changed.add(pallet)
        self.version += 1
        if pallet in self._on_docks or (
            place and place.stage != Stage.STORED and not place.carrier
        ):
            vars(self).pop("visits", None)
        self.carried.pop(before.carrier if before else "", None)
        if before and self.standing.get(before.cell) == pallet:
            del self.standing[before.cell]
        self._on_docks.discard(pallet)
        if place is None:
            del self.pallets[pallet]
            return
        self.pallets[pallet] = place
        if place.carrier:
            self.carried[place.carrier] = pallet
            return
        self.standing[place.cell] = pallet
        if place.stage != Stage.STORED:
            self._on_docks.add(pallet)

    def after(self, steps: Iterable[PlannedStep]) -> dict[str, PalletPlace]:
        pallets = self.pallets | {
            name: self._as_picked(self.pallets[name]) for name in self._on_docks
        }
        for step in sorted(steps, key=lambda step: (step.serial, step.action)):
            if step.task and step.task.pallet in pallets:
                if place := self._after(pallets[step.task.pallet], step, step.task):
                    pallets[step.task.pallet] = place
                else:
                    del pallets[step.task.pallet]
        return pallets

    def _after(self, place: PalletPlace, step: PlannedStep, task: Task) -> PalletPlace | None:
        if step.action == Action.LIFT:
            return replace(place.lifted(task), cell=step.cell)
        dropped = PalletPlace.dropped(task)
        return self._as_picked(dropped) if dropped and task.presents else dropped

    def _as_picked(self, place: PalletPlace) -> PalletPlace:
        """Say where a pallet on a dock goes next: by its picks' result, or else by its job."""
        result = self._results.get(place.last_job)
        empties = result.emptied if result else self._will_empty.get(place.last_job)
        if empties is None or place.carrier:
            return place
        return replace(place, stage=Stage.EMPTIED if empties else Stage.PICKED)
