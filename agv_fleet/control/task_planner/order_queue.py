"""Keeps the open orders by urgency, and knows which of them the stock covers.

Adding an order and finding the most pressing ones take no longer as the queue grows.
"""

import math
from bisect import bisect_left, insort
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice

from agv_fleet.control.task_planner.order_book import Order, OrderBook
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.scenario import Quantities
from agv_fleet.model.work import Job, Urgency

_PATIENCE = 3  # trips across the floor, after which an order's weight climbs steeply
_MOST_PATIENCES = 100  # that count; older orders are told apart by their rank
_PRIORITY_STEP = 10  # each step of priority weighs as much as so many orders
_MOST_RESTOCKS = 20  # that are held whole for one order
_TRIPS_AHEAD_OF_DUE = 4  # at which an order ranks as if it had waited its whole patience

Rank = tuple[float, int, str]  # the lowest first


class OrderQueue:
    def __init__(self, book: OrderBook, floor: Floor, timing: Timing) -> None:
        self._book, self._timing = book, timing
        self._trip_ticks = timing.trip_ticks(floor)
        self._trip_seconds = timing.seconds(self._trip_ticks)
        self._upsets = 0  # the book's, when the queue was last built
        self._reset()

    def _reset(self) -> None:
        self.short: dict[str, Reason] = {}  # the orders that the stock does not cover
        self._ranks: list[Rank] = []  # of the others
        self._entries: dict[str, tuple[Rank, list[str]]] = {}  # each with its SKUs
        self._by_sku: dict[str, dict[str, None]] = defaultdict(dict)
        # The stock that no order has a claim on. Picks leave it as it is.
        self._spare: Counter[str] = Counter()
        self._held: dict[str, tuple[str, int]] = {}  # by SKU: for whom first, and how much in all
        self._added = 0

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[str]:
        return (name for _, _, name in self._ranks)

    def wanting(self, sku: str) -> Iterable[str]:
        return self._by_sku.get(sku, ())

    def urgency(self, name: str, now: float) -> Urgency:
        """An order weighs more the longer it waits, so none waits for ever."""
        order = self._book.orders[name]
        age = max(0.0, now - order.arrived_at) if order.arrived_at else 0.0
        waited = min(age / (_PATIENCE * self._trip_seconds), _MOST_PATIENCES)
        weight = _importance(order) * (1 + waited**2 + waited**4 / 2)
        due_in = (order.due_at - now) / self._timing.tick_seconds if order.due_at else math.inf
        return Urgency(name, weight, due_in)

    def pressure(self, name: str, now: float) -> float:
        return self.urgency(name, now).pressure(self._trip_ticks)

    def pressure_beside(self, job: Job, now: float) -> float:
        """Return that of the most pressing order that the job does not serve."""
        served, jobs = {pick.order for pick in job.picks}, self._book.jobs.values()
        planned = {pick.order for other in jobs for pick in other.picks}
        first = islice((name for name in self if name not in served), 1)  # it may wait for a slot
        others = (planned - served).union(first) & self._book.orders.keys()
        return max((self.pressure(name, now) for name in others), default=0.0)

    def add(self, name: str) -> None:
        """Take in an order that has just been added to the book."""
        if self._upsets == self._book.upsets:
            order = self._book.orders[name]
            self._claim(name, order.due)
            if name in self.short and (
                order.priority or order.due_at
            ):  # others may have to give way to it
                self.invalidate()

    def discard(self, name: str) -> None:
        self.short.pop(name, None)
        if entry := self._entries.pop(name, None):
            del self._ranks[bisect_left(self._ranks, entry[0])]
            for sku in entry[1]:
                del self._by_sku[sku][name]

    def invalidate(self) -> None:
        self._upsets = 0

    def refresh(self, firm_picks: Mapping[str, Counter[str]], cut_off: Collection[str]) -> bool:
        """Share the stock out anew if it has changed, or an order has. Return whether it had.

        Orders that are begun come first, and then the others by when they should be under way.
        Those that are `cut_off` claim nothing, so that others can be served meanwhile.
        """
        book = self._book
        if self._upsets == book.upsets:
            return False
        self._reset()
        self._upsets = book.upsets
        for held in book.stock.values():
            self._spare.update(held)
        for picks in firm_picks.values():
            self._spare.subtract(picks)

        def turn(name: str) -> tuple[bool, float]:
            is_begun = name in book.begun or name in firm_picks
            return not is_begun, self._start_by(book.orders[name])

        for name in sorted((name for name in book.orders if name not in cut_off), key=turn):
            due = book.orders[name].due
            self._claim(name, due - firm_picks[name] if name in firm_picks else due)
        return True

    def _claim(self, name: str, need: Quantities) -> None:
        order, spare = self._book.orders[name], self._spare
        if short := [sku for sku, amount in need.items() if amount > spare[sku]]:
            reasons = [self._shortage(sku, need[sku]) for sku in short]
            self.short[name] = min(reasons, key=lambda why: why.cause != Cause.NO_STOCK)
            self._hold_restocks(name, need, short)
            return
        for sku, amount in need.items():
            spare[sku] -= amount
            self._by_sku[sku][name] = None
        self._added += 1
        rank = self._start_by(order), self._added, name
        self._entries[name] = rank, list(need)
        insort(self._ranks, rank)

    def _shortage(self, sku: str, amount: int) -> Reason:
        first, held = self._held.get(sku, ("", 0))
        if amount <= self._spare[sku] + held:
            cause, available = Cause.STOCK_HELD, self._spare[sku]
        else:
            cause, available, first = Cause.NO_STOCK, self._spare[sku] + held, ""
        return Reason(cause, sku=sku, ordered=amount, available=available, order=first)

    def _hold_restocks(self, name: str, need: Quantities, short: list[str]) -> None:
        """Keep for an order what has come in since it did, or small ones would take each restock.

        While a SKU that it lacks is not being restocked, it holds none of the others. An order
        that is out of all proportion to the restocks, as a typing slip is, holds only half of each.
        """
        before, now = self._book.orders[name].restocked, self._book.restocked
        since = {sku: max(0, now[sku] - before.get(sku, 0)) for sku in need}
        is_restocked = all(since[sku] for sku in short)
        for sku in need if is_restocked else ():
            first, held = self._held.get(sku, (name, 0))
            is_huge = need[sku] > _MOST_RESTOCKS * self._book.largest_restock[sku]
            share = since[sku] // 2 if is_huge else since[sku]
            if (kept := min(need[sku], share - held, self._spare[sku])) > 0:
                self._spare[sku] -= kept
                self._held[sku] = first, held + kept

    def _start_by(self, order: Order) -> float:
        """Return the time by which the order should be under way."""
        patience = _PATIENCE * self._trip_seconds
        by_age = order.arrived_at + patience * (1 - _PRIORITY_STEP * order.priority)
        if not order.due_at:
            return by_age
        return min(by_age, order.due_at - _TRIPS_AHEAD_OF_DUE * self._trip_seconds)


def _importance(order: Order) -> float:
    steps = 1 + _PRIORITY_STEP * abs(order.priority)
    return steps if order.priority >= 0 else 1 / steps
