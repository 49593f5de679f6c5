"""Sends batches of orders to the HTTP API, and times the releases with and without that load.

Each side has a fleet of its own, on the same floor and with the same backlog, which keeps every AGV
busy. `release_latency.py` says when each step's clock starts and stops.
"""

import argparse
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
from live import Listener, row, time_shares
from release_latency import OTHER, Latencies

from agv_fleet import FleetClient, load_settings, save_scenario
from agv_fleet.model.generator import generate
from agv_fleet.nodes.launching.stack import keep_to_localhost
from agv_fleet.nodes.transport.client import connect
from agv_fleet.web.address import listen, url_of
from agv_fleet.web.credentials import TOKEN_VARIABLE, draw_token

BACKLOG_PER_AGV, SETTLING_SECONDS = 10, 15


def orders_of(name: str, count: int, skus: list[str]) -> list[dict]:
    rng = random.Random(name)
    return [
        {"order": f"{name}-{n}", "lines": [{"sku": rng.choice(skus), "quantity": 1}]}
        for n in range(count)
    ]


def send(url: str, skus: list[str], rate: float, batch: int, seconds: float) -> str:
    """Keep to the rate, one batch at a time, and return what was achieved."""
    api, started, took, added = FleetClient(url), time.monotonic(), [], 0
    for number in range(round(seconds * rate / batch)):
        time.sleep(max(0.0, started + number * batch / rate - time.monotonic()))
        asked = time.monotonic()
        added += len(api.add_orders(orders_of(f"batch{number}", batch, skus)))
        took.append(1000 * (time.monotonic() - asked))
    elapsed = max(seconds, time.monotonic() - started)
    return (
        f"{added:,} orders accepted, {added / elapsed:.0f} a second; a batch of {batch} was "
        f"answered in {np.median(took):.0f} ms at the median, and {max(took):.0f} ms at most"
    )


def measure(scenario, url: str, given: argparse.Namespace, rate: float) -> Latencies:
    skus = sorted({sku for pallet in scenario.pallets.values() for sku in pallet.contents})
    # The sender has a process of its own, so that it cannot hold up the listener.
    with connect() as client, ProcessPoolExecutor(1, get_context("spawn")) as sender:
        sender.submit(int).result()
        watch, api = Listener(client.node, scenario.agvs), FleetClient(url, timeout=300)
        api.add_orders(orders_of("backlog", min(1000, BACKLOG_PER_AGV * given.agvs), skus))
        client.wait_until(lambda: False, SETTLING_SECONDS)
        started = time.time()
        sent = rate and sender.submit(send, url, skus, rate, given.batch, given.seconds)
        client.wait_until(lambda: False, given.seconds)
        if sent:
            client.wait_until(sent.done, 600)
            print(sent.result())
    heard = watch.heard()
    print(f"AGV time at {rate:g} orders a second:", time_shares(heard, started))
    latencies = Latencies(load_settings().release_ahead, started)
    latencies.feed(heard)
    return latencies


def run(scenario, given: argparse.Namespace, rate: float) -> Latencies:
    with listen("127.0.0.1", 0) as trial:
        url, port = url_of("127.0.0.1", trial), str(trial.getsockname()[1])
    with tempfile.TemporaryDirectory() as scratch:
        save_scenario(scenario, scratch)
        command = [sys.executable, "-m", "agv_fleet", "sim", scratch, "--tick-seconds", "1"]
        command += ["--keep-running", "--web", "--web-port", port]
        fleet = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        try:
            return measure(scenario, url, given, rate)
        finally:
            fleet.terminate()
            fleet.wait()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--agvs", type=int, default=50)
    parser.add_argument("--seconds", type=float, default=60, help="for each side")
    parser.add_argument("--rate", type=float, default=200, help="orders a second")
    parser.add_argument("--batch", type=int, default=100)
    parser.add_argument(
        "--stock", type=int, default=1000, help="times the generated stock; with 1, SKUs run out"
    )
    given = parser.parse_args()
    keep_to_localhost(os.environ)
    os.environ.setdefault("ROS_DOMAIN_ID", "17")
    os.environ[TOKEN_VARIABLE] = draw_token()
    scale = math.sqrt(given.agvs / 200)
    made = generate(width=round(78 * scale), height=round(53 * scale), agvs=given.agvs)
    pallets = {
        name: replace(pallet, contents={s: n * given.stock for s, n in pallet.contents.items()})
        for name, pallet in made.pallets.items()
    }
    made = replace(made, orders={}, pallets=pallets)
    sides = {rate: run(made, given, rate) for rate in (0, given.rate)}
    print("| Releases that waited for no pick | Count | Median | 99th percentile | Within 100 ms |")
    for rate, latencies in sides.items():
        row(f"At {rate:g} orders a second", latencies.by_cause[OTHER])
