"""Streams orders to a simulated fleet over DDS, at one tick a second, and times every release.

The batteries start evenly between low and full, and an AGV stalls each minute, unless `--calm`.
`release_latency.py` says when each step's clock starts and stops.
"""

import argparse
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from release_latency import PICK, Latencies

from agv_fleet import load_scenario, load_settings, msg, save_scenario, srv
from agv_fleet.model.generator import generate
from agv_fleet.model.messages import FleetStatus
from agv_fleet.nodes.launching.stack import keep_to_localhost
from agv_fleet.nodes.runtime.environment import require_valid_domain
from agv_fleet.nodes.runtime.membership import joined
from agv_fleet.nodes.transport.client import connect
from agv_fleet.nodes.transport.topics import agv_namespace, fresh

ORDERS_PER_AGV_SECOND = 0.016  # about what the fleet can serve
_SETTLING_SECONDS = 15  # for the idle fleet to get going
STALL_SECONDS, SECONDS_BETWEEN_STALLS = 30.0, 60


class Listener:
    """Keeps each message with its time: a report's stamp, and any other's arrival.

    They are only unpacked at the end, since this process shares the cores with the fleet.
    """

    def __init__(self, client, agvs) -> None:
        self._packed: list[tuple[float, type, bytes]] = []
        for agv in agvs:
            self._listen(client.node, msg.PathCommand, f"{agv_namespace(agv)}/path_command", 10)
        # Fast DDS offers each message to every reader of a participant, so the many reports get
        # a participant of their own, away from the hundreds of readers above.
        apart = Node("report_listener", context=joined(require_valid_domain(), ()))
        client.executor.add_node(apart)
        self._listen(apart, msg.AgvState, "/fleet/agv_states", 10_000)
        self._listen(apart, msg.FleetStatus, "/fleet/status", 10_000)
        self._listen(apart, msg.PickResults, "/fleet/pick_results", 10_000)

    def _listen(self, node, kind: type, topic: str, depth: int) -> None:
        node.create_subscription(kind, topic, self._keeper(kind), fresh(depth), raw=True)

    def _keeper(self, kind: type):
        return lambda data: self._packed.append((time.time(), kind, data))

    def heard(self) -> list[tuple[float, object]]:
        """Return them in order of time."""
        heard = []
        for arrived, kind, data in self._packed:
            message = deserialize_message(data, kind)
            stamp = message.stamp if kind is msg.AgvState else None
            heard.append((stamp.sec + stamp.nanosec / 1e9 if stamp else arrived, message))
        return sorted(heard, key=lambda item: item[0])


def core_times() -> np.ndarray:
    """Return the time for which the cores have been busy, idle, and withheld by the host."""
    counts = map(float, Path("/proc/stat").read_text().split()[1:9])
    user, nice, system, idle, disk_wait, interrupts, soft_interrupts, steal = counts
    return np.array([user + nice + system + interrupts + soft_interrupts, idle + disk_wait, steal])


def row(name: str, seconds: list[float]) -> None:
    if not seconds:
        print(f"| {name} | 0 | | | |")
        return
    median, high = np.percentile(1000 * np.array(seconds), [50, 99])
    within = np.mean(np.array(seconds) <= 0.1)
    print(f"| {name} | {len(seconds):,} | {median:,.0f} ms | {high:,.0f} ms | {within:.1%} |")


def run(folder: str, seconds: float, is_calm: bool) -> None:
    scenario, rng = load_scenario(folder), random.Random(0)
    skus = sorted({sku for pallet in scenario.pallets.values() for sku in pallet.contents})
    with connect() as client:
        watch, count = Listener(client, scenario.agvs), 0

        def order(new: int) -> None:
            nonlocal count
            lines = [[msg.Quantity(sku=rng.choice(skus), quantity=1)] for _ in range(new)]
            orders = [
                msg.NewOrder(order=f"live{count + n}", lines=own) for n, own in enumerate(lines)
            ]
            client.call(srv.AddOrders, "add_orders", 60, orders=orders)
            count += new

        def stall() -> None:
            agvs = client.next_message(FleetStatus, 60).agvs
            agv = rng.choice([agv.agv for agv in agvs if agv.state == "working"])
            client.call(srv.Simulate, "simulate", 60, agv=agv, event="stall", value=STALL_SECONDS)

        while not is_ready(client.next_message(FleetStatus, 300), len(scenario.agvs)):
            client.wait_until(lambda: False, 1)
        client.wait_until(lambda: False, 2)
        asked = time.time()
        order(1)
        client.wait_until(lambda: False, 3)
        while count < 1.5 * len(scenario.agvs):
            order(100)
        client.wait_until(lambda: False, _SETTLING_SECONDS)
        started, backlog, cores_before = time.time(), count, core_times()
        stalls = 0
        while (elapsed := time.time() - started) < seconds:
            if not is_calm and elapsed >= stalls * SECONDS_BETWEEN_STALLS:
                stall()
                stalls += 1
            if new := int(elapsed * ORDERS_PER_AGV_SECOND * len(scenario.agvs)) + backlog - count:
                order(new)
            client.wait_until(lambda: False, 0.2)
        cores = core_times() - cores_before
    report(watch.heard(), asked, started)
    busy, _, steal = cores / cores.sum()
    print(f"cores: {busy:.0%} busy, and {steal:.0%} steal time, given by the host to others")


def is_ready(status: FleetStatus, agvs: int) -> bool:
    return sum(agv.state in ("idle", "charging", "working") for agv in status.agvs) == agvs


def report(heard: list[tuple[float, object]], asked: float, started: float) -> None:
    commands = (at for at, sent in heard if isinstance(sent, msg.PathCommand) and sent.steps)
    first = next(at for at in commands if at > asked)
    print(f"first command {first - asked:.2f} s after an order")
    latencies = Latencies(load_settings().release_ahead, started)
    latencies.feed(heard)
    print("| Releases | Count | Median | 99th percentile | Within 100 ms |")
    row("Every one", [value for values in latencies.by_cause.values() for value in values])
    for cause, values in latencies.by_cause.items():
        row(cause, values)
    row("those that waited for a pick, from its result", latencies.after_pick)
    rest = [
        value for cause, values in latencies.by_cause.items() if cause != PICK for value in values
    ]
    row("Every one, with those timed from the pick's result", rest + latencies.after_pick)
    print("AGV time:", time_shares(heard, started))


def time_shares(heard: list[tuple[float, object]], started: float) -> dict[str, str]:
    states = Counter(
        "for a new plan" if agv.why.cause == "awaiting_plan" else agv.state
        for at, status in heard
        if at > started and isinstance(status, msg.FleetStatus)
        for agv in status.agvs
    )
    return {state: f"{count / states.total():.2%}" for state, count in states.items()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--agvs", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument(
        "--scenario", help="a folder to use in place of a generated floor; its orders are left out"
    )
    parser.add_argument("--calm", action="store_true", help="no AGV charges or stalls")
    given = parser.parse_args()
    keep_to_localhost(os.environ)
    os.environ.setdefault("ROS_DOMAIN_ID", "17")
    scale = math.sqrt(given.agvs / 200)
    layout = {"width": round(78 * scale), "height": round(53 * scale), "agvs": given.agvs}
    made = load_scenario(given.scenario) if given.scenario else generate(**layout)
    if not given.calm:
        agvs = random.Random(0).sample(list(made.agvs), len(made.agvs))
        levels = np.linspace(load_settings().low_battery, load_settings().full_battery, len(agvs))
        made = replace(made, batteries=dict(zip(agvs, levels.round(4).tolist(), strict=True)))
    with tempfile.TemporaryDirectory() as scratch:
        save_scenario(replace(made, orders={}), scratch)
        command = sys.executable, "-m", "agv_fleet", "sim", scratch, "--keep-running"
        config = Path(scratch, "settings.yaml")
        config.write_text(f"tick_seconds: 1.0\nbattery_drain: {float(not given.calm)}\n")
        fleet = subprocess.Popen([*command, "--config", config])
        try:
            run(scratch, given.seconds, given.calm)
        finally:
            fleet.terminate()
            fleet.wait()
