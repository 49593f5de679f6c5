"""Answers questions about orders, stock and events, a page at a time."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.task_planner.order_book import EVENTS_KEPT, OrderBook, no_order
from agv_fleet.errors import NotFoundError
from agv_fleet.model.fleet_events import FleetEvent
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.listings import OrderDetails, PalletStock
from agv_fleet.model.messages import OrderState, OrderStatus
from agv_fleet.storage.event_rows import event_from_row, event_key
from agv_fleet.storage.journal import Journal


class Queries:
    """`statuses` returns those of some open orders. Pages are in the order of the ids."""

    def __init__(
        self,
        floor: Floor,
        book: OrderBook,
        journal: Journal,
        statuses: Callable[[Collection[str]], list[OrderStatus]],
    ) -> None:
        self._floor, self._book, self._journal, self._statuses = floor, book, journal, statuses

    def order(self, name: str) -> OrderDetails:
        if not (row := self._journal.get("order", name) or self._journal.get("closed", name)):
            raise no_order(name)
        return self._details([(name, row)])[0]

    def orders(self, after: str, limit: int, *, is_open: bool | None = None) -> list[OrderDetails]:
        kinds = {None: ["order", "closed"], True: ["order"], False: ["closed"]}[is_open]
        rows = [item for kind in kinds for item in self._journal.page(kind, after, limit)]
        return self._details(sorted(rows, key=lambda item: item[0])[:limit])

    def pallet(self, name: str) -> PalletStock:
        if name not in self._book.stock:
            raise NotFoundError(f"there is no stock on record for a pallet {name}")
        return self._stock_of([name])[0]

    def stock(self, after: str, limit: int, sku: str = "") -> list[PalletStock]:
        names = (
            n for n, held in self._book.stock.items() if n > after and (not sku or sku in held)
        )
        return self._stock_of(heapq.nsmallest(limit, names))

    def events(self, after: int, limit: int) -> list[FleetEvent]:
        rows = self._journal.page("event", event_key(after), limit)
        return [event_from_row(row, self._floor) for _, row in rows]

    @property
    def event_numbers(self) -> tuple[int, int]:
        """Those of the oldest that is kept, and of the latest."""
        last = self._book.counts["events"]
        return max(1, last + 1 - EVENTS_KEPT), last

    def _details(self, rows: list[tuple[str, Any]]) -> list[OrderDetails]:
        statuses = {
            s.order: s for s in self._statuses([n for n, row in rows if "state" not in row])
        }
        return [
            OrderDetails(
                replace(
                    statuses.get(name) or OrderStatus(name, OrderState(row["state"])),
                    due=row.get("due_at", 0.0),
                    priority=row.get("priority", 0),
                    station=row.get("station", NONE) + 1,
                ),
                row["lines"],
                [event_from_row(pick, self._floor) for pick in row.get("picks", ())],
                row.get("arrived_at", 0.0),
            )
            for name, row in rows
        ]

    def _stock_of(self, pallets: list[str]) -> list[PalletStock]:
        promised: dict[str, Counter[str]] = defaultdict(Counter)
        for job in self._book.jobs.values():
            for pick in job.picks:
                promised[job.pallet][pick.sku] += pick.quantity
        return [PalletStock(n, dict(self._book.stock[n]), dict(promised[n])) for n in pallets]
