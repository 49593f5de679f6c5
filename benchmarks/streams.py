"""Serves orders that arrive over time, and compares the waits and distances with a greedy rule's.

`python benchmarks/streams.py DIR` runs `agv-fleet sim --virtual` on each stream and on the shop,
and has the referee judge each record. DIR holds `data` and `tools`, which are not in this project.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

CLI = sys.executable, "-m", "agv_fleet"
STREAMS = "slow", "steady", "busy", "peak"
SHOP_RULES = "--line-ticks", "3", "--station-slots", "8"
FIGURES = "mean_wait", "longest_wait", "late", "distance"
MOST_OVER_THE_RULE, MOST_OVER_VIRTUAL = 1.03, 1.10


@dataclass(frozen=True)
class Case:
    name: str
    scenario: Path
    options: tuple[str, ...]
    is_stream: bool = True


def output_of(*command: object) -> str:
    ended = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if ended.returncode:
        sys.exit(f"FAILED: {' '.join(map(str, command))}\n{ended.stdout}{ended.stderr}")
    return ended.stdout


def run(tools: Path, case: Case, *options: object) -> dict[str, float]:
    """Return the referee's figures for one run, and the seconds that it took."""
    with tempfile.TemporaryDirectory() as folder:
        record, started = Path(folder) / "run.json", time.monotonic()
        output_of(
            *CLI,
            "sim",
            case.scenario,
            *case.options,
            "--tick-seconds",
            1,
            "--record",
            record,
            *options,
        )
        seconds = time.monotonic() - started
        verdict = output_of(
            sys.executable, tools / "referee.py", case.scenario, record, *case.options
        )
    figures = json.loads(verdict)
    return figures | {"outbound": figures["tasks"]["outbound"], "seconds": seconds}


def compare(tools: Path, case: Case, seeds: int) -> tuple[dict[str, float], list[str]]:
    """Print the case's row. Return its medians, and those that are worse than the rule's."""
    rule = json.loads(
        output_of(sys.executable, tools / "plain_rule.py", case.scenario, *case.options)
    )
    runs = [run(tools, case, "--virtual", "--seed", seed) for seed in range(seeds)]
    ours = {
        name: statistics.median(figures[name] for figures in runs)
        for name in (*FIGURES, "outbound", "seconds")
    }
    cells = [f"{ours[name]:,g} / {rule[name]:,g}" for name in (*FIGURES, "outbound")]
    print(f"| `{case.name}` | {' | '.join(cells)} | {ours['seconds']:.0f} |", flush=True)
    judged = FIGURES if case.is_stream else FIGURES[:-1]
    return ours, [f"{case.name}: {n}" for n in judged if ours[n] > MOST_OVER_THE_RULE * rule[n]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, metavar="DIR")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=(*STREAMS, "shop"), help="default: all")
    parser.add_argument("--ros", action="store_true", help="run `busy` over ROS too: 13 minutes")
    options = parser.parse_args()
    data, tools = options.shared / "data", options.shared / "tools"
    cases = [
        Case(name, data / "mathorcup-2022b", ("--orders", str(data / "streams" / f"{name}.csv")))
        for name in STREAMS
    ]
    cases.append(Case("shop", data / "shop", SHOP_RULES, is_stream=False))
    output_of(*CLI, "plan", "--iterations", 1)  # so that no run is timed while it compiles
    print("| Orders | Mean wait | Longest wait | Late | Distance | Pallets fetched | Seconds |")
    print("| --- " * 7 + "|")
    worse = []
    for case in (case for case in cases if not options.only or case.name in options.only):
        virtual, missed = compare(tools, case, options.seeds)
        worse += missed
        if options.ros and case.name == "busy":
            live = run(tools, case)
            cells = " | ".join(f"{live[name]:,g}" for name in (*FIGURES, "outbound"))
            print(f"| `busy` over ROS | {cells} | {live['seconds']:.0f} |", flush=True)
            compared = "mean_wait", "distance"
            worse += [f"ROS: {n}" for n in compared if live[n] > MOST_OVER_VIRTUAL * virtual[n]]
    if worse:
        sys.exit(f"FAILED: {', '.join(worse)}")


if __name__ == "__main__":
    main()
