"""Streams orders through a virtual fleet, in a closed loop: pallets empty, leave and come in.

It fails on drift: fewer orders served in a tick, more memory, more time for each order, or stock
that does not add up. The first tenth warms up, and the last is compared with the second.
"""

import argparse
import random
import sys
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from agv_fleet import InputError, load_settings
from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.commands.trip_commands import (
    CallPallet,
    MovePallet,
    ReceivePallet,
)
from agv_fleet.errors import NotFoundError
from agv_fleet.model.generator import generate
from agv_fleet.model.layout.floor import CellKind
from agv_fleet.runs.virtual import VirtualFleet
from agv_fleet.runs.warm_up import warm_up

BATCH, SKUS, NEW_PALLET = 60, 40, 30  # orders, kinds, and units
TOP_UP, TOP_UP_ODDS = 10, 0.01  # units, and in each tick
LEAST_RATE, MOST_MEMORY, MOST_TIME = 0.85, 1.05, 1.5  # of the second tenth's
MOST_TICKS_WITHOUT_AN_ORDER = 2000


class Tenth(NamedTuple):
    orders_a_tick: float
    megabytes: float
    seconds: float  # of processor time
    received: int


class Soak:
    def __init__(self) -> None:
        scenario = generate(width=24, height=16, agvs=8, orders=0, replenishment=True)
        settings = load_settings(
            tick_seconds=1, iterations=10, delay_probability=0.1, battery_drain=1
        )
        self.fleet, self.rng = VirtualFleet(scenario, settings), random.Random(0)
        self.planner = self.fleet.controllers["task_planner"]
        self.manager = self.fleet.controllers["traffic_manager"]
        self.supplied = sum(sum(pallet.contents.values()) for pallet in scenario.pallets.values())
        self.pallets, self.brought = len(scenario.pallets), 0
        self.called = ""  # the pallet that is to be topped up

    def serve(self, until: int) -> Tenth:
        fleet, counts = self.fleet, lambda: self.planner.book.counts
        start = fleet.ticks, counts()["done"], time.process_time(), self.brought
        done, done_at = 0, fleet.ticks
        while done < until:
            self.order()
            self.bring_pallet()
            self.top_up()
            fleet.tick()
            if counts()["done"] > done:
                done, done_at = counts()["done"], fleet.ticks
            if fleet.ticks > done_at + MOST_TICKS_WITHOUT_AN_ORDER:
                sys.exit(f"FAILED: the fleet has stopped, after {done} orders")
        self.check_stock()
        megabytes = int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6
        rate = (done - start[1]) / (fleet.ticks - start[0])
        return Tenth(rate, megabytes, time.process_time() - start[2], self.brought - start[3])

    def order(self) -> None:
        """Order only what is not yet spoken for, so that every order can be served."""
        book = self.planner.book
        if len(book.orders) >= BATCH:
            return
        free = sum(book.stock.values(), Counter())
        for order in book.orders.values():
            free -= order.due
        for _ in range(BATCH):
            if free := +free:
                sku = self.rng.choice(sorted(free))
                amount = min(free[sku], self.rng.randint(1, 5))
                self.planner.commands.add_order(f"o{book.counts['orders']}", {sku: amount})
                free[sku] -= amount

    def check_stock(self) -> None:
        """A pallet that has just been received is booked within a tick."""
        self.fleet.tick()
        book = self.planner.book
        if (
            sum(stock.total() for stock in book.stock.values()) + book.counts["picked"]
            != self.supplied
        ):
            sys.exit("FAILED: the stock does not add up")

    def bring_pallet(self) -> None:
        """A new one comes in for each that has gone to recycling."""
        state = self.manager.state
        if len(state.ledger.pallets) >= self.pallets:
            return
        cell = self.rng.choice(state.floor.cells_of(CellKind.REPLENISHMENT))
        contents = {f"N{self.rng.randrange(SKUS)}": NEW_PALLET}
        with suppress(InputError):  # the cell is taken
            self.manager.obey(ReceivePallet(f"new{self.brought}", cell, contents))
            self.supplied, self.brought = self.supplied + NEW_PALLET, self.brought + 1

    def top_up(self) -> None:
        """Now and then a pallet is called, gets more stock, and is sent back."""
        state = self.manager.state
        if not self.called and self.rng.random() < TOP_UP_ODDS:
            with suppress(InputError):  # no cell is free
                self.manager.obey(
                    CallPallet(pallet := self.rng.choice(sorted(state.ledger.pallets)))
                )
                self.called = pallet
        elif self.called and self.called not in state.transfers:
            if self.called in state.ledger.pallets:  # it may have been emptied and recycled first
                with suppress(NotFoundError):  # the task planner has yet to hear where it is
                    self.planner.commands.change_stock(self.called, {"N0": TOP_UP}, add=True)
                    self.supplied += TOP_UP
                self.manager.obey(MovePallet(self.called, NONE))
            self.called = ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("orders", type=int, nargs="?", default=100_000)
    total, tenths = parser.parse_args().orders, []
    warm_up()
    soak = Soak()
    for tenth in range(1, 11):
        tenths.append(last := soak.serve(total * tenth // 10))
        print(
            f"{total * tenth // 10:6} orders: {1000 * last.orders_a_tick:.0f} in 1,000 ticks, "
            f"{last.megabytes:.1f} MB, {last.seconds:.0f} s, {last.received} pallets received",
            flush=True,
        )
    second = tenths[1]
    drifts = {
        "fewer orders are served": last.orders_a_tick < LEAST_RATE * second.orders_a_tick,
        "memory has grown": last.megabytes > MOST_MEMORY * second.megabytes,
        "each order takes longer to plan": last.seconds > MOST_TIME * second.seconds,
        "no pallet was emptied": not last.received,
    }
    if found := [words for words, holds in drifts.items() if holds]:
        sys.exit(f"FAILED: {'; '.join(found)}")
    print("no drift")


if __name__ == "__main__":
    main()
