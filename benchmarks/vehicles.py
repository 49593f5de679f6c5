"""Shows what the vehicles' figures save: the same simulated fleet, told them and not.

`python benchmarks/vehicles.py DIR` runs on the virtual clock. DIR holds `data`, which is not in
this project.
"""

import argparse
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from agv_fleet import check_plan, load_scenario, load_settings
from agv_fleet.model.generator import generate
from agv_fleet.model.plans.service import measure_service
from agv_fleet.runs.recorder import Recorder
from agv_fleet.runs.virtual import VirtualFleet
from agv_fleet.runs.warm_up import warm_up

UNTOLD = {"tick_seconds": 2, "spacing": 3, "stall_after": 30}  # as `agv-fleet run` has them
VEHICLES = {
    "usual": {"agv_speed": 1.5, "agv_acceleration": 1, "turn_seconds": 1.5, "lift_seconds": 3},
    "heavy": {"agv_speed": 2, "agv_acceleration": 0.5, "turn_seconds": 3, "lift_seconds": 6},
    "nimble": {"agv_speed": 1, "agv_acceleration": 2, "turn_seconds": 1, "lift_seconds": 2},
}
SLOWED = 1.5  # the stream's arrivals, since these vehicles take longer for a trip


def drive(scenario, told, real):
    recorder = Recorder(scenario, real)
    with closing(VirtualFleet(scenario, told, real=real)) as fleet:
        fleet.listeners.append(recorder.receive)
        while not fleet.is_over():
            fleet.tick()
    record = recorder.plan()
    if not fleet.progress.is_served or check_plan(scenario, record):
        raise SystemExit("FAILED: an order is not served, or the record breaks a rule")
    return record, measure_service(scenario, record, real)


def compare(name, scenario, vehicle, seconds):
    untold = load_settings(time_limit=seconds, **UNTOLD)
    real = untold.changed(**VEHICLES[vehicle])
    (_, without), (record, told) = drive(scenario, untold, real), drive(scenario, real, real)
    if scenario.terms:
        before, after, error = without.mean_wait, told.mean_wait, ""
    else:
        before, after = without.ticks, told.ticks
        error = f"{record.statistics['routes']['makespan'] / after - 1:+.1%}"
    times = " | ".join(f"{ticks * told.tick_seconds:,.0f} s" for ticks in (before, after))
    print(f"| {name} | {vehicle} | {times} | {1 - after / before:.0%} | {error} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, metavar="DIR")
    parser.add_argument("--time-limit", type=float, default=5)
    options = parser.parse_args()
    data = options.shared / "data"
    contest = load_scenario(data / "mathorcup-2022b")
    steady = load_scenario(data / "mathorcup-2022b", orders=data / "streams" / "steady.csv")
    terms = {n: replace(t, arrival=round(SLOWED * t.arrival)) for n, t in steady.terms.items()}
    cases = [("Contest", contest, vehicle) for vehicle in VEHICLES]
    cases += [
        ("Generated, 20 by 14", generate(width=20, height=14, agvs=6), "usual"),
        ("Generated, 32 by 22", generate(width=32, height=22, agvs=20), "heavy"),
        ("Generated, 44 by 22", generate(width=44, height=22, agvs=12), "nimble"),
        ("`steady`, slowed: mean wait", replace(steady, terms=terms), "usual"),
    ]
    warm_up()
    print("| Work | Vehicles | Not told | Told | Saved | Error of the plan |")
    print("| --- " * 6 + "|")
    for case in cases:
        compare(*case, options.time_limit)


if __name__ == "__main__":
    main()
