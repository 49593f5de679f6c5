"""Owns orders and stock: turns orders into jobs, and books the picks at the docks."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import ClassVar, NamedTuple

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.controller import Solve
from agv_fleet.control.pacing import seconds_between_rounds
from agv_fleet.control.task_planner.batch_jobs import BatchJobs
from agv_fleet.control.task_planner.docks import Confirmation, Docks
from agv_fleet.control.task_planner.event_booking import WaitingOrders, book_floor_events
from agv_fleet.control.task_planner.held_loads import HeldLoads, StuckJobs
from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.control.task_planner.order_queue import OrderQueue
from agv_fleet.control.task_planner.order_status import OrderWatch
from agv_fleet.control.task_planner.queries import Queries
from agv_fleet.control.task_planner.reporting import Reporter
from agv_fleet.control.task_planner.rolling_jobs import RollingJobs
from agv_fleet.control.task_planner.rounds import Outcome
from agv_fleet.control.task_planner.station_status import StationView
from agv_fleet.errors import JournalError, NotFoundError
from agv_fleet.formats.journal import Journal
from agv_fleet.formats.limits import require_room
from agv_fleet.listings import StationStatus
from agv_fleet.messages import (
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
from agv_fleet.planning.reach import out_of_reach
from agv_fleet.settings import Settings
from agv_fleet.warehouse.outlook import Outlook
from agv_fleet.warehouse.scenario import Quantities, Scenario
from agv_fleet.warehouse.timing import Timing
from agv_fleet.warehouse.work import Job, Pick, Stage

# From one rolling round to the next: after a change, and while only the AGVs move on. They are
# counted in usual moves, of at most a second each.
_SOONEST, _LATEST = 0.5, 3.0


def needs_rolling_horizon(settings: Settings) -> bool:
    """The paper's stages know neither pickers nor slots, and recycle every emptied pallet."""
    return bool(settings.station_slots or settings.line_ticks or settings.keep_empty_pallets)


class NewOrder(NamedTuple):
    name: str
    lines: Quantities
    due_at: float = 0.0  # on the task planner's clock; 0 for none
    priority: int = 0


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
        self._timing = Timing.of(settings)
        self._opening_orders = len(scenario.orders)
        queue = OrderQueue(book, floor, self._timing)
        self._batches = BatchJobs(floor, settings, book)
        self._rolling = RollingJobs(floor, settings, book, queue)
        self._docks = Docks(floor, settings, book, queue, journal)
        self._held, self._watch = HeldLoads(settings), OrderWatch(floor, settings, book)
        self._waiting = WaitingOrders(book)
        self.queries = Queries(floor, book, journal, self._statuses_of)
        self._outlook: Outlook | None = None
        self._floor_events: FloorEvents | None = None  # that are yet to be booked
        self._to_store: dict[str, float] = {}  # by pallet, its demand
        self._reporter = Reporter(settings, book, self._docks, self._rolling)
        self._has_begun = False
        self._due, self._solving, self._has_planned = True, False, False
        self._is_stale = False  # the fleet has moved on since the last round
        self._solved_at, self._upsets = -math.inf, 0  # when that began, and the book's then
        self._reports: list[object] = []

    @property
    def has_heard_fleet(self) -> bool:
        return self._outlook is not None

    def note_time(self, now: float) -> None:
        """Orders and commands count as given at the latest time that the planner was told."""
        self.book.now = now

    def add_order(
        self, name: str, lines: Quantities, due_at: float = 0.0, priority: int = 0
    ) -> bool:
        """Return False for a repeat of a known order, which changes nothing."""
        return bool(self.add_orders([NewOrder(name, lines, due_at, priority)]))

    def add_orders(self, orders: Iterable[NewOrder]) -> list[str]:
        """Add all of them, or none. Return those that are new."""
        with self.book.transaction():
            new = [o.name for o in orders if self.book.add(o.name, o.lines, self.book.now, *o[2:])]
            if new:
                self.book.go_live()
        for name in new:
            self._due = True
            if name in self.book.orders:  # one that asks for nothing is done at once
                self._rolling.add_order(name)
        return new

    def change_order(self, name: str, due_at: float | None, priority: int | None) -> None:
        """None leaves a term as it is."""
        terms = {"due_at": due_at, "priority": priority}
        with self.book.transaction():
            self.book.change(name, **{key: term for key, term in terms.items() if term is not None})
            self.book.go_live()
        self._due = True

    def cancel_order(self, name: str) -> None:
        with self.book.transaction():
            self.book.cancel(name)
            self._docks.tidy_jobs()
        self._rolling.forget([name])
        self._due = True

    def change_stock(self, pallet: str, quantities: Quantities, *, add: bool) -> None:
        """Add to what a pallet holds, or set it. A pallet just put on the floor starts empty."""
        if pallet not in self.book.stock and not self._stands_empty(pallet):
            raise NotFoundError(f"there is no pallet {pallet} in the warehouse")
        with self.book.transaction():
            self.book.add_pallet(pallet)
            for sku, quantity in quantities.items():
                total = quantity + add * self.book.stock[pallet][sku]
                self.book.set_quantity(pallet, sku, require_room(total))
            self._docks.tidy_jobs()
        self._due = True

    def confirm_pick(self, said: Confirmation) -> list[Pick]:
        """Return what was shown but is no longer wanted, which must go back on the pallet."""
        put_back = self._docks.confirm(said, self.book.now)
        self._after_picks()
        return put_back

    def put_back_from(self, pallet: str) -> list[Pick]:
        """Return what the pallet's latest confirmation did, for a caller that lost the answer."""
        return self._docks.put_backs.of(pallet)

    def picks_from(self, pallet: str) -> Sequence[Pick]:
        """Return those that are booked from a pallet on a dock."""
        results = reversed(self._docks.results.values())
        return next((result.picks for result in results if result.pallet == pallet), ())

    def statuses(self, closed: int) -> list[OrderStatus]:
        """Return the latest `closed` orders that are done or cancelled, then the open ones."""
        ended = [OrderStatus(name, state) for name, state in self.book.closed(closed).items()]
        return ended + self._statuses_of(self.book.orders)

    def station(self, station: int) -> StationStatus:
        if not 0 <= station < len(self._floor.stations):
            raise NotFoundError(f"there is no station {station + 1}")
        self._docks.number_slots()
        view = StationView(self._floor, self._settings, self.book, self._docks, self._outlook)
        return view.status(station)

    def receive(self, message: object, now: float) -> None:
        self.book.now = now
        if isinstance(message, Outlook) and not message.is_older_than(before := self._outlook):
            self._due |= before is None or message.revision > before.revision
            self._due |= bool(message.number) and not (before and before.number)
            self._outlook, self._is_stale = message, bool(message.number)
            self._watch.hear(message, now)
            self._drop_picked_jobs(message)
            self._begin()
            self._follow_operators(message)
            self._rolling.make_firm(message)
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
            self._follow_operators(self._outlook)
            self._rolling.make_firm(self._outlook)
            self._revoke(self._held.overdue(self._outlook, now))

    def next_solve(self) -> Solve | None:
        if (outlook := self._outlook) is None or not self._is_round_due(outlook):
            return None
        self._due = self._is_stale = False
        self._solving, self._solved_at = True, self.book.now
        pending = [
            job
            for job in self._current_jobs()
            if job.pallet not in outlook.spent
            and (job.pallet not in outlook.pallets or outlook.is_pending(job))
        ]
        is_live, self._upsets = self.book.is_live, self.book.upsets
        choose = (
            self._rolling.next_round(outlook, self._docks.full_jobs(self.book.now), self.book.now)
            if is_live
            else self._batches.next_round(outlook)
        )

        def solve() -> Callable[[float], None]:
            stuck = StuckJobs.among(out_of_reach(self._floor, outlook, pending), outlook)
            return partial(self._end_round, stuck, None if stuck.hopeless else choose())

        return solve

    def drain(self, now: float) -> list[object]:
        self.book.now = now
        summaries = self._summaries(now) if self._reporter.is_summary_due(now) else []
        messages, self._reports = self._reports, []
        if self._has_planned or self.book.is_live:
            messages += self._reporter.job_list(self._to_store, now)
        return [*messages, *self._reporter.results_and_events(), *summaries]

    def _summaries(self, now: float) -> list[object]:
        is_settled = not (self._due or self._is_stale or self._solving)
        waiting = self._watch.waiting(self._docks.stays, self._held.stranded)
        with suppress(JournalError):  # the summary must still go out; they are recorded later
            self._waiting.note(waiting)
        settled_at = self._outlook.revision if self._outlook and is_settled else 0
        return self._reporter.summaries(waiting, settled_at, now)

    def _current_jobs(self) -> list[Job]:
        return self.book.current_jobs(keeps_empties=self._settings.keep_empty_pallets)

    def _statuses_of(self, names: Collection[str]) -> list[OrderStatus]:
        return self._watch.statuses(self._docks.stays, self._held.stranded, names)

    def _latest_floor_event(self) -> int:
        heard = self._floor_events
        return heard.events[-1].number if heard else self.book.counts["floor_events"]

    def _book_floor_events(self) -> None:
        if self._floor_events:
            with self.book.transaction():
                if book_floor_events(self.book, self._floor_events):
                    self._docks.tidy_jobs()
                    self.book.go_live()
                    self._due = True
            self._floor_events = None

    def _follow_operators(self, outlook: Outlook) -> None:
        """Go live for a transfer or a closed station, and rate each pallet that is to be stored."""
        if (outlook.transfers or outlook.closed_stations) and not self.book.is_live:
            with self.book.transaction():
                self.book.go_live()
        is_booked = self.book.counts["floor_events"] >= outlook.floor_events  # and so its stock is
        known = self._to_store
        self._to_store = {
            pallet: known[pallet] if pallet in known else self._rolling.demand_for(pallet)
            for pallet in (t.pallet for t in outlook.transfers if t.target == NONE)
            if is_booked or pallet in known
        }

    def _begin(self) -> None:
        """The paper's stages serve only orders that were all there at the start, on equal terms."""
        if not self._has_begun:
            with self.book.transaction():
                self.book.set_clock(self.book.now)
                if (
                    needs_rolling_horizon(self._settings)
                    or self.book.counts["orders"] > self._opening_orders
                ):
                    self.book.go_live()
            self._has_begun = True

    def _after_picks(self) -> None:
        for result in self._docks.take_booked():
            self._rolling.forget(pick.order for pick in result.picks)
            self._due |= self.book.upsets != self._upsets or bool(self._settings.station_slots)
            self._watch.note_progress()

    def _is_round_due(self, outlook: Outlook) -> bool:
        if not (self._has_begun and self.book.is_live):
            return self._has_begun and self._due
        if self.book.now < self._solved_at + seconds_between_rounds(len(outlook.provisional)):
            return False
        # Each job list costs the others a round of planning, so a stream of orders is bunched.
        waited = (self.book.now - self._solved_at) / min(self._timing.usual_seconds(1), 1.0)
        is_due = (self._due and waited >= _SOONEST) or (self._is_stale and waited >= _LATEST)
        return is_due and bool(outlook.number)

    def _stands_empty(self, pallet: str) -> bool:
        """Whether a pallet that the book lacks is new or stowed, and not bound for recycling."""
        outlook, on_docks = (
            self._outlook,
            {stay.visit.pallet for stay in self._docks.stays.values()},
        )
        if outlook is None or pallet not in outlook.pallets or pallet in on_docks:
            return False
        if self.book.counts["floor_events"] < outlook.floor_events:
            return False  # it may have been received with stock, which is about to be booked
        place = outlook.pallets[pallet]
        # The outlook looks ahead: a pallet whose cell is busy is only planned to be there.
        return not place.last_job or (
            place.stage == Stage.STORED and place.cell not in outlook.busy
        )

    def _end_round(
        self, stuck: StuckJobs, take_plan: Callable[[], Outcome | None] | None, now: float
    ) -> None:
        self.book.now, self._solving, last_job = now, False, self.book.counts["jobs"]
        was_due, self._due = self._due, True  # should the journal fail, plan again
        if self._outlook and self._outlook.revision == stuck.revision:  # or another look is due
            self._held.note(stuck, now)
            self._revoke(stuck.hopeless)
        if take_plan and (outcome := take_plan()):
            self._due, self._has_planned = was_due or outcome.is_another_due, True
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
            self._due = True
            with self.book.transaction():
                for job in revoked:
                    self.book.revoke(job)
                self._docks.tidy_jobs()
