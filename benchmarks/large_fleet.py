"""Streams orders to a large fleet on the virtual clock, and measures its time, memory and work.

The floor and the stream grow with the fleet, as in `live.py`. Solver time is charged.
"""

import argparse
import math
import random
import resource
import time
from contextlib import closing
from dataclasses import replace

from agv_fleet import load_settings
from agv_fleet.model.generator import generate
from agv_fleet.model.scenario import OrderTerms, Scenario
from agv_fleet.runs.virtual import VirtualFleet
from agv_fleet.runs.warm_up import warm_up
from agv_fleet.starting import keep_pauses_short

BACKLOG_PER_AGV, ORDERS_PER_AGV_TICK = 1.5, 0.016


def streamed(agvs: int, cells_per_agv: float, ticks: int) -> Scenario:
    height = round(math.sqrt(agvs * cells_per_agv / 1.47))
    made, rng = generate(width=round(1.47 * height), height=height, agvs=agvs), random.Random(0)
    skus = sorted({sku for pallet in made.pallets.values() for sku in pallet.contents})
    backlog, rate = int(BACKLOG_PER_AGV * agvs), ORDERS_PER_AGV_TICK * agvs
    arrivals = [int(max(0, n - backlog) / rate) for n in range(backlog + int(rate * ticks))]
    orders = {f"o{n}": {rng.choice(skus): 1} for n in range(len(arrivals))}
    return replace(
        made, orders=orders, terms=dict(zip(orders, map(OrderTerms, arrivals), strict=True))
    )


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--agvs", type=int, default=1000)
    parser.add_argument("--ticks", type=int, default=150)
    parser.add_argument("--cells-per-agv", type=float, default=20.7, help="the contest has 37")
    given = parser.parse_args()
    warm_up()
    keep_pauses_short()
    at_rest, scenario = peak_megabytes(), streamed(given.agvs, given.cells_per_agv, given.ticks)
    started = time.monotonic()
    with closing(VirtualFleet(scenario, load_settings(tick_seconds=1))) as fleet:
        while fleet.ticks <= given.ticks:
            fleet.tick()
        seconds, steps = (
            time.monotonic() - started,
            fleet.controllers["traffic_manager"].state.order.steps_done,
        )
        done = fleet.progress.orders.done
    print("| AGVs | Cells | Orders done | Steps | Seconds | For a step | Memory | The run's |")
    print(
        f"| {given.agvs:,} | {scenario.floor.size:,} | {done:,} | {steps:,} | {seconds:.0f} "
        f"| {1000 * seconds / steps:.2f} ms | {peak_megabytes():.0f} MB "
        f"| {peak_megabytes() - at_rest:.0f} MB |"
    )


if __name__ == "__main__":
    main()
