"""Turns jobs into tasks for AGVs, batch by batch, by AGV NS-SA (§3.3, §4)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from agv_fleet.compute.annealer import anneal
from agv_fleet.compute.arrays import NONE, Ints
from agv_fleet.compute.balance import imbalance_price
from agv_fleet.compute.budget import WORKERS, Budget
from agv_fleet.dispatch.chain import Prices, ScheduleChain
from agv_fleet.dispatch.drafts import Drafts, Site, drafts_of
from agv_fleet.dispatch.first_schedule import first_schedule
from agv_fleet.dispatch.zoning import draw_zones, zoning_of
from agv_fleet.errors import PlanningError
from agv_fleet.messages import Zoning
from agv_fleet.settings import Settings
from agv_fleet.warehouse.floor import Floor
from agv_fleet.warehouse.outlook import Outlook, PalletPlace
from agv_fleet.warehouse.timing import Timing
from agv_fleet.warehouse.work import Job, Stage, Task

TIME_SHARE = 0.4  # of the time limit
_TICK_AND_MOVE_PRICES = {"makespan": (1.0, 0.15), "distance": (0.03, 1.0)}
_ZONE_BREAK_CELLS = 1.0
_HOT, _WARM, _COLD = 2.5, 1.2, 0.4
_MOVES_PER_TASK_PAIR = 3000


@dataclass
class Dispatch:
    tasks: list[Task] = field(default_factory=list)  # in an order that can be carried out
    zonings: list[Zoning] = field(default_factory=list)
    makespan: int = 0  # with dock queues, but not collisions
    history: list[float] = field(
        default_factory=list
    )  # the annealer's best cost in the first batch


def is_pending(job: Job, place: PalletPlace | None) -> bool:
    """Whether the job still needs its pallet brought to a dock."""
    if place is None:
        return False
    return job.id > place.last_job or (job.id == place.last_job and place.stage == Stage.FETCHED)


def schedule_jobs(
    floor: Floor,
    outlook: Outlook,
    jobs: Sequence[Job],
    settings: Settings,
    budget: Budget,
    station_loads: Mapping[int, int] | None = None,
) -> Dispatch:
    """Schedule the pending jobs, and put away loose pallets. What no AGV can do now is left out."""
    dispatch, loads = Dispatch(), Counter(station_loads)
    jobs = [job for job in jobs if is_pending(job, outlook.pallets.get(job.pallet))]
    if not jobs and all(place.stage == Stage.STORED for place in outlook.pallets.values()):
        return dispatch
    while outlook.agvs and floor.stations:
        ready = _next_batch(outlook, jobs)
        site = Site.of(floor, outlook, [job.pallet for job in ready], Timing.of(settings))
        share = budget.share(len(ready) / max(1, len(jobs)))
        timed = _schedule_round(site, ready, settings, share, loads, dispatch)
        dispatch.tasks += [task for task, _, _ in timed]
        dispatch.makespan = max([dispatch.makespan, *(drop for _, _, drop in timed)])
        fetched = {task.job: task.target for task, _, _ in timed if task.presents}
        loads.update(int(floor.station_of[dock]) for dock in fetched.values())
        outlook = outlook.after(timed)
        stuck = {
            job.pallet for job in ready if job.id not in fetched and not site.is_carried(job.pallet)
        }
        jobs = [job for job in jobs if job.id not in fetched and job.pallet not in stuck]
        if not jobs or not (timed or stuck):
            break
    return dispatch


def _next_batch(outlook: Outlook, jobs: Sequence[Job]) -> list[Job]:
    """Return the earliest batch's jobs, and any whose pallet is already on its way to a dock."""
    next_jobs = {job.pallet: job for job in sorted(jobs, key=lambda job: -job.id)}
    places = {name: outlook.pallets[name] for name in next_jobs if name in outlook.pallets}
    stored = [next_jobs[name] for name, place in places.items() if place.stage == Stage.STORED]
    batch = min((job.batch for job in stored), default=0)
    return [job for job in reversed(stored) if job.batch == batch] + [
        next_jobs[name]
        for name, place in places.items()
        if place.stage == Stage.FETCHED and place.last_job == next_jobs[name].id
    ]


@dataclass(frozen=True)
class Rescheduler:
    """The dispatcher's part in routing an opening plan. `outlook` is the floor before any task."""

    floor: Floor
    outlook: Outlook
    settings: Settings

    def __call__(
        self, done: Sequence[tuple[Task, int, int]], rest: Sequence[Task], budget: Budget, seed: int
    ) -> list[Task]:
        """Share out `rest` afresh, now that routes show when each AGV is through with `done`."""
        floor, outlook, settings = self.floor, self.outlook, self.settings
        emptied, later = {task.pallet for task in rest if task.discards}, outlook.after(done)
        pallets = {
            name: replace(place, stage=Stage.EMPTIED)
            if place.stage == Stage.PICKED and name in emptied
            else place
            for name, place in later.pallets.items()
        }
        fetched = [task.pallet for task in rest if task.presents]
        site = Site.of(floor, replace(later, pallets=pallets), fetched, Timing.of(settings))
        try:
            chains = _chains(site, drafts_of(site, rest), settings, Counter(), None, seed)
        except PlanningError:
            return list(rest)
        best, _ = anneal(chains, budget, hot=_WARM, cold=_COLD, most_moves=_most_moves(chains[0]))
        return [task for task, _, _ in best.best_tasks()]


def rescheduler_for(
    floor: Floor, outlook: Outlook, tasks: Sequence[Task], settings: Settings
) -> Rescheduler | None:
    """Return None unless the annealer can restate the tasks: one dock visit for each pallet."""
    visits = Counter(task.pallet for task in tasks if task.presents)
    are_visits = all(task.presents or task.trip.if_emptied is not None for task in tasks)
    if settings.balance or settings.batch_orders or not are_visits:
        return None
    return Rescheduler(floor, outlook, settings) if set(visits.values()) == {1} else None


def _schedule_round(
    site: Site,
    jobs: Sequence[Job],
    settings: Settings,
    budget: Budget,
    loads: Counter[int],
    dispatch: Dispatch,
) -> list[tuple[Task, int, int]]:
    first, steering = first_schedule(site, jobs, keep_stations=settings.balance > 0), None
    if not any(first.values()):
        return []
    if jobs:
        zones = draw_zones(site, jobs)
        dispatch.zonings.append(zoning_of(site.floor, jobs[0].batch, zones))
        steering = zones if settings.balance or settings.batch_orders else None
    chains = _chains(site, first, settings, loads, steering, len(dispatch.tasks))
    for chain in chains:
        chain.try_destinations({job.id: job.destination for job in jobs})
    best, history = anneal(chains, budget, hot=_HOT, cold=_COLD, most_moves=_most_moves(chains[0]))
    dispatch.history = dispatch.history or history
    return list(best.best_tasks())


def _chains(
    site: Site,
    first: Drafts,
    settings: Settings,
    loads: Counter[int],
    zones: Ints | None,
    seed: int,
) -> list[ScheduleChain]:
    floor = site.floor
    tick, move = _TICK_AND_MOVE_PRICES[settings.objective]
    per_imbalance = imbalance_price(settings.balance, floor.width, floor.height)
    cell, pace = tick + move, site.timing.usual_ticks(1)
    # A usual move costs the same whatever the vehicles, so the same temperatures serve all.
    move *= site.timing.drive_ticks(1) / pace
    prices = Prices(tick / pace, move, cell * per_imbalance, cell * _ZONE_BREAK_CELLS)
    earlier = np.array([loads[station] for station in range(len(floor.stations))])
    zones = np.full(floor.size, NONE, np.int32) if zones is None else zones
    return [
        ScheduleChain(site, first, prices, zones, earlier, settings.seed, seed, worker)
        for worker in range(WORKERS)
    ]


def _most_moves(chain: ScheduleChain) -> int:
    return _MOVES_PER_TASK_PAIR * chain.size**2
