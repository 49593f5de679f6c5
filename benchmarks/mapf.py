"""Routes a MovingAI instance with `route_tasks`, as the traffic manager would route such trips.

The settings are the defaults. Each agent gets one `go-to` task, which is searched on one thread.
"""

import argparse
import json
import sys
from pathlib import Path

from movingai import read_floor

from agv_fleet import load_settings
from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.budget import Budget
from agv_fleet.errors import FleetError, InputError
from agv_fleet.model.layout.floor import EMPTY, Floor
from agv_fleet.model.layout.roads import FAR, FORWARD, all_roads, distance_field
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import AgvPlace
from agv_fleet.model.work import Task, TaskKind
from agv_fleet.runs.warm_up import warm_up
from agv_fleet.solvers.routes.problem import RoutingProblem
from agv_fleet.solvers.routes.routing import route_tasks


def read_agents(path: Path, floor: Floor, count: int) -> tuple[list[int], list[int]]:
    rows = [
        [*map(int, line.split()[4:8])] for line in path.read_text().splitlines()[1:] if line.strip()
    ]
    if not 0 < count <= len(rows):
        raise InputError(f"{path}: has {len(rows)} agents")
    starts, goals = ([(row[at], row[at + 1]) for row in rows[:count]] for at in (0, 2))
    if not all(map(floor.has, starts + goals)) or {len(set(starts)), len(set(goals))} != {count}:
        raise InputError(f"{path}: starts, and goals, must be distinct cells of the map")
    return [*map(floor.cell, starts)], [*map(floor.cell, goals)]


def solve(map_file: Path, scenario: Path, agents: int, seconds: float, seed: int = 0) -> dict:
    floor = read_floor(map_file)
    starts, goals = read_agents(scenario, floor, agents)
    roads = all_roads(floor)
    lengths = [
        int(distance_field(roads, [a], FORWARD, EMPTY)[b])
        for a, b in zip(starts, goals, strict=True)
    ]
    if max(lengths) >= FAR:
        raise InputError(f"{scenario}: agent {lengths.index(FAR)} cannot reach its goal")
    places = {str(n): AgvPlace(cell) for n, cell in enumerate(starts)}
    trips = [Task(TaskKind.GO_TO, 0, "", str(n), NONE, cell) for n, cell in enumerate(goals)]
    settings = load_settings(seed=seed)
    warm_up("routes")
    problem = RoutingProblem(floor, places, trips, Timing.of(settings))
    found = route_tasks(problem, settings, Budget(seconds))
    paths = list(found.routes.paths.values())
    if [path[-1] for path in paths] != goals:
        raise FleetError("a path does not end at its goal")
    cost, least = sum(len(path) - 1 for path in paths), max(1, sum(lengths))
    print(
        f"{map_file.stem}, {agents} agents: first solution in {found.first_seconds:.2f} s, "
        f"sum of costs {cost} / {least} = {cost / least:.4f}"
    )
    return {"paths": {str(n): [*map(floor.point, path)] for n, path in enumerate(paths)}}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path)
    parser.add_argument("scen", type=Path)
    parser.add_argument("--agents", type=int, required=True)
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path)
    given = parser.parse_args()
    try:
        result = solve(given.map, given.scen, given.agents, given.time_limit, given.seed)
    except (FleetError, OSError) as error:
        sys.exit(f"error: {error}")
    if given.out:
        given.out.write_text(json.dumps(result))


if __name__ == "__main__":
    main()
