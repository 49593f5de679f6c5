"""Finds the frontier: the steps at which a new plan takes over from the one being driven.

All that was released stays. So does what the fleet can drive while the new plan is made, so that
it need not stop. No step that stays waits for one that does not.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from agv_fleet.traffic.release import PassingOrder, PlannedStep
from agv_fleet.warehouse.outlook import AgvPlace
from agv_fleet.warehouse.timing import Timing
from agv_fleet.warehouse.vehicle import Action


@dataclass
class Frontier:
    ends: dict[str, int] = field(default_factory=dict)  # the number of each AGV's first step to go
    starts: dict[str, AgvPlace] = field(default_factory=dict)  # of the AGVs that can move
    taken_until: dict[int, int] = field(default_factory=dict)
    actions: list[tuple[PlannedStep, int]] = field(
        default_factory=list
    )  # that stay, with their tick


def find_frontier(
    order: PassingOrder,
    timing: Timing,
    ticks: int,
    halted: Collection[str],
    passages: Collection[int],
    allows: Callable[[PlannedStep], bool],
    earlier_ends: Mapping[str, int] | None = None,
) -> Frontier:
    """Play the passing order `ticks` forward, through the unreleased steps that `allows` passes.

    The steps before `earlier_ends`, those of an earlier frontier of the same plan, stay as well.
    """
    least = {agv: end - order.itineraries[agv].done for agv, end in (earlier_ends or {}).items()}
    frontier = Frontier()
    kept = dict.fromkeys(order.itineraries, 0)
    visits = {agv: itinerary.here for agv, itinerary in order.itineraries.items()}
    clocks = dict.fromkeys(order.itineraries, 0)
    gone: set[PlannedStep] = set()

    def stays(agv: str, tick: int) -> PlannedStep | None:
        steps = order.itineraries[agv].steps
        if kept[agv] == len(steps):
            return None
        step = steps[kept[agv]]
        if step.released or step.clears_passage(passages):
            return step
        is_next = step.action != Action.MOVE or not order.ahead_of(step, gone)
        is_wanted = kept[agv] < least.get(agv, 0) or (tick <= ticks and allows(step))
        return step if is_wanted and is_next and agv not in halted else None

    tick, under_way = 0, True
    while under_way:
        left, under_way = [], False
        for agv in order.itineraries:
            while step := stays(agv, tick):
                under_way = True
                if tick < clocks[agv] + timing.step_ticks(step.action):
                    break
                kept[agv], clocks[agv] = kept[agv] + 1, tick
                if step.action != Action.MOVE:
                    frontier.actions.append((step, tick))
                    continue
                frontier.taken_until[visits[agv].cell] = tick
                left += [] if agv in halted else [visits[agv]]
                visits[agv] = step
        gone.update(left)
        tick += 1
    for agv, itinerary in order.itineraries.items():
        frontier.ends[agv] = itinerary.done + kept[agv]
        if agv not in halted:
            frontier.starts[agv] = AgvPlace(visits[agv].cell, clocks[agv])
    return frontier
