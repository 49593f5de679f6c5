"""Runs the seeded fault simulation of the tests many times: `python benchmarks/faults.py 10000`.

`python benchmarks/faults.py --seed 17` tells the story of one run.
"""

import argparse
import gc
import sys
import time
import traceback
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from support.faults.breach import BreachError
from support.faults.run import FaultRun
from support.faults.storm import EVENTS
from support.faults.survey import Excuse

from agv_fleet.runs.warm_up import warm_up

_SEEDS_SHOWN = 12


@dataclass
class Outcome:
    seed: int
    floor: str
    failure: str  # its kind; empty for a run that passed
    at_verdict: Counter[Excuse]
    ever: Counter[Excuse]
    paced_seconds: float
    cpu_seconds: float


def kind_of(error: Exception) -> str:
    if isinstance(error, BreachError):
        return str(error.kind)
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__} in {Path(place.filename).name}, {place.name}"


def judge(seed: int, only: list[str]) -> Outcome:
    started, run, failure = time.process_time(), FaultRun(seed, only), ""
    try:
        run.run()
    except Exception as error:
        failure = kind_of(error)
    ever = Counter(excuse for _, excuse in run.oracle.ever_excused)
    seconds = run.paced_seconds, time.process_time() - started
    return Outcome(seed, run.floor_name, failure, Counter(run.verdict.values()), ever, *seconds)


def tell(seed: int, only: list[str], with_steps: bool) -> int:
    run, ending = FaultRun(seed, only), ""
    try:
        run.run()
    except BreachError as error:
        ending = str(error)
    except Exception:
        ending = traceback.format_exc()
    print(*run.story(with_steps=with_steps), sep="\n")
    for (kind, name), excuse in (run.verdict or run.oracle.excused).items():
        print(f"{kind} {name} was excused: {excuse.value}")
    print(f"At {run.world.now:.2f} it {'FAILED: ' + ending if ending else 'passed'}")
    return bool(ending)


def summarise(outcomes: list[Outcome]) -> None:
    print("\nOrders, pallets and AGVs excused: at the verdict, and at any time")
    for excuse in Excuse:
        at_verdict = sum(outcome.at_verdict[excuse] for outcome in outcomes)
        ever = sum(outcome.ever[excuse] for outcome in outcomes)
        print(f"{at_verdict:7} {ever:7}  {excuse.value}")
    print("\nFloors: runs, failures, and mean seconds of processor time")
    for floor in sorted({outcome.floor for outcome in outcomes}):
        runs = [outcome for outcome in outcomes if outcome.floor == floor]
        failed, seconds = sum(bool(o.failure) for o in runs), sum(o.cpu_seconds for o in runs)
        print(f"{len(runs):7} {failed:7} {seconds / len(runs):7.2f}  {floor}")
    paced = [outcome.paced_seconds for outcome in outcomes if outcome.paced_seconds]
    print(f"\nPace held in {len(paced)} runs, over {sum(paced):.0f} simulated seconds of work")
    seeds = defaultdict(list)
    for outcome in outcomes:
        seeds[outcome.failure].append(outcome.seed)
    for kind in sorted(seeds.keys() - {""}, key=lambda kind: (-len(seeds[kind]), kind)):
        print(f"{len(seeds[kind]):7} FAILED: {kind}. Seeds", *seeds[kind][:_SEEDS_SHOWN])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    which = parser.add_mutually_exclusive_group(required=True)
    which.add_argument("runs", type=int, nargs="?")
    which.add_argument("--seed", type=int, help="tell the story of this one run")
    parser.add_argument("--steps", action="store_true", help="with each step and pick in the story")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--processes", type=int, help="default: one for each core")
    events = [event.__name__ for event in EVENTS]
    parser.add_argument(
        "--only", nargs="+", default=[], choices=events, metavar="EVENT", help=", ".join(events)
    )
    options, started = parser.parse_args(), time.monotonic()
    if options.seed is not None:
        return tell(options.seed, options.only, options.steps)
    warm_up()
    gc.freeze()  # sweeping Numba's many objects would slow every run
    gc.set_threshold(50_000)
    outcomes = []
    with ProcessPoolExecutor(options.processes) as pool:
        seeds = range(options.first_seed, options.first_seed + options.runs)
        for outcome in pool.map(partial(judge, only=options.only), seeds):
            outcomes.append(outcome)
            if outcome.failure:
                print(f"seed {outcome.seed}: {outcome.failure}", file=sys.stderr, flush=True)
    summarise(outcomes)
    passed = sum(not outcome.failure for outcome in outcomes)
    print(f"{passed} of {len(outcomes)} runs passed in {time.monotonic() - started:.0f} s")
    return passed < len(outcomes)


if __name__ == "__main__":
    sys.exit(main())
