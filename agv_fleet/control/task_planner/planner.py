"""Owns orders and stock: turns orders into jobs, and books the picks at the docks."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import ClassVar

from agv_fleet.control.controller import Solve
from agv_fleet.control.task_planner.held_loads import HeldLoads, StuckJobs
from agv_fleet.control.task_planner.order_book import CANCELLED, DONE, OrderBook
from agv_fleet.control.task_planner.order_status import OrderWatch
from agv_fleet.dispatch.schedule import is_pending
from agv_fleet.errors import InputError
from agv_fleet.formats.journal import Journal
from agv_fleet.formats.journal_rows import from_row, to_row
from agv_fleet.formats.limits import require_room
from agv_fleet.messages import (
    DockVisit,
    DockVisits,
    JobList,
    OrderStatus,
    OrderSummary,
    PickResult,
    PickResults,
    SolverReport,
)
from agv_fleet.planning.pallet_plan import TIME_SHARE, Backlog, PalletPlan, plan_pallets
from agv_fleet.planning.reach import out_of_reach
from agv_fleet.settings import Settings
from agv_fleet.warehouse.outlook import Outlook
from agv_fleet.warehouse.scenario import Quantities, Scenario
from agv_fleet.warehouse.timing import Timing
from agv_fleet.warehouse.work import Job, Stage

_BALANCE_MEMORY = 1000  # jobs
_SUMMARY_SECONDS, _SUMMARY_REPEAT_SECONDS = 0.25, 5.0


class TaskPlanner:
    READS: ClassVar[tuple[type, ...]] = Outlook, DockVisits
    WRITES: ClassVar[tuple[type, ...]] = JobList, PickResults, OrderSummary, SolverReport

    def __init__(self, scenario: Scenario, settings: Settings, journal: Journal) -> None:
        self._floor, self._settings = scenario.floor, settings
        self._timing = Timing.of(settings)
        self.book = OrderBook(scenario, journal)
        self._opening_orders = len(scenario.orders)
        self._results = {
            row["job"]: from_row(PickResult, row) for _, row in journal.items("result")
        }
        self._outlook: Outlook | None = None
        self._visits: dict[int, tuple[DockVisit, float]] = {}  # by job, with the time of arrival
        self._listed: list[Job] = []  # in the latest job list
        self._visit_lists = 0
        self._skipped: set[int] = set()  # of those jobs
        self._has_empty_jobs = True
        self._is_resting, self._rest_until = False, 0.0
        self._held = HeldLoads(settings)
        self._watch = OrderWatch(scenario.floor, settings, self.book)
        self._stations: deque[int] = deque(maxlen=_BALANCE_MEMORY)
        self._due, self._solving, self._has_planned = True, False, False
        self._sent: dict[type, object] = {}
        self._reports: list[object] = []
        self._summary_at = -_SUMMARY_SECONDS

    def add_order(self, name: str, lines: Quantities) -> bool:
        """Return False for a repeat of a known order, which changes nothing."""
        with self.book.transaction():
            is_new = self.book.add(name, lines)
        self._due |= is_new
        return is_new

    def cancel_order(self, name: str) -> None:
        with self.book.transaction():
            self.book.cancel(name)
            self._revoke_empty_jobs()
        self._due = True

    def change_stock(self, pallet: str, quantities: Quantities, *, add: bool) -> None:
        """Add to what a pallet holds, or set it. A pallet just put on the floor starts empty."""
        if pallet not in self.book.stock and not self._stands_empty(pallet):
            raise InputError(f"there is no pallet {pallet} in the warehouse")
        with self.book.transaction():
            self.book.add_pallet(pallet)
            for sku, quantity in quantities.items():
                total = quantity + add * self.book.stock[pallet][sku]
                self.book.set_quantity(pallet, sku, require_room(total))
            self._revoke_empty_jobs()
        self._due = True

    def confirm_pick(self, pallet: str, found: Quantities, *, skipped: bool = False) -> None:
        """`found` has, for each SKU that ran short, all that there was of it on the pallet.

        With `skipped` nothing was picked, and the pallet's picks are planned again.
        """
        visit = next((visit for visit, _ in self._visits.values() if visit.pallet == pallet), None)
        if visit is None:
            raise InputError(f"pallet {pallet} is not on a dock")
        if visit.job not in self._results:
            _check_short_pick(pallet, self.book.stock.get(pallet, {}), found)
            self._finish(visit, found, skipped=skipped)
        elif found or skipped:
            raise InputError(
                f"the picks from pallet {pallet} are already booked: correct its stock"
            )
        elif not self._results[visit.job].picks and visit.job in self._skipped:
            raise InputError(f"pallet {pallet} was sent away with nothing picked")

    def statuses(self, closed: int) -> list[OrderStatus]:
        """Return the latest `closed` orders that are done or cancelled, then the open ones."""
        ended = [OrderStatus(name, state) for name, state in self.book.closed(closed).items()]
        return ended + self._watch.statuses(self._visits, self._held.stranded)

    def receive(self, message: object, now: float) -> None:
        if isinstance(message, Outlook):
            if self._outlook is None or message.revision >= self._outlook.revision:
                self._due |= self._outlook is None or message.revision > self._outlook.revision
                self._outlook = message
                self._watch.hear(message, now)
                self._drop_picked_jobs(message)
        elif isinstance(message, DockVisits) and message.sequence > self._visit_lists:
            self._visit_lists = message.sequence
            self._visits = {v.job: self._visits.get(v.job, (v, now)) for v in message.visits}
            self._watch.note_progress()
            self.poll(now)

    def poll(self, now: float) -> None:
        settings, self._is_resting = self._settings, now < self._rest_until
        # A job that is at a station, or held up, has a reason of its own to stand still.
        under_way = any(
            job not in self._visits and job not in self._held.stranded for job in self.book.jobs
        )
        self._watch.note_time(now, is_work_due=under_way or self._awaits_stock())
        if self._has_empty_jobs:
            with self.book.transaction():
                self._revoke_empty_jobs()
        for job, (visit, since) in self._visits.items():
            picks = len(self.book.jobs[job].picks) if job in self.book.jobs else 0
            timed_out = now >= since + self._timing.seconds(self._timing.picking_ticks(picks))
            is_due = job not in self.book.jobs or (timed_out and not settings.confirm_picks)
            if is_due and job not in self._results:
                self._finish(visit, {})
        if self._outlook:
            self._revoke(self._held.overdue(self._outlook, now))

    def next_solve(self) -> Solve | None:
        outlook, book = self._outlook, self.book
        if not self._due or outlook is None or self._is_resting:
            return None
        self._due, self._solving = False, True
        counts = book.counts
        backlog = Backlog(
            book.unplanned(),
            book.free_stock(),
            counts["jobs"] + 1,
            counts["batches"] + 1,
            Counter(self._stations),
        )
        pending = [
            job
            for job in book.current_jobs()
            if job.pallet not in outlook.spent
            and (job.pallet not in outlook.pallets or is_pending(job, outlook.pallets[job.pallet]))
        ]
        floor, settings, live = self._floor, self._settings, self._is_live or counts["jobs"] > 0

        def solve() -> Callable[[float], None]:
            stuck = StuckJobs.among(out_of_reach(floor, outlook, pending), outlook)
            if stuck.hopeless:
                return partial(self._take_plan, stuck, None)
            plan = plan_pallets(
                floor, outlook, backlog, settings, settings.budget(TIME_SHARE, live=live)
            )
            return partial(self._take_plan, stuck, plan)

        return solve

    def drain(self, now: float) -> list[object]:
        messages, self._reports = self._reports, []
        counts = self.book.counts
        if self._has_planned and self._has_changed(JobList, counts["revision"]):
            self._listed = self.book.current_jobs()
            messages.append(
                JobList(counts["revision"], counts["jobs"] + 1, self._is_live, self._listed)
            )
        if self._has_changed(PickResults, list(self._results)):
            messages.append(PickResults(list(self._results.values())))
        if now >= self._summary_at + _SUMMARY_SECONDS:
            self._summary_at = now
            settled = (
                self._outlook.revision if self._outlook and not (self._due or self._solving) else 0
            )
            waiting = [s for s in self._watch.statuses(self._visits, self._held.stranded) if s.why]
            summary = OrderSummary(
                counts["orders"],
                counts[DONE.value],
                counts[CANCELLED.value],
                len(self.book.jobs),
                settled,
                waiting,
            )
            # It has no revision, so it is repeated: a reader may have had an old one last.
            beat = now // _SUMMARY_REPEAT_SECONDS
            messages += [summary] if self._has_changed(OrderSummary, (summary, beat)) else []
        return messages

    @property
    def _is_live(self) -> bool:
        return self.book.counts["orders"] > self._opening_orders

    def _stands_empty(self, pallet: str) -> bool:
        """Whether a pallet that the book lacks is new or stowed, and not bound for recycling."""
        outlook, on_docks = self._outlook, {visit.pallet for visit, _ in self._visits.values()}
        if outlook is None or pallet not in outlook.pallets or pallet in on_docks:
            return False
        place = outlook.pallets[pallet]
        # The outlook looks ahead: a pallet whose cell is busy is only planned to be there.
        return not place.last_job or (
            place.stage == Stage.STORED and place.cell not in outlook.busy
        )

    def _has_changed(self, kind: type, content: object) -> bool:
        has_changed = self._sent.get(kind) != content
        self._sent[kind] = content
        return has_changed

    def _take_plan(self, stuck: StuckJobs, plan: PalletPlan | None, now: float) -> None:
        self._solving = False
        if self._outlook and self._outlook.revision == stuck.revision:  # or another look is due
            self._held.note(stuck, now)
            self._revoke(stuck.hopeless)
        if plan is None or not self._still_fits(plan.jobs):
            self._due = True
            return
        self._watch.refused, self._has_planned = plan.refused, True
        if plan.jobs:
            self._due, was_due = True, self._due  # should the journal fail, plan again
            with self.book.transaction():
                self.book.add_jobs(plan.jobs)
            self._due = was_due
            # Each job list costs the others a round of planning, so a stream of orders is bunched.
            self._is_resting, self._rest_until = True, now + min(self._settings.tick_seconds, 1.0)
            self._stations.extend(int(self._floor.station_of[job.dock]) for job in plan.jobs)
            self._reports.append(SolverReport("pallets", "ns-sa", plan.history))

    def _still_fits(self, jobs: Iterable[Job]) -> bool:
        """Orders and stock may have changed while the plan was made."""
        needs, stock = self.book.unplanned(), self.book.free_stock()
        taken: Counter[tuple[str, str]] = Counter()
        for job in jobs:
            for pick in job.picks:
                taken[job.pallet, pick.sku] += pick.quantity
                if (
                    pick.order not in needs
                    or taken[job.pallet, pick.sku] > stock.get(job.pallet, Counter())[pick.sku]
                ):
                    return False
        return True

    def _drop_picked_jobs(self, outlook: Outlook) -> None:
        """A pallet that was put back by hand looks as if its picked job were still to do."""
        picked = (job for job in self._listed if job.id not in self.book.jobs)
        if any(is_pending(job, outlook.pallets.get(job.pallet)) for job in picked):
            with self.book.transaction():
                self.book.restate_jobs()

    def _awaits_stock(self) -> bool:
        """Whether an order waits only for a pallet to come back to storage."""
        refused = self._watch.refused
        return any(not why and name in self.book.orders for name, why in refused.items())

    def _revoke_empty_jobs(self) -> None:
        """One whose pallet is on a dock stays, so that the pallet waits for its picker."""
        self._has_empty_jobs = False
        for job in [job for job in self.book.jobs.values() if not job.picks]:
            if self._visit_lists and job.id not in self._visits:
                self.book.revoke(job)
            else:
                self._has_empty_jobs = True

    def _revoke(self, jobs: Iterable[int]) -> None:
        if revoked := [
            self.book.jobs[job] for job in jobs if job in self.book.jobs and job not in self._visits
        ]:
            self._due = True
            with self.book.transaction():
                for job in revoked:
                    self.book.revoke(job)

    def _finish(self, visit: DockVisit, found: Mapping[str, int], *, skipped: bool = False) -> None:
        """Book the picks and their result together, so that no restart repeats them."""
        book, pallet = self.book, visit.pallet
        with book.transaction():
            for sku, quantity in found.items() if pallet in book.stock else ():
                book.set_quantity(pallet, sku, quantity)
            if job := book.jobs.get(visit.job):
                (book.revoke if skipped else book.pick)(job)
            self._revoke_empty_jobs()
            result = PickResult(
                visit.job,
                pallet,
                not book.stock.get(pallet),
                job.picks if job and not skipped else (),
            )
            if result.emptied and pallet in book.stock:
                book.remove_pallet(pallet)
            book.note("result", str(visit.job), to_row(result))
            for left in self._results.keys() - self._visits.keys():
                book.note("result", str(left), None)
        self._results = {job: kept for job, kept in self._results.items() if job in self._visits}
        self._results[visit.job] = result
        self._due |= bool(found) or skipped
        self._skipped = {job for job in self._skipped if job in self._visits}
        self._skipped.update([visit.job] if skipped else [])
        self._watch.note_progress()


def _check_short_pick(pallet: str, held: Quantities, found: Quantities) -> None:
    """A short pick can only lower stock, so a typing slip cannot invent any."""
    for sku, quantity in found.items():
        if sku not in held:
            known = ", ".join(held) or "nothing"
            raise InputError(f"pallet {pallet} holds no SKU {sku}: it holds {known}")
        if quantity > held[sku]:
            raise InputError(
                f"{quantity} of SKU {sku} is not short: pallet {pallet} should hold {held[sku]}. "
                "To raise a count, use `stock set`"
            )
