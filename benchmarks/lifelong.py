"""Runs a League of Robot Runners instance through the traffic manager, on the virtual clock.

A tick is a second, a quarter turn takes one, and solver time is charged. Each goal is sent as
`agv send --go-on` sends one, once the fleet's events say that the last was reached. The figure is
counted from the AGVs' own reports, by the league's rules, which are checked too.
"""

import argparse
import json
import sys
import time
from collections import Counter
from itertools import pairwise
from pathlib import Path

from movingai import read_floor

from agv_fleet import load_settings
from agv_fleet.control.traffic_manager.commands.trip_commands import SendAgv
from agv_fleet.errors import FleetError
from agv_fleet.model.fleet_events import EventKind
from agv_fleet.model.layout.compass import EAST, heading_of, quarter_turns
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.messages import FleetEvents
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.vehicle import AgvState
from agv_fleet.runs.virtual import VirtualFleet
from agv_fleet.runs.warm_up import warm_up

OPERATOR_SECONDS = 0.01  # from an arrival's event to the next goal
KEEPING_SECONDS = 0.2  # between two sendings to the cell that an AGV is in
SETTLING_TICKS = 2  # in which the AGVs are first heard


class Instance:
    def __init__(self, path: Path) -> None:
        given = json.loads(path.read_text())
        self.floor = read_floor(path.parent / given["mapFile"])
        self.starts = self._cells(path.parent / given["agentFile"])[: given["teamSize"]]
        self._tasks = self._cells(path.parent / given["taskFile"])

    def goal(self, agent: int, reached: int) -> int:
        return self._tasks[(reached * len(self.starts) + agent) % len(self._tasks)]

    def _cells(self, path: Path) -> list[int]:
        places = (divmod(int(word), self.floor.width) for word in path.read_text().split()[1:])
        return [self.floor.cell((column, row)) for row, column in places]


class Operator:
    """Sends each AGV its next goal, and follows where the AGVs are."""

    def __init__(self, fleet: VirtualFleet, instance: Instance) -> None:
        self._fleet, self._instance = fleet, instance
        self.cells = dict(fleet.scenario.agvs)
        self._reached, self._stays_until = Counter[str](), Counter[str]()
        fleet.listeners.append(self._listen)

    def begin(self) -> None:
        for agv in self.cells:
            self._send_next(agv, stays=1, after=0)

    def _listen(self, message: object) -> None:
        if isinstance(message, AgvState):
            self.cells[message.agv] = message.cell
        for event in message.events if isinstance(message, FleetEvents) else ():
            if event.kind != EventKind.AGV_ARRIVED:
                continue
            if self._fleet.ticks < self._stays_until[event.agv]:
                self._fleet.later(KEEPING_SECONDS, self._send, event.agv)
            else:
                self._reached[event.agv] += 1
                self._send_next(event.agv, stays=2, after=OPERATOR_SECONDS)

    def _send_next(self, agv: str, stays: int, after: float) -> None:
        """A goal in the AGV's own cell counts only if it is still there after the next step."""
        if self._goal(agv) == self.cells[agv]:
            self._stays_until[agv] = self._fleet.ticks + stays
        self._fleet.later(after, self._send, agv)

    def _send(self, agv: str) -> None:
        self._fleet.obey(SendAgv(agv, self._goal(agv), goes_on=True))

    def _goal(self, agv: str) -> int:
        return self._instance.goal(int(agv), self._reached[agv])


def drive(instance: Instance, steps: int, seed: int) -> list[list[int]]:
    """Return each AGV's cell at every step from 0."""
    agvs = {str(agent): cell for agent, cell in enumerate(instance.starts)}
    scenario = Scenario(instance.floor, {}, {}, agvs, headings=dict.fromkeys(agvs, EAST))
    fleet = VirtualFleet(scenario, load_settings(tick_seconds=1, turn_seconds=1, seed=seed))
    operator = Operator(fleet, instance)
    for _ in range(SETTLING_TICKS):
        fleet.tick()
    operator.begin()
    snapshots = [list(operator.cells.values())]
    for _ in range(steps):
        fleet.tick()
        snapshots.append(list(operator.cells.values()))
    return [list(path) for path in zip(*snapshots, strict=True)]


def breach(floor: Floor, paths: list[list[int]]) -> str:
    """Return the first of the league's rules that the paths break, or nothing."""
    for step, (before, after) in enumerate(pairwise(zip(*paths, strict=True)), 1):
        moves = {(start, end) for start, end in zip(before, after, strict=True) if start != end}
        if len(set(after)) < len(after) or any((end, start) in moves for start, end in moves):
            return f"two agents collide in step {step}"
    for agent, path in enumerate(paths):
        heading, waited = EAST, 0
        for step, (start, end) in enumerate(pairwise(path), 1):
            if start == end:
                waited += 1
            elif end not in floor.exits(start) or waited < quarter_turns(
                heading, heading_of(start, end)
            ):
                return f"agent {agent} cannot make its move in step {step}"
            else:
                heading, waited = heading_of(start, end), 0
    return ""


def goals_reached(instance: Instance, paths: list[list[int]]) -> list[int]:
    reached = [0] * len(paths)
    for agent, path in enumerate(paths):
        for cell in path[1:]:
            reached[agent] += cell == instance.goal(agent, reached[agent])
    return reached


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("--steps", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path)
    given = parser.parse_args()
    try:
        instance = Instance(given.instance)
        warm_up()
        started = time.monotonic()
        paths = drive(instance, given.steps, seed=given.seed)
    except (FleetError, OSError, KeyError, ValueError) as error:
        sys.exit(f"error: {error!r}")
    if problem := breach(instance.floor, paths):
        sys.exit(f"FAILED: {problem}")
    reached = goals_reached(instance, paths)
    print(
        f"{len(paths)} AGVs: {sum(reached):,} goals in {given.steps:,} steps, at least "
        f"{min(reached)} each. The run took {time.monotonic() - started:.0f} s."
    )
    if given.out:
        points = {
            str(agent): [*map(instance.floor.point, path)] for agent, path in enumerate(paths)
        }
        given.out.write_text(json.dumps({"paths": points}))


if __name__ == "__main__":
    main()
