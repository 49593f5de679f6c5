"""Runs shifts in which AGVs charge and stall, beside the same shifts with nothing going wrong.

`python benchmarks/shift.py DIR` prints the medians of three seeds. DIR holds `tools/referee.py`,
which judges each record, and `data/pods`; neither is part of this project.
"""

import argparse
import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from agv_fleet import load_scenario, load_settings, save_plan, save_scenario
from agv_fleet.control.traffic_manager.commands.operator import SetPaused
from agv_fleet.model.generator import generate
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.shop import as_shop
from agv_fleet.model.vehicle import AgvState, PathCommand
from agv_fleet.runs.recorder import Recorder
from agv_fleet.runs.virtual import VirtualFleet
from agv_fleet.runs.warm_up import warm_up
from agv_fleet.starting import keep_pauses_short

SHOPS = {50: (52, 36, 750, 2), 100: (72, 50, 1500, 4), 250: (114, 78, 1500, 6)}  # by AGVs
SHORT_RANGE = {"low_battery": 0.75, "full_battery": 0.95, "battery_per_move": 0.0007}
PODS = {"agv_speed": 1.5, "agv_acceleration": 0.5, "turn_seconds": 0.625, "lift_seconds": 3}
PODS |= {"pick_ticks": 0, "line_ticks": 10, "station_slots": 12, "keep_empty_pallets": True}
PODS_SECONDS = 1800
LOSS, GAP_SECONDS, SECONDS_BETWEEN_GAPS = 0.05, 2.0, 60.0  # of each vehicle's link


class WifiFleet(VirtualFleet):
    """Each vehicle's link loses some messages, and now and then all of them for a while."""

    def __init__(self, *given) -> None:
        self._rng, self._gaps = random.Random(given[1].seed), dict[str, float]()
        super().__init__(*given)

    def delays(self, message: object):
        if not isinstance(message, AgvState | PathCommand):
            return super().delays(message)
        gap = self._gaps.get(message.agv, -GAP_SECONDS)
        while gap + GAP_SECONDS <= self.now:
            gap += GAP_SECONDS + self._rng.expovariate(1 / SECONDS_BETWEEN_GAPS)
        self._gaps[message.agv] = gap
        return () if gap <= self.now or self._rng.random() < LOSS else super().delays(message)


def shop(agvs: int, seed: int) -> Scenario:
    """As `agv-fleet generate --shop` makes it."""
    width, height, orders, rate = SHOPS[agvs]
    return as_shop(generate(width=width, height=height, agvs=agvs, seed=seed), orders, rate, seed)


def settings_for(seed: int, **changes):
    return load_settings(tick_seconds=1, iterations=100, seed=seed, **changes)


def judged(
    shared: Path,
    scenario: Scenario,
    settings,
    each_tick: Callable[[VirtualFleet], None] = lambda fleet: None,
    kind: type[VirtualFleet] = VirtualFleet,
) -> dict[str, float]:
    """Return the referee's figures. It fails a record with a contact, or an order not met."""
    recorder = Recorder(scenario, settings)
    with closing(kind(scenario, settings)) as fleet, tempfile.TemporaryDirectory() as folder:
        fleet.listeners.append(recorder.receive)
        while not fleet.is_over():
            each_tick(fleet)
            fleet.tick()
        save_scenario(scenario, folder)
        save_plan(record := recorder.plan(), path := Path(folder, "run.json"))
        referee = sys.executable, shared / "tools" / "referee.py", folder, path
        verdict = subprocess.run(referee, capture_output=True, text=True, check=False)
    if verdict.returncode or record.unserved:
        sys.exit(f"FAILED: {verdict.stdout}{verdict.stderr}{record.unserved}")
    return json.loads(verdict.stdout)


def compared(shared: Path, agvs: int, seed: int, calm: dict, scenario=None, **how) -> dict:
    if (agvs, seed) not in calm:
        calm[agvs, seed] = judged(shared, shop(agvs, seed), settings_for(seed))
    settings = settings_for(seed, **how.pop("changes", {}))
    found, usual = judged(shared, scenario or shop(agvs, seed), settings, **how), calm[agvs, seed]
    return {
        "undisturbed wait": usual["mean_wait"],
        "undisturbed distance": usual["distance"],
        "% more wait": 100 * (found["mean_wait"] / usual["mean_wait"] - 1),
        "% more distance": 100 * (found["distance"] / usual["distance"] - 1),
    }


def charges(shared: Path, seed: int, calm: dict) -> dict:
    """250 AGVs, whose batteries start evenly between 0.22 and 0.9, at the default drain."""
    scenario = shop(250, seed)
    agvs = random.Random(seed).sample(list(scenario.agvs), len(scenario.agvs))
    levels = {agv: 0.22 + 0.68 * n / (len(agvs) - 1) for n, agv in enumerate(agvs)}
    changes = {"low_battery": 0.22, "battery_drain": 1}
    return compared(shared, 250, seed, calm, replace(scenario, batteries=levels), changes=changes)


def all_full(shared: Path, seed: int, calm: dict) -> dict:
    """100 AGVs that all start full, and run low after 240 moves."""
    return compared(shared, 100, seed, calm, changes=SHORT_RANGE | {"battery_drain": 1.5})


def stalls(shared: Path, seed: int, calm: dict) -> dict:
    """100 AGVs, of which one stalls for 30 s each minute."""
    rng = random.Random(seed)

    def stall(fleet: VirtualFleet) -> None:
        driving = [agv for agv in fleet.vehicles.agvs.values() if agv.feed.steps]
        if fleet.ticks % 60 == 0 and driving:
            rng.choice(driving).stalled_until = fleet.now + 30

    return compared(shared, 100, seed, calm, each_tick=stall)


def wifi(shared: Path, seed: int, calm: dict) -> dict:
    """50 AGVs, whose links lose 5% of all messages, and drop out for 2 s once a minute."""
    return compared(shared, 50, seed, calm, kind=WifiFleet)


def pause(shared: Path, seed: int, calm: dict) -> dict:
    """100 AGVs. An idle one is paused, and the planned fetches are compared 3 s later."""

    def fetches() -> dict[int, str]:
        return {
            p.task.job: p.task.agv for p in fleet.latest[Outlook].provisional if p.task.presents
        }

    def idle_agv() -> str:
        agvs = fleet.progress.fleet.agvs if fleet.ticks > 100 else ()
        return next((agv.agv for agv in agvs if agv.state == "idle"), "")

    with closing(VirtualFleet(shop(100, seed), settings_for(seed))) as fleet:
        while not (agv := idle_agv()):
            fleet.tick()
        before = fetches()
        fleet.obey(SetPaused(agv, True))
        for _ in range(3):
            fleet.tick()
        after = fetches()
    both = before.keys() & after.keys()
    return {"fetches": len(both), "with another AGV": sum(before[j] != after[j] for j in both)}


def pods(shared: Path, seed: int, calm: dict) -> dict:
    """The first half hour on `data/pods`, with the default budgets."""
    scenario = load_scenario(shared / "data" / "pods")
    settings, started = load_settings(tick_seconds=1, seed=seed, **PODS), time.process_time()
    with closing(VirtualFleet(scenario, settings)) as fleet:
        while fleet.ticks < PODS_SECONDS:
            fleet.tick()
        seconds = time.process_time() - started
        events = fleet.controllers["task_planner"].queries.events(0, -1)
    items = sum(event.quantity for event in events if event.kind == "pick")
    return {"s for each of the processor's": PODS_SECONDS / seconds, "items an hour": 2 * items}


CASES = {case.__name__: case for case in (charges, all_full, stalls, wifi, pause, pods)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, metavar="DIR")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--only", nargs="+", choices=CASES, default=CASES)
    options, calm = parser.parse_args(), {}
    warm_up()
    keep_pauses_short()
    for name in options.only:
        runs = [CASES[name](options.shared, seed, calm) for seed in options.seeds]
        print(CASES[name].__doc__)
        for figure in runs[0]:
            values = [run[figure] for run in runs]
            each = ", ".join(f"{value:,.1f}" for value in values)
            print(f"  {figure}: {statistics.median(values):,.1f} ({each})", flush=True)


if __name__ == "__main__":
    main()
