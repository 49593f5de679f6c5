"""Turns jobs into tasks for AGVs, batch by batch, by AGV NS-SA (§3.3, §4)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from agv_fleet.compute.budget import Budget
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.messages import Zoning
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Job, Stage, Task, TimedTask
from agv_fleet.solvers.schedule.ns_sa.drafts import Site
from agv_fleet.solvers.schedule.ns_sa.first_schedule import first_schedule
from agv_fleet.solvers.schedule.paper.annealing import chains_for, cool
from agv_fleet.solvers.schedule.paper.zoning import draw_zones, zoning_of

TIME_SHARE = 0.4  # of the time limit


@dataclass
class Dispatch:
    tasks: list[Task] = field(default_factory=list)  # in an order that can be carried out
    zonings: list[Zoning] = field(default_factory=list)
    makespan: int = 0  # with dock queues, but not collisions
    # The annealer's best cost in the first batch.
    history: list[float] = field(default_factory=list)


def schedule_jobs(
    floor: Floor, outlook: Outlook, jobs: Sequence[Job], settings: Settings, budget: Budget
) -> Dispatch:
    """Schedule the pending jobs, and put away loose pallets. What no AGV can do now is left out."""
    dispatch, loads = Dispatch(), Counter[int]()
    jobs = [job for job in jobs if outlook.is_pending(job)]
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


def _schedule_round(
    site: Site,
    jobs: Sequence[Job],
    settings: Settings,
    budget: Budget,
    loads: Counter[int],
    dispatch: Dispatch,
) -> list[TimedTask]:
    first, steering = first_schedule(site, jobs, keep_stations=settings.balance > 0), None
    if not any(first.values()):
        return []
    if jobs:
        zones = draw_zones(site, jobs)
        dispatch.zonings.append(zoning_of(site.floor, jobs[0].batch, zones))
        steering = zones if settings.balance or settings.batch_orders else None
    chains = chains_for(site, first, settings, loads, steering, len(dispatch.tasks))
    for chain in chains:
        chain.try_destinations({job.id: job.destination for job in jobs})
    best, history = cool(chains, budget)
    dispatch.history = dispatch.history or history
    return list(best.best_tasks())
