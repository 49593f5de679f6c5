"""Runs the seeded fault simulation of the tests many times: `python benchmarks/faults.py 10000`."""

import argparse
import gc
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from support.faults.run import FaultRun, figures_for

from agv_fleet.control import pacing
from agv_fleet.runs.warm_up import warm_up


def run(seed: int, with_figures: bool, as_large: bool) -> str | None:
    if as_large:
        pacing._MOST_REPLANNED = 2
    try:
        FaultRun(seed, **(figures_for(seed) if with_figures else {})).run()
    except Exception:
        return f"seed {seed}: {traceback.format_exc(limit=-2)}"
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=int)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--processes", type=int, help="default: one for each core")
    parser.add_argument("--figures", action="store_true", help="with vehicles that turn and brake")
    parser.add_argument("--large", action="store_true", help="keep tasks as a large fleet does")
    options, started, failures = parser.parse_args(), time.monotonic(), 0
    seeds = range(options.first_seed, options.first_seed + options.runs)
    warm_up()
    gc.freeze()  # sweeping Numba's many objects would slow every run
    gc.set_threshold(50_000)
    with ProcessPoolExecutor(options.processes) as pool:
        judge = partial(run, with_figures=options.figures, as_large=options.large)
        for failure in filter(None, pool.map(judge, seeds)):
            failures += 1
            print(failure, flush=True)
    seconds = time.monotonic() - started
    print(f"{len(seeds) - failures} of {len(seeds)} runs passed in {seconds:.0f} s")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
