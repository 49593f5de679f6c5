"""Turns a round's allocation into changes to the jobs, as far as it still fits the order book.

The fleet works on while a round is solved. An order for which the allocation no longer fits keeps
the picks that it had.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.control.task_planner.slots import Slots
from agv_fleet.model.work import Job, Pick
from agv_fleet.solvers.pallets.horizon.window import Draw

Visit = tuple[str, int]  # a pallet, and a station or NONE
Draws = Mapping[str, Sequence[Draw]]  # by order


def visit_of(job: Job) -> Visit:
    return job.pallet, job.stations[0] if job.stations else NONE


def tentative_draws(jobs: Iterable[Job]) -> dict[str, list[Draw]]:
    draws = defaultdict(list)
    for job in jobs:
        for pick in job.picks if job.tentative else ():
            draws[pick.order].append(Draw(*visit_of(job), pick.sku, pick.quantity))
    return dict(draws)


@dataclass
class JobChanges:
    book: OrderBook
    new_job: Callable[[Visit], Job]  # with no picks, and the id 0
    slots: Slots
    full_jobs: Collection[int]  # that get no more picks
    weights: Mapping[str, float]  # by order
    misfits: int = 0  # the orders that have had to keep their picks

    def jobs_for(self, proposed: Draws) -> list[Job]:
        """Return all jobs as they should be. An order that is not in `proposed` loses its draws."""
        before, draws = tentative_draws(self.book.jobs.values()), dict(proposed)
        changed = {name for name in draws if sorted(draws[name]) != sorted(before.get(name, ()))}
        while True:
            jobs = self._jobs_with(draws)
            if not (misfits := self._misfits(jobs, {name: draws[name] for name in changed})):
                return jobs
            changed -= misfits
            self.misfits += len(misfits)
            draws |= {name: before.get(name, ()) for name in misfits}

    def _jobs_with(self, draws: Draws) -> list[Job]:
        added: dict[Visit, list[Pick]] = defaultdict(list)
        for order, own in draws.items():
            for pallet, station, sku, quantity in own:
                added[pallet, station].append(Pick(order, sku, quantity))
        jobs = []
        for job in self.book.jobs.values():
            picks = [] if job.id in self.full_jobs else added.pop(visit_of(job), [])
            if not job.tentative:
                jobs.append(_with_more(job, self._in_turn(picks)) if picks else job)
            elif picks:
                is_same = set(picks) == set(job.picks)
                jobs.append(job if is_same else replace(job, picks=self._in_turn(picks)))
        new = [replace(self.new_job(v), picks=self._in_turn(picks)) for v, picks in added.items()]
        # A pallet's jobs are done in order of id, so its most pressing one gets the lowest.
        return jobs + sorted(
            new, key=lambda job: -sum(self.weights.get(p.order, 1) for p in job.picks)
        )

    def _in_turn(self, picks: list[Pick]) -> tuple[Pick, ...]:
        """An order's lines follow each other, and the orders that they complete come first."""
        units: Counter[str] = Counter()
        for pick in picks:
            units[pick.order] += pick.quantity

        def turn(pick: Pick) -> tuple[bool, float, str]:
            is_left_open = units[pick.order] < self.book.orders[pick.order].due.total()
            return is_left_open, -self.weights.get(pick.order, 1), pick.order

        return tuple(sorted(picks, key=turn))

    def _misfits(self, jobs: Sequence[Job], changed: Draws) -> set[str]:
        """Return the changed orders that draw on an overdrawn lot, or an overbooked station."""
        if not changed:
            return set()
        stock, drawn = self.book.stock, Counter[tuple[str, str]]()
        pallets = {draw.pallet for draws in changed.values() for draw in draws}
        for job in jobs:
            for pick in job.picks if job.pallet in pallets else ():
                drawn[job.pallet, pick.sku] += pick.quantity
        full = {at for at, use in enumerate(self.slots.use(jobs)) if use.slots > self.slots.most}
        return {
            order
            for order, draws in changed.items()
            for pallet, station, sku, _ in draws
            if drawn[pallet, sku] > stock.get(pallet, Counter())[sku]
            or (station in full and order not in self.book.begun)
        }


def _with_more(job: Job, picks: Iterable[Pick]) -> Job:
    """A picker may be at work on a firm job, so its picks keep their places."""
    lines = {(pick.order, pick.sku): pick.quantity for pick in job.picks}
    for pick in picks:
        lines[pick.order, pick.sku] = lines.get((pick.order, pick.sku), 0) + pick.quantity
    return replace(job, picks=tuple(Pick(*line, quantity) for line, quantity in lines.items()))
