"""Starts a solution from the steps of a plan that is being driven."""

from dataclasses import dataclass

import numpy as np

from agv_fleet.compute.arrays import Flags, Records
from agv_fleet.errors import PlanningError
from agv_fleet.traffic.search.appending import KnownStep, replay_steps
from agv_fleet.traffic.search.solution import Solution
from agv_fleet.traffic.search.workspace import OutOfRoomError


@dataclass(frozen=True)
class KeptRoutes:
    steps: Records[KnownStep]  # sorted by AGV; they make the problem's first stops
    outdated: Flags  # [agv], as in `reservations.Agv`


def replay(solution: Solution, steps: Records[KnownStep]) -> None:
    """Time the steps afresh, in their passing order. The sweep goes on after their stops."""
    table = solution.table
    firsts = np.searchsorted(steps["agv"], np.arange(len(table.agvs)))
    added = replay_steps(solution, steps, firsts, np.zeros(len(table.blocks), np.int32))
    if table.usage[0]["overflow"]:
        raise OutOfRoomError
    if added < len(steps):
        raise PlanningError("the plan's steps wait for each other, and are not used")
    solution.progress["cursor"] = (steps["stop"] >= 0).sum()
