"""Counts the slots that orders take at each station.

An order has a slot from when its first pick is planned, so every pallet that comes can be picked
at once. No pallet ever waits for a slot, which is why slots cannot deadlock.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby

from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Job
from agv_fleet.solvers.pallets.horizon.offer import lets_pass
from agv_fleet.solvers.pallets.horizon.window import SlotUse


class Slots:
    def __init__(self, floor: Floor, settings: Settings, book: OrderBook) -> None:
        self._book, self._lets_pass = book, lets_pass(settings)
        self.most = settings.station_slots
        self._stations = len(floor.stations) if self.most else 0

    def use(self, jobs: Iterable[Job]) -> list[SlotUse]:
        """Count the orders with goods in a slot, and those that these jobs pick for, by station."""
        book, uses = self._book, [SlotUse() for _ in range(self._stations)]
        if not uses:
            return uses
        for station, order in book.wall.to_clear(book.orders):
            uses[station].uncleared.append(order)
        station_of, runs = dict(book.begun), defaultdict(list)
        for job in jobs:
            for order, picks in groupby(job.picks if job.stations else (), lambda pick: pick.order):
                station_of.setdefault(order, job.stations[0])
                runs[order].append(sum(pick.quantity for pick in picks))
        for order, station in station_of.items():
            is_one_run = order not in book.begun and runs[order] == [book.orders[order].due.total()]
            use = uses[station]
            (use.passing if self._lets_pass and is_one_run else use.holders).append(order)
        return uses

    def evict_overbooked(self) -> None:
        """An order that is left open by a short or lost pick needs a slot, which others give up."""
        book = self._book
        while waiting := [
            order
            for use in self.use(book.jobs.values())
            if use.slots > self.most
            for order in use.holders + use.passing
            if order not in book.begun
        ]:
            firm = {
                pick.order for job in book.jobs.values() if not job.tentative for pick in job.picks
            }
            book.withdraw_picks(max(reversed(waiting), key=lambda order: order not in firm))

    def free_unplaced(self) -> None:
        """Take back the picks that were planned with no station, before there were slots."""
        book = self._book
        if self.most and (jobs := [j.id for j in book.jobs.values() if j.picks and not j.stations]):
            book.keep_picks({job: [] for job in jobs})
