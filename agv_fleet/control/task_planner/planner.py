"""Owns orders and stock: turns orders into jobs, and books the picks at the docks."""

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import partial
from typing import ClassVar

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.controller import Solve
from agv_fleet.control.task_planner.commands import Commands
from agv_fleet.control.task_planner.docks import Docks
from agv_fleet.control.task_planner.event_booking import WaitingOrders, book_floor_events
from agv_fleet.control.task_planner.held_loads import HeldLoads, StuckJobs
from agv_fleet.control.task_planner.horizon_jobs import HorizonJobs
from agv_fleet.control.task_planner.opening_jobs import OpeningJobs
from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.control.task_planner.order_queue import OrderQueue
from agv_fleet.control.task_planner.order_status import OrderWatch
from agv_fleet.control.task_planner.queries import Queries
from agv_fleet.control.task_planner.reporting import Reporter
from agv_fleet.control.task_planner.round_timer import RoundTimer
from agv_fleet.control.task_planner.rounds import Outcome
from agv_fleet.control.task_planner.station_status import StationView, require_station
from agv_fleet.errors import JournalError
from agv_fleet.model.listings import StationStatus
from agv_fleet.model.messages import (
    DockVisits,
    FleetEvents,
    FloorEvents,
    JobList,
    OrderProgress,
    OrderStatus,
    OrderSummary,
    PickResults,
    SolverReport,
)
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Job
from agv_fleet.solvers.pallets.paper.plan import suits_the_paper
from agv_fleet.storage.journal import Journal


class TaskPlanner:
    READS: ClassVar[tuple[type, ...]] = Outlook, DockVisits, FloorEvents
    WRITES: ClassVar[tuple[type, ...]] = (
        JobList,
        PickResults,
        OrderSummary,
        OrderProgress,
        SolverReport,
        FleetEvents,
    )

    def __init__(self, scenario: Scenario, settings: Settings, journal: Journal) -> None:
        floor = self._floor = scenario.floor
        self._settings = settings
        book = self.book = OrderBook(scenario, journal)
        timing = Timing.of(settings)
        self._opening_orders = len(scenario.orders)
        queue = OrderQueue(book, floor, timing)
        self._opening = OpeningJobs(floor, settings, book)
        self._horizon = HorizonJobs(floor, settings, book, queue)
        self._docks = Docks(floor, settings, book, queue, journal)
        self._held, self._watch = HeldLoads(settings), OrderWatch(floor, settings, book)
        self._waiting = WaitingOrders(book)
        self.queries = Queries(floor, book, journal, self._statuses_of)
        self._outlook: Outlook | None = None
        self._floor_events: FloorEvents | None = None  # that are yet to be booked
        self._to_store: dict[str, float] = {}  # by pallet, its demand
        self._reporter = Reporter(settings, book, self._docks, self._horizon)
        self._has_begun = False
        self._timer = RoundTimer(book, timing)
        self._is_first_plan = False  # all jobs so far are from one round of the paper's NS-SA
        self._upsets = 0  # the book's count, when the last round began
        self.commands = Commands(
            floor,
            book,
            self._docks,
            self._horizon,
            self._timer,
            latest_outlook=lambda: self._outlook,
            after_picks=self._after_picks,
        )
        self._reports: list[object] = []

    @property
    def has_heard_fleet(self) -> bool:
        return self._outlook is not None

    def note_time(self, now: float) -> None:
        """Orders and commands count as given at the latest time that the planner was told."""
        self.book.now = now

    def statuses(self, closed: int) -> list[OrderStatus]:
        """Return the latest `closed` orders that are done or cancelled, then the open ones."""
        ended = [OrderStatus(name, state) for name, state in self.book.closed(closed).items()]
        return ended + self._statuses_of(self.book.orders)

    def station(self, station: int, *, for_picker: bool = False) -> StationStatus:
        """`for_picker` says that a person picks from it, so goods may be in the lines' slots."""
        require_station(self._floor, station)
        self._docks.number_slots(shown_at=station if for_picker else NONE)
        view = StationView(self._floor, self._settings, self.book, self._docks, self._outlook)
        return view.status(station, self._horizon.slot_to_clear(station))

    def receive(self, message: object, now: float) -> None:
        self.book.now = now
        if isinstance(message, Outlook) and not message.is_older_than(before := self._outlook):
            self._outlook = message
            self._note_changes(before, message)
            self._watch.hear(message, now)
            self._drop_picked_jobs(message)
            self._begin()
            self._rate_new_pallets(message)
            self._horizon.make_firm(message)
        elif isinstance(message, FloorEvents):
            if message.events and message.events[-1].number > self._latest_floor_event():
                self._floor_events = message
                self._book_floor_events()
        elif isinstance(message, DockVisits) and self._docks.hear(message, now):
            self._watch.note_progress()
            self.poll(now)

    def poll(self, now: float) -> None:
        self.book.now, book = now, self.book
        self._begin()
        # A job that is at a station, or held up, has a reason of its own to stand still.
        under_way = any(
            job not in self._docks.stays and job not in self._held.stranded for job in book.jobs
        )
        is_work_due = (under_way or self._awaits_stock()) and not self._docks.has_picker_at_work
        self._watch.note_time(now, is_work_due=is_work_due)
        self._book_floor_events()
        self._docks.poll(now, self._outlook.closed_stations if self._outlook else ())
        self._after_picks()
        if self._outlook:
            self._rate_new_pallets(self._outlook)
            self._horizon.make_firm(self._outlook)
            self._revoke(self._held.overdue(self._outlook, now))

    def next_solve(self) -> Solve | None:
        outlook = self._outlook
        if outlook is None or not (self._has_begun and self._timer.is_round_due(outlook)):
            return None
        self._timer.begin_round()
        pending = [
            job
            for job in self._current_jobs()
            if job.pallet not in outlook.spent
            and (job.pallet not in outlook.pallets or outlook.is_pending(job))
        ]
        book, self._upsets = self.book, self.book.upsets
        self._is_first_plan = self._is_opening(outlook)
        choose = (
            self._opening.next_round(outlook)
            if self._is_first_plan and not book.counts["jobs"]
            else self._horizon.next_round(outlook, self._docks.full_jobs(book.now), book.now)
        )

        def solve() -> Callable[[float], None]:
            stuck = StuckJobs.among(self._floor, pending, outlook)
            return partial(self._end_round, stuck, None if stuck.hopeless else choose())

        return solve

    def drain(self, now: float) -> list[object]:
        self.book.now = now
        summaries = self._summaries(now) if self._reporter.is_summary_due(now) else []
        messages, self._reports = self._reports, []
        messages += self._reporter.job_list(self._to_store, live=not self._is_first_plan)
        return [*messages, *self._reporter.results_and_events(), *summaries]

    def _summaries(self, now: float) -> list[object]:
        waiting = self._watch.waiting(self._docks.stays, self._held.stranded)
        with suppress(JournalError):  # the summary must still go out; they are recorded later
            self._waiting.note(waiting)
        settled_at = self._outlook.revision if self._outlook and self._timer.is_settled else 0
        return self._reporter.summaries(waiting, self._statuses_of, settled_at, now)

    def _current_jobs(self) -> list[Job]:
        return self.book.current_jobs(keeps_empties=self._settings.keep_empty_pallets)

    def _statuses_of(self, names: Collection[str]) -> list[OrderStatus]:
        return self._watch.statuses(self._docks.stays, self._held.stranded, names)

    def _latest_floor_event(self) -> int:
        heard = self._floor_events
        return heard.events[-1].number if heard else self.book.counts["floor_events"]

    def _book_floor_events(self) -> None:
        if self._floor_events:
            book_floor_events(self.book, self._floor_events, self._note_new_pallet)
            self._floor_events = None

    def _note_new_pallet(self) -> None:
        self._docks.tidy_jobs()
        self._timer.has_change = True

    def _rate_new_pallets(self, outlook: Outlook) -> None:
        """Rate each pallet that is to be stored."""
        is_booked = self.book.counts["floor_events"] >= outlook.floor_events  # and so its stock is
        known = self._to_store
        self._to_store = {
            pallet: known[pallet] if pallet in known else self._horizon.demand_for(pallet)
            for pallet in (t.pallet for t in outlook.transfers if t.target == NONE)
            if is_booked or pallet in known
        }

    def _begin(self) -> None:
        if not self._has_begun:
            with self.book.transaction():
                self.book.set_clock(self.book.now)
            self._has_begun = True

    def _is_opening(self, outlook: Outlook) -> bool:
        """The paper's stages serve only orders that were all there at the start, on equal terms."""
        book = self.book
        if book.counts["orders"] != self._opening_orders or not suits_the_paper(self._settings):
            return False
        if outlook.transfers or outlook.closed_stations or not book.orders:
            return False
        has_terms = any(order.due_at or order.priority for order in book.orders.values())
        return not has_terms and (self._is_first_plan or not book.counts["jobs"])

    def _note_changes(self, before: Outlook | None, outlook: Outlook) -> None:
        timer, book = self._timer, self.book
        if before is None or outlook.revision != before.revision:
            timer.has_change = True
            timer.is_urgent |= before is None or outlook.closed != before.closed
        elif not timer.have_pallets_moved and _whereabouts(outlook) != _whereabouts(before):
            is_open = any(job.tentative for job in book.jobs.values())
            timer.have_pallets_moved = is_open or bool(book.unplanned())

    def _after_picks(self) -> None:
        for result in self._docks.take_booked():
            self._horizon.forget(pick.order for pick in result.picks)
            self._timer.has_change |= self.book.upsets != self._upsets or bool(
                self._settings.station_slots
            )
            self._watch.note_progress()

    def _end_round(
        self, stuck: StuckJobs, take_plan: Callable[[], Outcome | None] | None, now: float
    ) -> None:
        timer, last_job = self._timer, self.book.counts["jobs"]
        self.book.now, timer.is_solving = now, False
        had_change, timer.has_change = timer.has_change, True  # should the journal fail, plan again
        if self._outlook and self._outlook.revision == stuck.revision:  # or another look is due
            self._held.note(stuck, now)
            self._revoke(stuck.hopeless)
        if take_plan and (outcome := take_plan()):
            timer.has_change = had_change or outcome.is_another_due
            self._watch.refused = outcome.refused
            self._docks.note_new_lines(now)
            if self.book.counts["jobs"] > last_job:
                self._reports.append(SolverReport("pallets", "ns-sa", outcome.history))

    def _drop_picked_jobs(self, outlook: Outlook) -> None:
        """A pallet that was put back by hand looks as if its picked job were still to do."""
        picked = (job for job in self._reporter.listed if job.id not in self.book.jobs)
        if any(outlook.is_pending(job) for job in picked):
            with self.book.transaction():
                self.book.restate_jobs()

    def _awaits_stock(self) -> bool:
        """Whether an order waits only for a pallet to come back to storage."""
        refused = self._watch.refused
        return any(not why and name in self.book.orders for name, why in refused.items())

    def _revoke(self, jobs: Iterable[int]) -> None:
        if revoked := [
            self.book.jobs[job]
            for job in jobs
            if job in self.book.jobs and job not in self._docks.stays
        ]:
            self._timer.has_change = True
            with self.book.transaction():
                for job in revoked:
                    self.book.revoke(job)
                self._docks.tidy_jobs()


def _whereabouts(outlook: Outlook) -> dict[str, object]:
    """A whole trip may fall between two outlooks, so the stage alone would not show it."""
    return {n: (at.stage, at.last_job, at.carrier or at.cell) for n, at in outlook.pallets.items()}
