"""Decides when the task planner tells the others what, and sends only what has changed."""

import heapq
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import islice

from agv_fleet.control.task_planner.docks import Docks
from agv_fleet.control.task_planner.horizon_jobs import HorizonJobs
from agv_fleet.control.task_planner.order_book import CANCELLED, DONE, OrderBook
from agv_fleet.model.messages import (
    FleetEvents,
    JobList,
    OrderProgress,
    OrderStatus,
    OrderSummary,
    PickResults,
)
from agv_fleet.model.plans.punctuality import count_pressing
from agv_fleet.model.reasons import Cause
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Job

_SUMMARY_SECONDS, _SUMMARY_REPEAT_SECONDS = 0.25, 5.0
_MOST_PRESSING = 50


class Reporter:
    def __init__(
        self, settings: Settings, book: OrderBook, docks: Docks, horizon: HorizonJobs
    ) -> None:
        self._settings, self._book, self._docks, self._horizon = settings, book, docks, horizon
        self.listed: list[Job] = []  # in the latest job list
        self._sent: dict[type, object] = {}
        self._summary_at = -_SUMMARY_SECONDS
        self._open_with_due = self._overdue = self._due_soon = 0
        self._pressing: list[OrderStatus] = []

    def job_list(self, to_store: Mapping[str, float], *, live: bool) -> Iterator[JobList]:
        """`to_store` has the demand of each pallet that is to go to any storage cell."""
        counts, now = self._book.counts, self._book.now
        if not self._has_changed(JobList, (counts["revision"], live, tuple(to_store))):
            return
        self.listed = self._book.current_jobs(keeps_empties=self._settings.keep_empty_pallets)
        yield JobList(
            counts["revision"],
            counts["jobs"] + 1,
            live,
            self.listed,
            self._horizon.urgencies(now) if live else (),
            self._horizon.demand_rate(now),
            tuple(to_store),
            tuple(to_store.values()),
        )

    def results_and_events(self) -> Iterator[object]:
        if self._has_changed(PickResults, list(self._docks.results)):
            yield PickResults(list(self._docks.results.values()))
        if events := self._book.new_events:
            self._book.new_events = []
            yield FleetEvents(events)

    def is_summary_due(self, now: float) -> bool:
        return now >= self._summary_at + _SUMMARY_SECONDS

    def summaries(
        self,
        waiting: Sequence[OrderStatus],
        statuses_of: Callable[[Collection[str]], list[OrderStatus]],
        settled_at: int,
        now: float,
    ) -> list[object]:
        self._summary_at, counts = now, self._book.counts
        beat = now // (1 if self._open_with_due else _SUMMARY_REPEAT_SECONDS)
        changes = self._book.upsets, len(waiting), counts["orders"], counts[DONE.value]
        if self._has_changed(OrderStatus, (beat, *changes, counts[CANCELLED.value])):
            self._review_open_orders(statuses_of, now)
        summary = OrderSummary(
            total=counts["orders"],
            done=counts[DONE.value],
            cancelled=counts[CANCELLED.value],
            open_jobs=len(self._book.jobs),
            settled_at=settled_at,
            waiting=waiting,
            floor_events=counts["floor_events"],
            done_with_due=counts["done_with_due"],
            done_late=counts["done_late"],
            open_with_due=self._open_with_due,
            overdue=self._overdue,
            due_soon=self._due_soon,
            pressing=self._pressing,
        )
        causes = {order.why.cause for order in waiting}
        progress = OrderProgress(
            bool(causes - {Cause.NO_STOCK}), Cause.NO_PROGRESS in causes, summary.floor_events
        )
        # They have no revision, so they are repeated: a reader may have had an old one last.
        beat = now // _SUMMARY_REPEAT_SECONDS
        return [new for new in (summary, progress) if self._has_changed(type(new), (new, beat))]

    def _review_open_orders(
        self, statuses_of: Callable[[Collection[str]], list[OrderStatus]], now: float
    ) -> None:
        """This goes through them all, so it waits for a second or more, or for a change."""
        orders = self._book.orders
        dues = {name: order.due_at for name, order in orders.items() if order.due_at}
        self._open_with_due = len(dues)
        self._overdue, self._due_soon = count_pressing(dues.values(), now)
        names = heapq.nsmallest(_MOST_PRESSING, dues, key=dues.__getitem__)
        names += islice((name for name in orders if name not in dues), _MOST_PRESSING - len(names))
        self._pressing = statuses_of(names)

    def _has_changed(self, kind: type, content: object) -> bool:
        has_changed = self._sent.get(kind) != content
        self._sent[kind] = content
        return has_changed
