"""Times each round of planning with ever more open orders: `python benchmarks/long_queue.py`.

A round is all that a controller does to begin, solve and take up one. The script fails if one
takes longer than `live_time_limit`.
"""

import argparse
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import replace

from agv_fleet import load_settings
from agv_fleet.control.controller import Controller, Solve
from agv_fleet.model.generator import generate
from agv_fleet.model.scenario import OrderTerms
from agv_fleet.model.shop import as_shop
from agv_fleet.runs.virtual import CONTROLLERS, VirtualFleet
from agv_fleet.runs.warm_up import warm_up

TICKS = 150


def time_rounds(controller: Controller, seconds: list[float]) -> None:
    next_solve = controller.next_solve

    def timed(action: Callable[..., object], *arguments: object) -> object:
        started = time.perf_counter()
        result = action(*arguments)
        seconds[-1] += time.perf_counter() - started
        return result

    def next_timed_solve() -> Solve | None:
        started = time.perf_counter()
        if (solve := next_solve()) is None:
            return None
        seconds.append(time.perf_counter() - started)

        def timed_solve() -> Callable[[float], None]:
            take = timed(solve)
            return lambda now: timed(take, now)

        return timed_solve

    controller.next_solve = next_timed_solve


def measure(orders: int, **stations: int) -> float:
    """Print one row, and return the longest round."""
    shop = as_shop(generate(width=44, height=28, agvs=20, orders=0), orders, 1.0, seed=0)
    at_once = replace(shop, terms=dict.fromkeys(shop.orders, OrderTerms(arrival=1)))
    fleet = VirtualFleet(at_once, load_settings(tick_seconds=1, **stations))
    rounds = {name: [] for name in CONTROLLERS}
    for name, seconds in rounds.items():
        time_rounds(fleet.controllers[name], seconds)
    for _ in range(TICKS):
        fleet.tick()
    cells = [f"{1000 * statistics.median(s):.0f} / {1000 * max(s):.0f}" for s in rounds.values()]
    slots, done = stations.get("station_slots", 0), fleet.progress.orders.done
    print(f"| {orders:,} | {slots} | {' | '.join(cells)} | {done} |", flush=True)
    return max(map(max, rounds.values()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("orders", type=int, nargs="*", default=[500, 5000])
    warm_up()
    print("| Open orders | Slots | Task planner | Dispatcher | Traffic manager | Orders done |")
    print("| --- " * 6 + "|")
    longest = max(
        measure(orders, **stations)
        for stations in ({}, {"station_slots": 8, "line_ticks": 3})
        for orders in parser.parse_args().orders
    )
    if longest > load_settings().live_time_limit:
        sys.exit(f"FAILED: a round took {longest:.2f} s")


if __name__ == "__main__":
    main()
