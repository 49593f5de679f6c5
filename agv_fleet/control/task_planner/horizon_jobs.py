"""Keeps the jobs up to date while orders come in: each round plans the most pressing ones anew.

A job is tentative until its AGV is nearly at the pallet. Until then any round may change or
withdraw it. After that it is firm, and only gains picks.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.pacing import seconds_between_outlooks
from agv_fleet.control.task_planner.demand import Demand
from agv_fleet.control.task_planner.job_changes import JobChanges, Visit, tentative_draws, visit_of
from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.control.task_planner.order_queue import OrderQueue
from agv_fleet.control.task_planner.rounds import Outcome, Round
from agv_fleet.control.task_planner.slots import Slots
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.motion.timing import Timing, cells_ahead
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.reasons import NO_REASON, Cause, Reason
from agv_fleet.model.scenario import Quantities
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Job, Urgency
from agv_fleet.solvers.pallets.horizon.plan import TIME_SHARE, plan_window
from agv_fleet.solvers.pallets.horizon.window import OpenOrder, Window, WindowPlan

_WINDOW, _WINDOW_PER_AGV = 240, 4  # orders
_JOBS_PER_BATCH = 100  # each batch has its zones drawn
_NOTHING: Quantities = {}
_LEAST_BURST_MOVES = 15
_FIRM_AHEAD = 2  # moves before its lift could be released, at which a job is made firm


class HorizonJobs:
    def __init__(
        self, floor: Floor, settings: Settings, book: OrderBook, queue: OrderQueue
    ) -> None:
        self._floor, self._settings, self._book = floor, settings, book
        self._timing = Timing.of(settings)
        self._queue, self._demand = queue, Demand()
        self._slots = Slots(floor, settings, book)
        self._cut_off: dict[str, Reason] = {}  # the orders that the floor keeps from being served
        self._to_check: dict[str, None] = {}  # of those, since the floor last changed
        self._no_slot: dict[str, Reason] = {}
        self._stations_for: dict[str, list[int]] = {}  # by order that waits for a slot
        self._checked_for: object = None

    def add_order(self, name: str) -> None:
        self._queue.add(name)
        order = self._book.orders[name]
        self._demand.note_order(order.lines, order.arrived_at)

    def forget(self, orders: Iterable[str]) -> None:
        """Drop those of these orders that are closed."""
        for name in orders:
            if name not in self._book.orders:
                self._queue.discard(name)
                for kept in self._cut_off, self._to_check, self._no_slot, self._stations_for:
                    kept.pop(name, None)

    def urgencies(self, now: float) -> list[Urgency]:
        orders = dict.fromkeys(pick.order for job in self._book.jobs.values() for pick in job.picks)
        return [self._queue.urgency(name, now) for name in orders]

    def slot_to_clear(self, station: int) -> Reason:
        """Name an uncleared slot of this station, if an order could have it."""
        if any(station in stations for stations in self._stations_for.values()):
            for at, order in self._book.wall.to_clear(self._book.orders):
                if at == station:
                    return Reason(Cause.SLOT_NOT_CLEARED, station=at + 1, order=order)
        return NO_REASON

    def demand_rate(self, now: float) -> float:
        """Return the order lines that the mean pallet gets in a tick."""
        rate = self._demand.lines_a_second(now, self._timing.usual_seconds(_LEAST_BURST_MOVES))
        return rate * self._timing.tick_seconds / max(1, len(self._book.stock))

    def demand_for(self, pallet: str) -> float:
        """Return it for a pallet that has just been stocked."""
        self._demand.note_new_stock()
        return self._demand.for_stock(self._book.stock.get(pallet, {}), self._book.stock)

    def make_firm(self, outlook: Outlook) -> None:
        jobs = self._book.jobs
        seconds = self._settings.live_time_limit + seconds_between_outlooks(
            len(outlook.provisional)
        )
        within = cells_ahead(self._settings) + _FIRM_AHEAD
        within += int(seconds / self._timing.seconds(self._timing.drive_ticks(1)))
        near = [p.task for p in outlook.provisional if p.starts_in <= within]
        due = [jobs[task.job] for task in near if task.presents and task.job in jobs]
        if firm := [replace(job, tentative=False) for job in due if job.tentative]:
            with self._book.transaction():
                self._book.put_jobs(firm)

    def next_round(self, outlook: Outlook, full_jobs: Collection[int], now: float) -> Round:
        window, settings = self._window(outlook, full_jobs, now), self._settings

        def solve() -> Callable[[], Outcome]:
            budget = settings.budget(TIME_SHARE, live=True)
            plan = plan_window(self._floor, outlook, window, settings, budget)
            return partial(self._take, window, plan, outlook)

        return solve

    def _window(self, outlook: Outlook, full_jobs: Collection[int], now: float) -> Window:
        book = self._book
        firm = [job for job in book.jobs.values() if not job.tentative]
        firm_picks = _picks_by_order(firm)
        floor_now = outlook.revision, outlook.closed, tuple(outlook.transfers)
        if self._queue.refresh(firm_picks, self._cut_off) or floor_now != self._checked_for:
            self._checked_for, self._to_check = floor_now, dict.fromkeys(self._cut_off)
        uses = self._slots.use(firm)
        station_of = {name: at for at, use in enumerate(uses) for name in use.holders}
        jobs_of, draws = defaultdict(list), tentative_draws(book.jobs.values())
        for job in firm:
            for pick in job.picks:
                jobs_of[pick.order].append(job.id)
        stock, size = book.free_stock(firm), _WINDOW + _WINDOW_PER_AGV * len(outlook.agvs)
        orders = {}
        for name in self._choose(station_of, firm, firm_picks, stock, size):
            orders[name] = OpenOrder(
                self._queue.urgency(name, now),
                self._need(name, firm_picks),
                draws.get(name, ()),
                station_of.get(name, NONE),
                jobs_of.get(name, ()),
            )
        return Window(orders, stock, firm, uses, full_jobs)

    def _take(self, window: Window, plan: WindowPlan, outlook: Outlook) -> Outcome:
        book = self._book
        firm_picks = _picks_by_order(job for job in book.jobs.values() if not job.tentative)
        before = tentative_draws(book.jobs.values())
        proposed, is_outdated = {}, False
        for name, order in window.orders.items():
            if name in book.orders and self._need(name, firm_picks) == order.need:
                proposed[name] = plan.draws.get(name, [])
            elif name in before:
                proposed[name], is_outdated = before[name], True
            else:
                is_outdated |= name in book.orders and bool(self._need(name, firm_picks))
        docks = {visit_of(job): job.dock for job in book.jobs.values()} | plan.docks
        changes = JobChanges(
            book,
            lambda visit: self._new_job(visit, docks[visit], outlook),
            self._slots,
            window.full_jobs,
            {name: order.urgency.weight for name, order in window.orders.items()},
        )
        self._write(changes.jobs_for(proposed))
        has_queue_changed = self._note_refusals(window, plan, outlook)
        is_due = is_outdated or has_queue_changed or bool(self._to_check or changes.misfits)
        return Outcome(self._no_slot | self._cut_off | self._queue.short, plan.history, is_due)

    def _need(self, name: str, firm_picks: dict[str, Counter[str]]) -> dict[str, int]:
        due, firm = self._book.orders[name].due, firm_picks.get(name, _NOTHING)
        return {sku: left for sku, amount in due.items() if (left := amount - firm.get(sku, 0)) > 0}

    def _choose(
        self,
        holders: Iterable[str],
        firm: Collection[Job],
        firm_picks: dict[str, Counter[str]],
        stock: dict[str, Counter[str]],
        size: int,
    ) -> list[str]:
        """Take the orders with a slot, the most pressing, and those that firm jobs could serve."""
        chosen: dict[str, None] = {}

        def take(names: Iterable[str], most: int, *, cut_off: bool = False) -> None:
            new = (n for n in names if n not in chosen and n not in self._queue.short)
            new = (n for n in new if cut_off or n not in self._cut_off)
            new = (n for n in new if n not in firm_picks or self._need(n, firm_picks))
            for name in islice(new, most):
                chosen[name] = None

        take(holders, size)
        take(self._queue, size)
        if len(chosen) >= size:
            skus = (sku for job in firm for sku, left in stock[job.pallet].items() if left > 0)
            take((name for sku in skus for name in self._queue.wanting(sku)), size // 2)
        few = len(self._cut_off) <= size // 2  # so they are all tried in every round
        take(self._cut_off if few else self._to_check, size // 2, cut_off=True)
        self._to_check = {} if few else self._to_check
        return list(chosen)

    def _new_job(self, visit: Visit, dock: int, outlook: Outlook) -> Job:
        pallet, station = visit
        return Job(
            id=0,
            batch=0,
            pallet=pallet,
            dock=dock,
            destination=outlook.pallets[pallet].cell,
            empties=False,
            picks=(),
            stations=() if station == NONE else (station,),
            tentative=True,
        )

    def _write(self, jobs: list[Job]) -> None:
        book, kept = self._book, {job.id for job in jobs}
        last, batch = book.counts["jobs"], book.counts["batches"]
        changed = [job for job in jobs if job.id and job is not book.jobs[job.id]]
        for number, job in enumerate((job for job in jobs if not job.id), last + 1):
            batch += not batch or number % _JOBS_PER_BATCH == 0
            changed.append(replace(job, id=number, batch=batch))
        with book.transaction():
            for job in [job for job in book.jobs.values() if job.id not in kept]:
                book.revoke(job)
            if changed:
                book.put_jobs(map(self._with_demand, changed))

    def _with_demand(self, job: Job) -> Job:
        left = self._book.stock[job.pallet].copy()
        for pick in job.picks:
            left[pick.sku] -= pick.quantity
        return replace(job, demand=self._demand.for_stock(+left, self._book.stock))

    def _note_refusals(self, window: Window, plan: WindowPlan, outlook: Outlook) -> bool:
        """Return whether any order has been cut off, or is no longer."""
        before = window.orders.keys() & self._cut_off.keys()
        refused = {n: why for n, why in plan.refused.items() if n in self._book.orders}
        for name in window.orders:
            self._cut_off.pop(name, None)
            self._to_check.pop(name, None)
        # Whether the stock covers an order is for the queue to say.
        self._cut_off |= {n: why for n, why in refused.items() if why.cause != Cause.NO_STOCK}
        self._stations_for = {
            n: at for n, at in plan.stations_for.items() if n in self._book.orders
        }
        self._no_slot = dict(self._slots_held_up(window, plan, outlook))
        if has_changed := before != window.orders.keys() & self._cut_off.keys():
            self._queue.invalidate()
        return has_changed

    def _slots_held_up(
        self, window: Window, plan: WindowPlan, outlook: Outlook
    ) -> Iterator[tuple[str, Reason]]:
        """Yield the orders whose every station is full of orders that are stuck, or uncleared."""
        stuck = self._cut_off.keys() | self._queue.short.keys()
        closures = outlook.closed_for.values()
        if unconfirmed := {why.pallet for why in closures if why.cause == Cause.STATION_SILENT}:
            jobs = (job for job in self._book.jobs.values() if job.pallet in unconfirmed)
            stuck |= {pick.order for job in jobs for pick in job.picks}
        waiting = [[name for name in use.holders if name in stuck] for use in window.slots]
        uncleared = [use.uncleared for use in self._slots.use(())]
        most = self._settings.station_slots
        for name, stations in plan.stations_for.items() if waiting else ():
            if all(len(waiting[at]) + len(uncleared[at]) >= most for at in stations):
                at = next((at for at in stations if uncleared[at]), stations[0])
                cause = Cause.SLOT_NOT_CLEARED if uncleared[at] else Cause.NO_SLOT
                yield name, Reason(cause, station=at + 1, order=(uncleared[at] or waiting[at])[0])


def _picks_by_order(jobs: Iterable[Job]) -> dict[str, Counter[str]]:
    picks: dict[str, Counter[str]] = {}
    for job in jobs:
        for pick in job.picks:
            picks.setdefault(pick.order, Counter())[pick.sku] += pick.quantity
    return picks
