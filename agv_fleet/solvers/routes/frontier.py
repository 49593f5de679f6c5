"""Finds the frontier: the steps at which a new plan takes over from the one being driven.

All that was released stays. So does what the fleet can drive while the new plan is made, so that
it need not stop. No step that stays waits for one that does not.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import AgvPlace
from agv_fleet.model.vehicle import Action
from agv_fleet.solvers.routes.release import PassingOrder, PlannedStep
from agv_fleet.solvers.routes.stopwatch import Stopwatch


@dataclass
class Frontier:
    ends: dict[str, int] = field(default_factory=dict)  # the number of each AGV's first step to go
    starts: dict[str, AgvPlace] = field(default_factory=dict)  # of the AGVs that can move
    taken_until: dict[int, int] = field(default_factory=dict)
    # The lifts, drops and starts of charging that stay, each with its tick.
    actions: list[tuple[PlannedStep, int]] = field(default_factory=list)


def find_frontier(
    order: PassingOrder,
    timing: Timing,
    ticks: int,
    halted: Collection[str],
    passages: Collection[int],
    allows: Callable[[PlannedStep], bool],
    set_off: Mapping[str, int] | None = None,
    picked_in: Mapping[int, int] | None = None,
) -> Frontier:
    """Play the passing order `ticks` forward, through the unreleased steps that `allows` passes.

    It gets at least as far as each AGV's `fixed` step, if that is allowed, and never past a hold.
    `set_off` has the tick at which an AGV begins its next step, where that is not now.
    `picked_in` has, by job, the ticks before which its pallet cannot leave its dock.
    """
    play = _Play(order, timing, halted, set_off or {}, picked_in or {})

    def stays(agv: str, tick: int) -> PlannedStep | None:
        way, kept = order.itineraries[agv], play.kept[agv]
        if kept == len(way.steps):
            return None
        step, number = way.steps[kept], way.done + kept
        if step.released or step.clears_passage(passages):
            return step
        is_held = agv in halted or (way.hold_at is not None and number >= way.hold_at)
        if is_held or (tick > ticks and number >= way.fixed):
            return None
        is_next = step.action != Action.MOVE or not order.ahead_of(step, play.gone)
        return step if is_next and allows(step) else None

    coming = [0]
    while coming:
        coming = play.take_steps(min(coming), stays)
    frontier = play.frontier
    for agv, itinerary in order.itineraries.items():
        frontier.ends[agv] = itinerary.done + play.kept[agv]
        if agv not in halted:
            frontier.starts[agv] = play.watches[agv].place
    return frontier


class _Play:
    """Where the AGVs have got to, as the passing order is played forward."""

    def __init__(
        self,
        order: PassingOrder,
        timing: Timing,
        halted: Collection[str],
        set_off: Mapping[str, int],
        picked_in: Mapping[int, int],
    ) -> None:
        self._picked_in = picked_in
        self._timing, self._halted, self.frontier = timing, halted, Frontier()
        self.kept = dict.fromkeys(order.itineraries, 0)  # steps
        self._visits = {agv: itinerary.here for agv, itinerary in order.itineraries.items()}
        self.watches: dict[str, Stopwatch] = {}
        for agv, visit in self._visits.items():
            start = set_off.get(agv, 0)
            self.watches[agv] = Stopwatch(timing, visit.cell, order.heading(agv), start, start)
        self._under_way = [
            item for item in self.watches.items() if order.itineraries[item[0]].steps
        ]
        self.gone: set[PlannedStep] = set()  # the visits that are over
        self._going: dict[int, list[PlannedStep]] = defaultdict(list)  # by their last tick

    def take_steps(self, tick: int, stays: Callable[[str, int], PlannedStep | None]) -> list[int]:
        """Take those that are due. Return the ticks at which more can happen."""
        coming = []
        for agv, watch in self._under_way:
            while step := stays(agv, tick):
                due = watch.earliest(step.action, step.cell)
                if step.task and step.action == Action.LIFT and not step.released:
                    due = max(due, self._picked_in.get(step.task.job, 0))
                coming.append(max(due, tick + 1))
                if tick < due:
                    break
                watch.take(step.action, step.cell, due if step.released else tick)
                self._keep(step, tick)
        if left := self._going.pop(tick, None):
            self.gone.update(left)
            coming.append(tick + 1)
        return [*coming, *self._going]

    def _keep(self, step: PlannedStep, tick: int) -> None:
        agv = step.agv
        self.kept[agv] += 1
        if step.action != Action.MOVE:
            self.frontier.actions.append((step, tick))
            return
        left, self._visits[agv] = self._visits[agv], step
        left_at = max(tick, self.watches[agv].tick + self._timing.clear_ticks)
        self.frontier.taken_until[left.cell] = left_at
        if agv not in self._halted:
            self._going[left_at].append(left)
