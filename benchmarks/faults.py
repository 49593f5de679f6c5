"""Runs the seeded fault simulation of the tests many times: `python benchmarks/faults.py 1000`."""

import argparse
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from support.faults import FaultRun


def run(seed: int) -> str | None:
    try:
        FaultRun(seed).run()
    except Exception:
        return f"seed {seed}: {traceback.format_exc(limit=-2)}"
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=int)
    parser.add_argument("--first-seed", type=int, default=0)
    options, started = parser.parse_args(), time.monotonic()
    seeds = range(options.first_seed, options.first_seed + options.runs)
    with ProcessPoolExecutor() as pool:
        failures = [failure for failure in pool.map(run, seeds) if failure]
    print(*failures, sep="\n")
    print(
        f"{len(seeds) - len(failures)} of {len(seeds)} runs passed "
        f"in {time.monotonic() - started:.0f} s"
    )
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
