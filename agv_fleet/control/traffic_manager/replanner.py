"""Keeps the plan up to date: takes assignments, has them routed, and hands work back.

It alone changes the steps that are not yet released. Its states are in `phases.py`.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.pacing import seconds_between_rounds
from agv_fleet.control.traffic_manager.charging import Chargers
from agv_fleet.control.traffic_manager.floor_state import Conditions, FloorState
from agv_fleet.control.traffic_manager.forecast import (
    make_outlook,
    make_problem,
    needed_passages,
    picked_at_frontier,
    tasks_beyond,
)
from agv_fleet.control.traffic_manager.horizons import Horizons
from agv_fleet.control.traffic_manager.lateness import Lateness
from agv_fleet.control.traffic_manager.phases import TRANSITIONS, Phase, Trigger
from agv_fleet.control.traffic_manager.pick_times import PickTimes
from agv_fleet.control.traffic_manager.rounds import AmendingRound, NewRoutes, Round, RoutingRound
from agv_fleet.control.traffic_manager.sendings import Sendings, upsets_work
from agv_fleet.dispatch.schedule import rescheduler_for
from agv_fleet.messages import Assignment, SolverReport
from agv_fleet.settings import Settings
from agv_fleet.traffic.frontier import Frontier, find_frontier
from agv_fleet.traffic.kept_plan import KeptPlan
from agv_fleet.traffic.problem import StuckError
from agv_fleet.traffic.release import PlannedStep
from agv_fleet.traffic.routing import TIME_SHARE
from agv_fleet.warehouse.outlook import Outlook, Transfer
from agv_fleet.warehouse.reasons import NO_REASON
from agv_fleet.warehouse.timing import Timing, cells_ahead
from agv_fleet.warehouse.vehicle import Action
from agv_fleet.warehouse.work import Task, TaskKind

_SOLVER_OVERRUN_SECONDS = 0.3


class Replanner:
    def __init__(self, state: FloorState, settings: Settings, chargers: Chargers) -> None:
        self._state, self._settings, self._chargers = state, settings, chargers
        self._timing = Timing.of(settings)
        self.phase = Phase.FOLLOWING
        self.conditions = Conditions()  # that the plan was made for
        self._assignment: Assignment | None = None  # not yet taken up
        self._round: Round | None = None
        self._sendings = Sendings(state, settings)
        # Where the latest routes began. A task may have its lift before that, and its drop after.
        self._routed_from: Mapping[str, int] = {}
        self._jammed_at = math.inf
        self.transfers: Sequence[Transfer] = ()  # as in the latest outlook
        self.pick_times = PickTimes(state, self._timing, are_confirmed=settings.confirm_picks)
        self.horizons = Horizons(state)
        # Under the floor rules' times, an AGV that is late at all soon counts as stalled.
        self._lateness = Lateness(state, self._timing) if settings.has_figures else None

    def note_time(self, now: float) -> None:
        self.pick_times.note_time(now)
        self._sendings.note_time(now)
        if self._lateness:
            self._lateness.note_time(now)

    def is_held_up(self, now: float) -> bool:
        """Whether AGVs stand waiting for one that is late. Its work is then shared out anew."""
        is_driving = self.phase == Phase.FOLLOWING and not self._assignment
        return bool(self._lateness and is_driving and self._lateness.holds_others_up(now))

    @property
    def is_at_rest(self) -> bool:
        """Whether no AGV that can drive has a step left."""
        itineraries = self._state.order.itineraries.items()
        return not any(way.steps for agv, way in itineraries if agv not in self.conditions.halted)

    @property
    def is_idle(self) -> bool:
        is_done = self.is_at_rest and not (self.has_transfer_due or self.conditions.passing_goals)
        return self.phase == Phase.FOLLOWING and not self._assignment and is_done

    @property
    def has_transfer_due(self) -> bool:
        """Whether there is one that nothing is known to keep waiting."""
        waiting = {transfer.pallet for transfer in self.transfers if transfer.why}
        return not self._state.transfers.keys() <= waiting

    def has_agv_with_nowhere_to_go(self) -> bool:
        """Whether one has no steps, though it has a pallet, needs charge or is sent somewhere."""
        state = self._state
        return any(
            not way.steps and (agv in state.ledger.carried or v.low or v.sent_to != NONE)
            for agv, way in state.order.itineraries.items()
            if agv not in self.conditions.halted and (v := state.vehicles[agv]).defect is None
        )

    def lacks_charger(self, agv: str) -> bool:
        """Whether an AGV that waits to charge has no way to any charger."""
        cell = self._state.order.itineraries[agv].last_cell
        return not self._chargers.is_any_in_reach(cell, frozenset(self._state.blocked))

    def outlook(self) -> Outlook:
        outlook = self._outlook()
        self.transfers = outlook.transfers
        return outlook

    def _outlook(self) -> Outlook:
        state = self._state
        if not state.ledger.is_live:
            return make_outlook(state, self.conditions)
        # What would be released before the answer is routed had better not be changed.
        latency = int(self._settings.live_time_limit / self._timing.tick_seconds)
        frontier = self._frontier(latency + self._ticks_released, self.allows)
        return self.horizons.outlook_at(frontier, self.conditions, self._picked_at(frontier))

    def offer(self, assignment: Assignment) -> None:
        """One with no tasks counts only if it answers a hand-back, or replaces other tasks."""
        is_wanted = bool(assignment.tasks) or self.phase == Phase.AWAITING_TASKS
        is_wanted |= bool(assignment.replaces) and not self.is_at_rest
        fits_outlook = bool(assignment.replaces) == self._state.ledger.is_live
        if assignment.revision == self._state.revision and is_wanted and fits_outlook:
            self._assignment = assignment

    def allows(self, step: PlannedStep) -> bool:
        """Whether the step may be released, once its turn in the passing order has come."""
        state = self._state
        if step.action == Action.MOVE:
            return step.cell not in self.conditions.closed and not state.vehicles[step.agv].lingers
        if step.task is None:
            return True
        if step.action != Action.LIFT:
            return not state.ledger.is_outdated(step.task)
        is_willing = step.clears_passage(state.passages) or not state.vehicles[step.agv].retiring
        return is_willing and state.ledger.may_lift(step.task)

    def adapt_to(self, conditions: Conditions) -> bool:
        """Return whether the plan holds under them. If so, they are now its own."""
        state, before = self._state, self.conditions
        workers, goals = conditions.workers, conditions.passing_goals
        if conditions == before:
            return True
        if replace(before, workers=workers, passing_goals=goals) != conditions:
            return False
        # A round that is under way may give work to an AGV that has left.
        if workers != before.workers and self.phase not in (Phase.FOLLOWING, Phase.AMENDING):
            return False
        if upsets_work(state, before, conditions):
            return False
        self.conditions = conditions
        self._sendings.note_goals(goals)
        if workers != before.workers:
            state.revision += 1
            self._assignment = None
        return True

    def hand_back(self) -> None:
        """Give up every lift and drop that is not released, for the dispatcher to assign afresh."""
        state = self._state
        self.conditions = state.conditions()
        self._sendings.note_goals(self.conditions.passing_goals)
        is_quiet = self.phase == Phase.FOLLOWING and self.is_at_rest
        is_quiet &= not any(vehicle.retiring for vehicle in state.vehicles.values())
        self._fire(Trigger.DISTURBED_AT_REST if is_quiet else Trigger.DISTURBED)
        frontier = self._frontier(
            self._timing.ticks(self._settings.live_time_limit + _SOLVER_OVERRUN_SECONDS),
            self._allows_move,
        )
        state.order.truncate(frontier.ends)
        self._routed_from = frontier.ends
        state.passages = needed_passages(state, self.conditions.avoided)
        state.revision += 1
        self._assignment = self._round = None
        self.horizons.forget()

    def begin_round(self) -> Round | None:
        """Take up an assignment, or new goals. Until `end_round`, releases stop at the frontier."""
        return self._begin_routing() or self._begin_amending()

    def _begin_amending(self) -> AmendingRound | None:
        if self.phase != Phase.FOLLOWING or not self._sendings.is_round_due:
            return None
        state, frontier = self._state, self._frontier(0, lambda _: False, self._routed_from)
        self._fire(Trigger.SENT)
        state.order.hold(frontier.ends)
        closed, picked_at = self.conditions.closed, self._picked_at(frontier)
        problem = make_problem(state, frontier, [], closed, self._timing, picked_at)
        # An AGV may follow another into a cell, as it did in the plan that is kept.
        problem = replace(
            problem, taken_until={c: t - 1 for c, t in problem.taken_until.items() if t}
        )
        trips = self._sendings.trips_from(frontier, is_at_rest=self.is_at_rest)
        kept = KeptPlan(*state.order.beyond(frontier.ends))
        self._round = AmendingRound(frontier, problem, kept, trips)
        return self._round

    def _begin_routing(self) -> RoutingRound | None:
        assignment, state, settings = self._assignment, self._state, self._settings
        if assignment is None or (self.phase, Trigger.ASSIGNED) not in TRANSITIONS:
            return None
        if assignment.replaces and self.horizons.must_finish_first(self.conditions):
            return None
        self._assignment, is_at_rest = None, self.is_at_rest
        work = self._replacing(assignment) if assignment.replaces else self._adding(assignment)
        if work is None:
            state.revision += 1  # so that the dispatcher tries again
            return None
        self._fire(Trigger.ASSIGNED)
        frontier, tasks = work
        state.order.hold(frontier.ends)
        goals = self.conditions.goals.items()
        sent = [Task(TaskKind.GO_TO, 0, "", agv, NONE, cell) for agv, cell in goals]
        tasks = [*sent, *self._charging_trips(frontier), *tasks]
        closed, picked_at = self.conditions.closed, self._picked_at(frontier)
        problem = make_problem(state, frontier, tasks, closed, self._timing, picked_at)
        problem, reschedule = replace(problem, wait_near=assignment.wait_near), None
        # With nothing under way, the tasks are all the dispatcher's latest, and it may revise them.
        if is_at_rest and not assignment.live and not problem.loaded:
            if len(tasks) == len(assignment.tasks):
                outlook = make_outlook(state, self.conditions)
                reschedule = rescheduler_for(state.floor, outlook, tasks, settings)
        trips = self._sendings.trips_from(frontier, is_at_rest=is_at_rest)
        self._round = RoutingRound(assignment, frontier, problem, reschedule, is_at_rest, trips)
        return self._round

    def end_round(
        self, ended: Round, result: NewRoutes | StuckError, now: float
    ) -> list[SolverReport]:
        """Take the routes, unless work has been handed back meanwhile. Return what to report."""
        if ended is not self._round:
            return []
        state, self._round = self._state, None
        if isinstance(result, StuckError):
            self._fire(Trigger.STUCK)
            state.order.hold({})
            if isinstance(ended, RoutingRound) and ended.began_at_rest:  # so rest will not help
                self._set_aside(result, now)
            return []
        self._fire(Trigger.ROUTED)
        if self._lateness:
            self._lateness.note_new_plan()
        state.order.truncate(ended.frontier.ends)
        self._routed_from = ended.frontier.ends
        state.order.extend(result.steps)
        self.horizons.forget()
        self._sendings.note_new_plan()
        for error in result.stuck:
            self._set_aside(error, now)
        if isinstance(ended, AmendingRound):
            return []
        if ended.assignment.replaces:
            self.horizons.plans += 1
        elif ended.assignment.tasks or state.ledger.is_live:
            state.revision += 1
        else:
            return []
        self._assignment = None
        return [result.report] if result.report and ended.assignment.tasks else []

    def lift_jams(self, now: float) -> bool:
        """Return whether it was time to try again what had been set aside."""
        if now < self._jammed_at + self._settings.give_up_after:
            return False
        self._state.jams, self._jammed_at = {}, math.inf
        for vehicle in self._state.vehicles.values():
            vehicle.jammed = NO_REASON
        return True

    def has_run_out(self) -> bool:
        return self.phase == Phase.RUNNING_OUT and self.is_at_rest

    def has_outdated_task(self) -> bool:
        """In a rolling plan the dispatcher replaces one, so it counts only once it is due."""
        order, ledger = self._state.order, self._state.ledger
        steps: Iterable[PlannedStep] = order.last_steps.values()
        if ledger.is_live:
            held = filter(None, (way.held_step for way in order.itineraries.values()))
            # A lift in a passage stays through every hand-back, so it must not cause one.
            passages = self._state.passages
            steps = (s for s in held if not self.allows(s) and not s.clears_passage(passages))
        return any(not s.released and s.task and ledger.is_outdated(s.task) for s in steps)

    def is_worth_sharing_out(self) -> bool:
        """An AGV has run out of work. Would the rest go better if it were assigned afresh?"""
        state, floor = self._state, self._state.floor
        for agv, goal in self.conditions.goals.items() if self.phase == Phase.FOLLOWING else ():
            if state.order.itineraries[agv].last_cell != goal:  # it has had to make way
                return True
        if self.is_at_rest:
            return needed_passages(state, self.conditions.avoided) != state.passages
        if self._settings.objective != "makespan" or state.ledger.is_live:
            return False
        lifts = [ticks for step, ticks in state.order.timed_actions() if step.action == Action.LIFT]
        return max(lifts, default=0) > self._timing.usual_ticks(2 * (floor.width + floor.height))

    def _fire(self, trigger: Trigger) -> None:
        self.phase = TRANSITIONS[self.phase, trigger]

    @property
    def _ticks_released(self) -> int:
        return self._timing.drive_ticks(cells_ahead(self._settings))

    @property
    def _routing_ticks(self) -> int:
        seconds = self._settings.budget(TIME_SHARE, live=True).seconds
        return self._timing.ticks(seconds + _SOLVER_OVERRUN_SECONDS)

    def _adding(self, assignment: Assignment) -> tuple[Frontier, list[Task]]:
        # Cells are released well ahead of the AGVs, and none should be held back meanwhile.
        ticks = self._routing_ticks + 2 * self._ticks_released
        frontier = self._frontier(ticks, self._will_allow, self._routed_from)
        return frontier, [*tasks_beyond(self._state, frontier), *assignment.tasks]

    def _replacing(self, assignment: Assignment) -> tuple[Frontier, list[Task]] | None:
        ticks = self._routing_ticks - 1 + self._ticks_released
        # A large plan takes longer to route, and changes too seldom to gain from a near frontier.
        ticks += self._timing.ticks(seconds_between_rounds(len(self._state.order.last_steps)))
        return self.horizons.fit(assignment, partial(self._frontier, ticks, self._allows_move))

    def _picked_at(self, frontier: Frontier) -> dict[int, int]:
        return picked_at_frontier(self._state, frontier, self._timing, self.pick_times.ticks_left())

    def _allows_move(self, step: PlannedStep) -> bool:
        return step.action == Action.MOVE and self.allows(step)

    def _set_aside(self, error: StuckError, now: float) -> None:
        self._jammed_at = min(self._jammed_at, now)
        if error.task.source == NONE:
            self._state.vehicles[error.task.agv].jammed = error.reason
        else:
            self._state.jams[error.task.source] = error.reason

    def _will_allow(self, step: PlannedStep) -> bool:
        """A pallet that is on its dock already will soon be picked."""
        state = self._state
        place = state.ledger.pallets.get(step.task.pallet) if step.task else None
        is_waiting = place is not None and place.cell == step.cell and not place.carrier
        return self.allows(step) or (is_waiting and not state.vehicles[step.agv].retiring)

    def _frontier(
        self,
        ticks: int,
        allows: Callable[[PlannedStep], bool],
        earlier_ends: Mapping[str, int] | None = None,
    ) -> Frontier:
        state, halted = self._state, self.conditions.halted
        set_off = self._lateness.set_off_ticks() if self._lateness else None
        return find_frontier(
            state.order, self._timing, ticks, halted, state.passages, allows, earlier_ends, set_off
        )

    def _charging_trips(self, frontier: Frontier) -> list[Task]:
        """Send the AGVs that are low and have no charger yet, the emptiest first."""
        state, conditions = self._state, self.conditions
        trips = [s for s in state.order.last_steps.values() if s.action == Action.CHARGE]
        idle = frontier.starts.keys() - conditions.workers - {step.agv for step in trips}
        idle -= conditions.goals.keys() | conditions.passing_goals.keys()
        charges = [
            (v.state.battery, agv)
            for agv in idle
            if (v := state.vehicles[agv]).low and v.state
            if v.defect != Action.CHARGE and not state.will_carry(agv)
        ]
        cells = {agv: frontier.starts[agv].cell for _, agv in sorted(charges)}
        return self._chargers.trips(cells, conditions.avoided, {step.cell for step in trips})
