"""Chooses how much of the plan stays for each kind of replanning, so that no AGV need stop."""

from collections.abc import Callable, Collection, Mapping
from functools import partial

from agv_fleet.control.pacing import is_large_plan, seconds_between_rounds
from agv_fleet.control.traffic_manager.floor_state import FloorState
from agv_fleet.control.traffic_manager.lateness import Lateness
from agv_fleet.control.traffic_manager.pick_times import PickTimes
from agv_fleet.messages import Assignment
from agv_fleet.settings import Settings
from agv_fleet.traffic.frontier import Frontier, find_frontier
from agv_fleet.traffic.release import PlannedStep
from agv_fleet.traffic.routing import TIME_SHARE
from agv_fleet.warehouse.timing import Timing, cells_ahead
from agv_fleet.warehouse.vehicle import Action

Allows = Callable[[PlannedStep], bool]
_SOLVER_OVERRUN_SECONDS = 0.3


class Frontiers:
    """`allows` says whether a step may be released, and `halted` gives the AGVs that stand."""

    def __init__(
        self,
        state: FloorState,
        settings: Settings,
        pick_times: PickTimes,
        lateness: Lateness | None,
        allows: Allows,
        halted: Callable[[], Collection[str]],
    ) -> None:
        self._state, self._pick_times, self._lateness = state, pick_times, lateness
        self._allows, self._halted = allows, halted
        timing = self._timing = Timing.of(settings)
        self._limit = settings.live_time_limit
        routing = settings.budget(TIME_SHARE, live=True).seconds
        self._routing_ticks = timing.ticks(routing + _SOLVER_OVERRUN_SECONDS)
        self._released_ticks = timing.drive_ticks(cells_ahead(settings))
        # Where the latest routes began. A task may have its lift before that, and its drop after.
        self.routed_from: Mapping[str, int] = {}

    @property
    def is_large(self) -> bool:
        return is_large_plan(len(self._state.order.last_steps))

    def is_past_replacing(self, held: PlannedStep) -> bool:
        """Whether an AGV's first unreleased step is one that every later frontier keeps."""
        way = self._state.order.itineraries[held.agv]
        return way.done + way.released < self.routed_from.get(held.agv, 0)

    def for_outlook(self) -> Frontier:
        if self.is_large:  # its tasks are kept, and are in order only from where they were routed
            return self._find(0, self._allows, self.routed_from, self._pick_times.ticks_left())
        # What would be released before the answer is routed had better not be changed.
        latency = int(self._limit / self._timing.tick_seconds)
        return self._find(latency + self._released_ticks, self._allows)

    def for_hand_back(self) -> Frontier:
        ticks = self._timing.ticks(self._limit + _SOLVER_OVERRUN_SECONDS)
        return self._find(ticks, self._allows_move)

    def for_amending(self) -> Frontier:
        return self._find(0, lambda _: False, self.routed_from)

    def for_adding(self) -> Frontier:
        # Cells are released well ahead of the AGVs, and none should be held back meanwhile.
        ticks = self._routing_ticks + 2 * self._released_ticks
        return self._find(ticks, self._will_allow, self.routed_from)

    def for_replacing(self, assignment: Assignment) -> Callable[[Mapping[str, int]], Frontier]:
        """What is returned takes the ends of the frontier that the assignment builds on."""
        ticks = self._routing_ticks - 1 + self._released_ticks
        if not self.is_large:
            return partial(self._find, ticks, self._allows_move)
        # It takes longer to route, so the lifts and drops that the assignment keeps must go on too.
        ticks += self._timing.ticks(seconds_between_rounds(len(self._state.order.last_steps)) / 4)
        kept = {(task.agv, task.job, task.target) for task in assignment.tasks}

        def stays(step: PlannedStep) -> bool:
            if (task := step.task) is None:
                return self._allows(step)
            allows = self._will_allow if task.trip.awaits_picks else self._allows
            return (step.agv, task.job, task.target) in kept and allows(step)

        return partial(self._find, ticks, stays, picked_in=self._pick_times.ticks_left())

    def _allows_move(self, step: PlannedStep) -> bool:
        return step.action == Action.MOVE and self._allows(step)

    def _will_allow(self, step: PlannedStep) -> bool:
        """A pallet that is on its dock already will soon be picked."""
        state = self._state
        place = state.ledger.pallets.get(step.task.pallet) if step.task else None
        is_waiting = place is not None and place.cell == step.cell and not place.carrier
        return self._allows(step) or (is_waiting and not state.vehicles[step.agv].retiring)

    def _find(
        self,
        ticks: int,
        allows: Allows,
        earlier_ends: Mapping[str, int] | None = None,
        picked_in: Mapping[int, int] | None = None,
    ) -> Frontier:
        order, passages = self._state.order, self._state.passages
        set_off = self._lateness.set_off_ticks() if self._lateness else None
        return find_frontier(
            order,
            self._timing,
            ticks,
            self._halted(),
            passages,
            allows,
            earlier_ends,
            set_off,
            picked_in,
        )
