"""Raises an alert when there is work, nothing gets done, and no known cause explains that."""

from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.control.traffic_manager.replanning.replanner import Replanner
from agv_fleet.model.deadlines import Deadlines
from agv_fleet.model.messages import OrderProgress
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.settings import Settings

_CROSSINGS = 10  # of the floor: driving for longer with no task done is going in circles


class Watchdog:
    def __init__(
        self, state: FloorState, replanner: Replanner, settings: Settings, now: float
    ) -> None:
        self._state, self._replanner, self._settings = state, replanner, settings
        self._deadlines, timing, floor = Deadlines.of(settings), Timing.of(settings), state.floor
        self._circling_seconds = timing.usual_seconds(_CROSSINGS * (floor.width + floor.height))
        self._steps = self._handled = 0
        self._moved_at = self._handled_at = self._answered_at = self._started_at = now
        self._orders_stand = self._orders_wait = False
        self._stands_since = now  # with orders that wait for a known cause
        self.alerts: list[Reason] = []

    def hear(self, orders: OrderProgress) -> None:
        """The task planner notices the jobs that never reach the plan."""
        self._orders_stand, self._orders_wait = orders.stands_still, orders.held_up

    def poll(self, now: float) -> None:
        state, deadlines = self._state, self._deadlines
        replanner, ledger = self._replanner, state.ledger
        is_unanswered = replanner.answered < state.revision and not state.order.last_steps
        is_due = replanner.is_planning or not replanner.is_at_rest or replanner.has_transfer_due
        is_due |= is_unanswered and bool(ledger.carried or ledger.visits)
        missing = state.missing
        is_due &= not state.paused and not missing
        if self._settings.line_ticks:  # a pallet with many picks keeps the fleet waiting
            is_due &= not self._replanner.pick_times.is_any_pick_in_time()
        if state.paused or not self._orders_wait or state.order.steps_done != self._steps:
            self._stands_since = now
        if not is_due or state.order.steps_done != self._steps:
            self._steps, self._moved_at = state.order.steps_done, now
        handled = state.ledger.version + state.order.tasks_done
        if not is_due or handled != self._handled:
            self._handled, self._handled_at = handled, now
        if not is_unanswered:
            self._answered_at = now
        patience = deadlines.progress if self._steps else deadlines.opening
        stands = now > min(self._moved_at, self._handled_at + self._circling_seconds) + patience
        # Where `stall_after` is long, these are not yet routed around, but must be named.
        self.alerts = [
            Reason(Cause.AGV_STANDS, agv)
            for agv, vehicle in state.vehicles.items()
            if now > vehicle.moved_at + deadlines.progress and not vehicle.halt
        ]
        if missing:
            is_overdue = now > self._started_at + self._settings.lost_after
            self.alerts = [Reason(Cause.AGV_NOT_FOUND, agv) for agv in missing if is_overdue]
        elif not self.alerts and (stands or self._orders_stand):
            self.alerts = [Reason(self._likely_cause(now))]
        elif not self.alerts and now > self._stands_since + deadlines.progress:
            ends_by_itself = replanner.pick_times.is_any_pick_in_time() or self._is_all_charging()
            self.alerts = [] if ends_by_itself else [Reason(Cause.STANDSTILL)]

    def _is_all_charging(self) -> bool:
        """Or waiting for a charger. One that gives nothing has an alert of its own."""
        serving = [v for v in self._state.vehicles.values() if not v.out_of_service]
        return all(v.low and not v.halt for v in serving) and any(v.charging for v in serving)

    def _likely_cause(self, now: float) -> Cause:
        ledger = self._state.ledger
        if now > self._answered_at + self._deadlines.progress / 2:
            return Cause.NO_DISPATCHER
        is_unbooked = not all(ledger.is_picked(visit.job) for visit in ledger.visits)
        if is_unbooked and not self._settings.confirm_picks:
            return Cause.NO_TASK_PLANNER
        return Cause.NO_PROGRESS
