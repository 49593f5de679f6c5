"""Works out when an AGV turned. It reports only cells, so its figures fill the gap."""

import math
from collections.abc import Iterable

from agv_fleet.model.layout.compass import QUARTER_DEGREES, heading_of, quarter_turns
from agv_fleet.model.motion.kinematics import CLEAR_AT, Figures, Run
from agv_fleet.model.plans.plan import PlanTurn


def turns_of(
    cell: int, heading: int, moves: Iterable[tuple[int, int]], figures: Figures, tick_seconds: float
) -> list[PlanTurn]:
    """`moves` are each a tick and the cell then entered, from `cell` on."""
    setting_off = max(1, round(Run(figures, 2).seconds_to(CLEAR_AT) / tick_seconds))
    turns, arrived = [], 0
    for tick, onward in moves:
        wanted = heading_of(cell, onward)
        if quarters := quarter_turns(heading, wanted):
            end = max(arrived, tick - setting_off)
            start = max(arrived, end - math.ceil(quarters * figures.turn_seconds / tick_seconds))
            turns.append(PlanTurn(start, end, heading * QUARTER_DEGREES, wanted * QUARTER_DEGREES))
        cell, heading, arrived = onward, wanted, tick
    return turns
