"""Times the whole `agv-fleet plan` command on generated floors of three sizes."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import agv_fleet
from agv_fleet.model.generator import generate
from agv_fleet.model.layout.floor import CellKind
from agv_fleet.runs.warm_up import warm_up
from agv_fleet.solvers.bounds.lower_bounds import lower_bounds

FLOORS = {
    50: ({"width": 42, "height": 29, "orders": 700, "fetched_share": 0.92}, [5]),
    200: ({"width": 78, "height": 53, "orders": 2800, "fetched_share": 0.87}, [5, 20]),
    1000: ({"width": 150, "height": 98, "orders": 10_000, "fetched_share": 0.77}, [30, 120]),
}


def measure(agvs: int, folder: Path) -> None:
    layout, limits = FLOORS[agvs]
    scenario = generate(agvs=agvs, **layout)
    agv_fleet.save_scenario(scenario, folder)
    # In a process of its own, or the plans would inherit its peak of memory.
    with ProcessPoolExecutor(1) as pool:
        bound = pool.submit(lower_bounds, scenario, 5).result()[-1]
    for limit in limits:
        command = [
            sys.executable,
            "-m",
            "agv_fleet",
            "plan",
            folder,
            "--time-limit",
            str(limit),
            "--out",
            folder / "plan.json",
        ]
        started = time.monotonic()
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        seconds, plan = time.monotonic() - started, agv_fleet.load_plan(folder / "plan.json")
        if status:
            sys.exit("the plan failed")
        storage, scheduled = (
            len(scenario.floor.cells_of(CellKind.STORAGE)),
            plan.statistics["schedule"]["makespan"],
        )
        print(
            f"| {agvs} | {storage} | {len(plan.tasks) // 2} | {limit} | {seconds:.1f} "
            f"| {usage.ru_maxrss / 1024:.0f} "
            f"| {plan.makespan} | {plan.makespan / scheduled:.2f} | {bound.makespan} "
            f"| {plan.distance} | {bound.distance} |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--agvs", nargs="+", type=int, choices=FLOORS, default=list(FLOORS))
    parser.add_argument("--keep", type=Path, help="a folder for the scenarios and plans")
    given = parser.parse_args()
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        for count in given.agvs:
            measure(count, Path(given.keep or scratch, str(count)))
