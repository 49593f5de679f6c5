"""Reproduces the tables of plan quality in docs/benchmarks.md, in about 10 minutes."""

import argparse
import statistics
import time
from collections.abc import Iterable
from pathlib import Path

import numba
import numpy as np

import agv_fleet
from agv_fleet.compute.arrays import Ints
from agv_fleet.compute.budget import Budget
from agv_fleet.model.generator import generate
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import Outlook
from agv_fleet.runs.warm_up import warm_up
from agv_fleet.solvers.bounds.lower_bounds import lower_bounds
from agv_fleet.solvers.pallets.paper.plan import Backlog, plan_pallets
from agv_fleet.solvers.routes.paper.apccdg import Coevolution
from agv_fleet.solvers.routes.paper.paths import lay_all, shortest_paths
from agv_fleet.solvers.routes.paper.rtsds import find_conflicts, new_rtsds, scan_all
from agv_fleet.solvers.routes.problem import Routes, RoutingProblem
from agv_fleet.solvers.routes.search.planner import SearchPlanner
from agv_fleet.solvers.routes.search.workspace import Prices
from agv_fleet.solvers.schedule.paper.batches import schedule_jobs

CONTEST = Path(__file__).parents[2] / "shared" / "data" / "mathorcup-2022b"
SEEDS = 3
RESOLVER_SECONDS = 4.6  # a twentieth of the paper's


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def spread(values: Iterable[float], digits: int = 0) -> str:
    low, *_, high = ordered = sorted(values)
    return f"{statistics.median(ordered):,.{digits}f} ({low:,.{digits}f} to {high:,.{digits}f})"


def quality(contest: agv_fleet.Scenario) -> None:
    for objective, seconds in ("makespan", 5), ("makespan", 60), ("distance", 60):
        plans = [
            agv_fleet.make_plan(contest, objective=objective, time_limit=seconds, seed=n)
            for n in range(SEEDS)
        ]
        row(
            objective, seconds, spread(p.makespan for p in plans), spread(p.distance for p in plans)
        )


def balance(contest: agv_fleet.Scenario) -> None:
    for batch, weight in (200, 0), (200, 0.1), (200, 0.5), (0, 0.5):
        plan = agv_fleet.make_plan(contest, batch_orders=batch, balance=weight, time_limit=10)
        loads = plan.station_loads(contest.floor)
        row(
            batch, weight, sum(loads), f"{min(loads)} to {max(loads)}", plan.makespan, plan.distance
        )


def generated(_: agv_fleet.Scenario) -> None:
    for width, height, agvs, orders in (20, 14, 6, 80), (32, 22, 20, 400), (44, 22, 12, 300):
        scenario = generate(width=width, height=height, agvs=agvs, orders=orders)
        bounds = lower_bounds(scenario, 5)[-1]
        quick, short = (
            agv_fleet.make_plan(scenario, objective=name, time_limit=10)
            for name in ("makespan", "distance")
        )
        row(
            f"{width} by {height}",
            agvs,
            quick.makespan,
            bounds.makespan,
            short.distance,
            bounds.distance,
            bounds.method,
        )


def scheduled(scenario: agv_fleet.Scenario, seed: int, iterations: int) -> RoutingProblem:
    settings, outlook = agv_fleet.load_settings(seed=seed), Outlook.at_start(scenario)
    backlog = Backlog(
        scenario.orders, {name: pallet.contents for name, pallet in scenario.pallets.items()}
    )
    jobs = plan_pallets(scenario.floor, outlook, backlog, settings, Budget(0, iterations)).jobs
    tasks = schedule_jobs(scenario.floor, outlook, jobs, settings, Budget(0, iterations)).tasks
    return RoutingProblem(scenario.floor, outlook.agvs, tasks, Timing.of(settings))


def resolvers(contest: agv_fleet.Scenario) -> None:
    """Delay is how much later the AGVs finish, in all, than on shortest paths with no conflict."""

    def finishes(routes: Routes) -> int:
        return sum({task.agv: drop for task, _, drop in routes.tasks}.values())

    problems = [scheduled(contest, seed, 3000) for seed in range(15)]
    for method in "ga", "ccrg", "apccdg", "search":
        runs = []
        for seed, problem in enumerate(problems):
            budget = Budget(RESOLVER_SECONDS)
            resolver = Coevolution(problem, shortest_paths(problem), method, seed)
            ideal = finishes(resolver.routes())
            if method == "search":
                budget = Budget(RESOLVER_SECONDS)
                routes = SearchPlanner(problem, Prices(4, 1, 8, 24), seed).sweep(budget, 4)
            else:
                resolver.resolve(budget)
                routes = resolver.routes()
            seconds, left = (
                time.monotonic() - budget.started,
                find_conflicts(problem.roads, [*routes.paths.values()]),
            )
            runs.append(
                (
                    len(left),
                    resolver.total_delay,
                    finishes(routes) - ideal,
                    routes.makespan,
                    seconds,
                    resolver.history[0],
                )
            )
        conflicts, own, delay, makespan, seconds, at_first = np.mean(runs, axis=0)
        solved = f"{sum(not run[0] for run in runs)} of {len(runs)}"
        row(
            method,
            f"{at_first:.0f}",
            solved,
            f"{conflicts:.1f}",
            f"{own:.0f}",
            f"{delay:.0f}",
            f"{makespan:.0f}",
            f"{seconds:.2f}",
        )


@numba.njit
def scan_dense(tracks: Ints, table: Ints) -> int:
    """Count meetings and swaps with an array of ticks by cells."""
    conflicts = 0
    for agv in range(len(tracks)):
        for tick in range(1, tracks.shape[1]):
            cell, behind = tracks[agv, tick], tracks[agv, tick - 1]
            ahead = table[tick - 1, cell] - 1
            conflicts += table[tick, cell] > 0
            conflicts += cell != behind and ahead >= 0 and tracks[ahead, tick] == behind
            table[tick, cell] = agv + 1
    return conflicts


def rtsds(contest: agv_fleet.Scenario) -> None:
    large = generate(width=150, height=98, agvs=1000, orders=2000, fetched_share=0.15)
    for name, scenario in ("contest", contest), ("1,000 AGVs", large):
        problem = scheduled(scenario, 0, 100)
        layout = shortest_paths(problem)
        tracks = layout.tracks[:, : lay_all(layout)].copy()
        stack, shape = new_rtsds(problem.roads, tracks, 1), (tracks.shape[1], scenario.floor.size)
        times = []
        for _ in range(21):
            started = time.perf_counter()
            scan_all(stack, tracks.shape[1])
            between = time.perf_counter()
            scan_dense(tracks, np.zeros(shape, np.int32))
            times.append((between - started, time.perf_counter() - between))
        sizes = stack.base.nbytes + stack.samples.nbytes, 4 * shape[0] * shape[1]
        figures = (
            f"{1e3 * t:.2f} ms, {size / 1e6:.2f} MB"
            for t, size in zip(np.median(times, axis=0), sizes, strict=True)
        )
        row(name, tracks.size, *figures)


TABLES = {table.__name__: table for table in (quality, balance, generated, resolvers, rtsds)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument(
        "--contest", type=Path, default=CONTEST, help="the folder of its four files"
    )
    given = parser.parse_args()
    if not given.contest.is_dir():
        parser.exit(message=f"skipped: the contest data is not in {given.contest}\n")
    warm_up()
    for name in given.only:
        print(f"\n{name}")
        TABLES[name](agv_fleet.load_scenario(given.contest))
