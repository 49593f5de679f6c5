"""One round of AGV NS-SA on a rolling horizon: the most pressing jobs, from the last schedule.

Its cost is the orders' waits and lateness, then the AGVs' time and distance.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from agv_fleet.compute.annealer import anneal
from agv_fleet.compute.arrays import NONE, Ints
from agv_fleet.compute.balance import imbalance_price
from agv_fleet.compute.budget import Budget
from agv_fleet.errors import PlanningError
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.messages import JobList
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Job, Stage, Task, TaskKind, TimedTask, Urgency
from agv_fleet.solvers.schedule.mending import mend_tasks
from agv_fleet.solvers.schedule.ns_sa.chain import Prices, ScheduleChain
from agv_fleet.solvers.schedule.ns_sa.drafts import Drafts, Site
from agv_fleet.solvers.schedule.ns_sa.first_schedule import first_schedule
from agv_fleet.solvers.schedule.ns_sa.stakes import Stakes, Wait
from agv_fleet.solvers.schedule.transfers import schedule_transfers
from agv_fleet.solvers.schedule.warm_start import warm_schedule

_TICK_AND_MOVE_PRICES = {"makespan": (0.2, 0.1), "distance": (0.05, 3.0)}  # by objective


@dataclass(frozen=True)
class HorizonParams:
    """Prices are in ticks of one order's wait. A move's price is for each tick that it takes."""

    jobs_for_any_fleet: int = 6  # that a round schedules
    jobs_per_agv: float = 1.25  # beyond those
    keeping_bonus: float = 1.25  # so that jobs of about equal worth do not swap in and out
    overhead: float = 0.25  # of a trip across the floor: the drive to a pallet, and its handling
    due_margin: float = 0.3  # of a trip, since traffic makes pallets later than the timetable does
    orders_in_hand: float = 1.25  # for each AGV: any more is a queue
    # The busier the fleet, the more a move takes from others: so much for each order of an AGV.
    move_price_in_hand: float = 1.4
    move_price_queued: float = 3.2
    trip_price: float = 1.5  # of a trip that is saved, over that of its moves
    drift_price: float = 0.3  # of a cell between a dock and a pallet of mean demand
    hot: float = 0.4  # the annealer's first temperature, in the price of a cell
    cold: float = 0.05  # and its last
    margin: float = 8  # in the same unit: by which the quick estimate may overstate a change
    moves_per_task: int = 80
    most_tried_everywhere: int = 400  # new jobs times all jobs


@dataclass(frozen=True)
class HorizonWork:
    listed: JobList
    orders: Mapping[str, Urgency]
    demand: Mapping[str, float]  # by pallet, as its latest job gave it
    kept: Sequence[tuple[Task, int]]  # these stay, if they still hold; each with when it ends
    last: Sequence[Task]  # the schedule of the round before, as a start for the rest
    station_loads: Mapping[int, int]
    zones: Ints | None  # each cell's, where the schedule is to keep to them
    params: HorizonParams = HorizonParams()


@dataclass(frozen=True)
class HorizonSchedule:
    tasks: list[TimedTask]  # in an order that can be carried out
    history: list[float]
    kept: int = 0  # of the first tasks: those that were provisional, and stay


def schedule_horizon(
    floor: Floor, outlook: Outlook, work: HorizonWork, settings: Settings, budget: Budget
) -> HorizonSchedule:
    """Schedule the transfers and the most pressing jobs, and put away loose pallets."""
    listed, timing = work.listed, Timing.of(settings)
    has_jobs = any(outlook.is_pending(job) for job in listed.jobs)
    rehearsal = mend_tasks(floor, outlook, listed, timing, work.kept)
    kept, outlook = rehearsal.timed, rehearsal.outlook()
    under_way = sum(task.kind == TaskKind.TRANSFER for task, _, _ in kept)
    to_store = dict(zip(listed.to_store, listed.to_store_demand, strict=False))
    transfers, outlook = schedule_transfers(
        floor, outlook, to_store, timing, has_jobs=has_jobs, kept=under_way
    )
    last = [(task, 0) for task in work.last if task.kind != TaskKind.TRANSFER]
    work = replace(work, last=mend_tasks(floor, outlook, listed, timing, last).tasks)
    jobs = _schedule_jobs(floor, outlook, work, settings, budget)
    return HorizonSchedule(kept + transfers + jobs.tasks, jobs.history, len(kept))


def _doable(floor: Floor, outlook: Outlook, jobs: Iterable[Job]) -> Iterator[Job]:
    """Yield the pending jobs, kept to the open stations. The task planner withdraws the others."""
    for job in jobs:
        if not outlook.is_pending(job):
            continue
        place = outlook.pallets[job.pallet]
        if not place.carrier and floor.is_replenishment(place.cell):
            continue
        if not outlook.closed_stations:
            yield job
        elif left := set(job.stations or range(len(floor.stations))) - {*outlook.closed_stations}:
            yield replace(job, stations=tuple(sorted(left)))


def _schedule_jobs(
    floor: Floor, outlook: Outlook, work: HorizonWork, settings: Settings, budget: Budget
) -> HorizonSchedule:
    pending = list(_doable(floor, outlook, work.listed.jobs))
    is_tidy = all(place.stage == Stage.STORED for place in outlook.pallets.values())
    if not (outlook.agvs and floor.stations) or (is_tidy and not pending):
        return HorizonSchedule([], [])
    horizon = _Horizon(floor, outlook, work, pending, settings)
    if (chain := horizon.first_chain()) is None:
        return HorizonSchedule([], [])
    hot, cold = work.params.hot * horizon.cell_price, work.params.cold * horizon.cell_price
    moves = work.params.moves_per_task * chain.size
    history = anneal([chain], budget, hot=hot, cold=cold, most_moves=moves)[1]
    return HorizonSchedule(list(chain.best_tasks()), history)


class _Horizon:
    def __init__(
        self,
        floor: Floor,
        outlook: Outlook,
        work: HorizonWork,
        pending: Sequence[Job],
        settings: Settings,
    ) -> None:
        self._work, self._settings, self._pending = work, settings, pending
        self._params, timing = work.params, Timing.of(settings)
        self._trip_ticks, self._move_ticks = timing.trip_ticks(floor), timing.drive_ticks(1)
        self._overhead = self._params.overhead * self._trip_ticks
        self._jobs_of: dict[str, list[Job]] = defaultdict(list)  # by order
        for job in pending:
            for order in dict.fromkeys(pick.order for pick in job.picks):
                self._jobs_of[order].append(job)
        self._worth = self._share_out_weights()
        self._scheduled = {task.job for task in work.last if task.presents}
        site, agvs = Site.of(floor, outlook, (), timing), len(outlook.agvs)
        self._to_dock = site.bays.to_nearest.clip(max=floor.size)
        tick, move = _TICK_AND_MOVE_PRICES[settings.objective]
        total = sum(self._worth.values())
        # By the usual weight, so that a few old or urgent orders outweigh any distance.
        usual = median([self._urgency(order).weight for order in self._jobs_of] or [1.0])
        load = usual * len(self._jobs_of) / agvs
        self._move_price = (
            move
            + self._params.move_price_in_hand * load
            + self._params.move_price_queued * max(0.0, load - self._params.orders_in_hand)
        )
        self._savings = self._net_savings(outlook, load)
        self._jobs = self._most_pressing(site)
        self._site = Site.of(floor, outlook, [job.pallet for job in self._jobs], timing)
        # An AGV's tick is also a tick that the jobs beyond the horizon wait.
        beyond = total - sum(self._worth[job.id] for job in self._jobs)
        self._tick_price = tick + beyond / agvs
        self.cell_price = tick + self._move_price + (total + beyond) / 2 / agvs
        self.cell_price *= timing.usual_ticks(1)

    def first_chain(self) -> ScheduleChain | None:
        site, jobs, keep_stations = self._site, self._jobs, self._settings.balance > 0
        new = [job.id for job in jobs if job.id not in self._scheduled]
        chain = None
        if self._work.last and (warm := warm_schedule(site, jobs, self._work.last, keep_stations)):
            with suppress(PlanningError):  # the docks may now fill in an order that deadlocks
                chain = self._chain(warm)
        chain = chain or self._chain(first_schedule(site, jobs, keep_stations))
        if chain and new:
            chain.try_places(new[: max(1, self._params.most_tried_everywhere // len(jobs))])
        return chain

    def _urgency(self, order: str) -> Urgency:
        return self._work.orders.get(order) or Urgency(order, 1.0, math.inf)

    def _share_out_weights(self) -> dict[int, float]:
        """Give each job its part of its orders' weights, more so as they come due."""
        worth = dict.fromkeys((job.id for job in self._pending), 0.0)
        for order, jobs in self._jobs_of.items():
            weight = self._urgency(order).pressure(self._trip_ticks)
            for job in jobs:
                worth[job.id] += weight / len(jobs)
        return worth

    def _net_savings(self, outlook: Outlook, load: float) -> dict[int, float]:
        """They only decide which job goes first, so they add up to nothing."""
        net = {j.id: self._worth[j.id] - self._saving(j, outlook, load) for j in self._pending}
        scale = sum(self._worth.values()) / (sum(net.values()) or 1)
        return {job: self._worth[job] - scale * left for job, left in net.items()}

    def _saving(self, job: Job, outlook: Outlook, load: float) -> float:
        """What a tick's delay saves: an order that comes meanwhile needs no trip of its own.

        It counts only as the fleet gets busy, and stays below the job's worth: none is held back.
        """
        place, worth = outlook.pallets[job.pallet], self._worth[job.id]
        ticks = 2 * int(self._to_dock[place.cell]) * self._move_ticks + self._overhead
        saving = self._work.listed.demand_rate * job.demand * ticks * self._move_price
        saving *= self._params.trip_price * min(1.0, load / self._params.orders_in_hand) ** 2
        return 0.0 if place.carrier or not saving else saving * worth / (saving + worth)

    def _most_pressing(self, site: Site) -> list[Job]:
        """Return the jobs that are under way, and those that give most for the time they take."""
        pallets, timing, params = site.outlook.pallets, site.timing, self._params
        firsts = {job.pallet: job for job in reversed(self._pending)}
        carried, stored = [], []
        for pallet, job in firsts.items():
            if pallets[pallet].stage == Stage.STORED:
                stored.append(job)
            elif pallets[pallet].stage == Stage.FETCHED and pallets[pallet].last_job == job.id:
                carried.append(job)

        def gain(job: Job) -> float:
            ticks = timing.drive_ticks(2 * int(self._to_dock[pallets[job.pallet].cell]))
            ticks += timing.picking_ticks(len(job.picks))
            bonus = self._params.keeping_bonus if job.id in self._scheduled else 1
            return bonus * (self._worth[job.id] - self._savings[job.id]) / (ticks + self._overhead)

        most = params.jobs_for_any_fleet + int(params.jobs_per_agv * len(site.outlook.agvs))
        return carried + sorted(stored, key=gain, reverse=True)[:most]

    def _chain(self, first: Drafts) -> ScheduleChain | None:
        if not any(first.values()):
            return None
        floor, settings, work, cell = self._site.floor, self._settings, self._work, self.cell_price
        per_imbalance = imbalance_price(settings.balance, floor.width, floor.height)
        move_price = self._move_price * self._move_ticks
        prices = Prices(self._tick_price, move_price, cell * per_imbalance, cell)
        loads = Counter(work.station_loads)
        return ScheduleChain(
            self._site,
            first,
            prices,
            np.full(floor.size, NONE, np.int32) if work.zones is None else work.zones,
            np.array([loads[station] for station in range(len(floor.stations))]),
            settings.seed,
            self._site.outlook.number,
            stakes=Stakes(self._waits(), self._storing(), self._params.margin * cell),
        )

    def _waits(self) -> list[Wait]:
        inside = {job.id for job in self._jobs}
        weights: dict[tuple[tuple[str, ...], bool, float], float] = defaultdict(float)
        for order, jobs in self._jobs_of.items():
            if pallets := tuple(job.pallet for job in jobs if job.id in inside):
                urgency = self._urgency(order)
                due = urgency.due_in - self._params.due_margin * self._trip_ticks
                weights[pallets, len(pallets) < len(jobs), due] += urgency.weight
        for job in self._jobs:
            weights[(job.pallet,), False, math.inf] -= self._savings[job.id]
        return [
            Wait(pallets, self._trip_ticks * waits_for_more, weight, due)
            for (pallets, waits_for_more, due), weight in weights.items()
        ]

    def _storing(self) -> dict[str, tuple[float, float]]:
        """A pallet that is wanted again should be back soon, and near a dock."""
        site, inside = self._site, {job.id for job in self._jobs}
        awaited: dict[str, float] = defaultdict(float)
        for job in self._pending:
            awaited[job.pallet] += 0 if job.id in inside else self._worth[job.id]
        places = site.outlook.pallets
        # Where storage is full, a near place for one pallet is a far one for another.
        fullness = len(places) / (len(places) + int(site.free_storage().sum()))
        moved = [pallet for pallet, place in places.items() if place.stage != Stage.STORED]
        storing = {}
        for pallet in *moved, *(job.pallet for job in self._jobs):
            drift = self._params.drift_price * (self._work.demand.get(pallet, 1.0) - fullness)
            storing[pallet] = awaited[pallet], (awaited[pallet] + drift) * self._move_ticks
        return storing
