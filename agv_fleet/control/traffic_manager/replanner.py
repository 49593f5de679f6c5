"""Keeps the plan up to date: takes assignments, has them routed, and hands work back.

It alone changes the steps that are not yet released, except those of an AGV that is removed or
recalled. Its states are in `phases.py`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.charging import Chargers
from agv_fleet.control.traffic_manager.conditions import Conditions
from agv_fleet.control.traffic_manager.floor_state import FloorState
from agv_fleet.control.traffic_manager.forecast import (
    make_outlook,
    make_problem,
    needed_passages,
    picked_at_frontier,
    tasks_beyond,
)
from agv_fleet.control.traffic_manager.frontiers import Frontiers
from agv_fleet.control.traffic_manager.horizons import Horizons
from agv_fleet.control.traffic_manager.jams import Jams
from agv_fleet.control.traffic_manager.lateness import Lateness
from agv_fleet.control.traffic_manager.phases import TRANSITIONS, Phase, Trigger
from agv_fleet.control.traffic_manager.pick_times import PickTimes
from agv_fleet.control.traffic_manager.rounds import AmendingRound, NewRoutes, Round, RoutingRound
from agv_fleet.control.traffic_manager.sendings import Sendings, upsets_work
from agv_fleet.dispatch.rescheduling import rescheduler_for
from agv_fleet.errors import PlanningError
from agv_fleet.messages import Assignment, SolverReport
from agv_fleet.settings import RESOLVERS, Settings
from agv_fleet.traffic.frontier import Frontier
from agv_fleet.traffic.kept_plan import KeptPlan
from agv_fleet.traffic.problem import StuckError
from agv_fleet.traffic.release import PlannedStep
from agv_fleet.traffic.rerouting import Rerouter
from agv_fleet.warehouse.outlook import Outlook, Transfer
from agv_fleet.warehouse.reasons import Cause, Reason
from agv_fleet.warehouse.timing import Timing
from agv_fleet.warehouse.vehicle import Action
from agv_fleet.warehouse.work import Task, TaskKind


class Replanner:
    def __init__(self, state: FloorState, settings: Settings, chargers: Chargers) -> None:
        self._state, self._settings, self._chargers = state, settings, chargers
        self._timing = Timing.of(settings)
        self.phase = Phase.FOLLOWING
        self.alerts: list[Reason] = []
        self.conditions = Conditions()  # that the plan was made for
        self._assignment: Assignment | None = None  # not yet taken up
        self._round: Round | None = None
        self._sendings = Sendings(state, settings)
        self._rerouter = Rerouter(settings) if RESOLVERS[settings.resolver] == "by_search" else None
        self.jams = Jams(state, settings.give_up_after)
        self.transfers: Sequence[Transfer] = ()  # as in the latest outlook
        self.pick_times = PickTimes(state, self._timing, are_confirmed=settings.confirm_picks)
        self.horizons = Horizons(state)
        # Under the floor rules' times, an AGV that is late at all soon counts as stalled.
        self._lateness = Lateness(state, self._timing) if settings.has_figures else None
        self._frontiers = Frontiers(
            state,
            settings,
            self.pick_times,
            self._lateness,
            self.allows,
            lambda: self.conditions.halted,
        )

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
        frontier = self._frontiers.for_outlook()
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
        frontier = self._frontiers.for_hand_back()
        state.order.truncate(frontier.ends)
        self._frontiers.routed_from = frontier.ends
        state.passages = needed_passages(state, self.conditions.avoided)
        state.revision += 1
        self._assignment = self._round = None
        self.horizons.forget()

    def begin_round(self, *, may_route: bool) -> Round | None:
        """Take up an assignment, or new goals. Until `end_round`, releases stop at the frontier."""
        return (self._begin_routing() if may_route else None) or self._begin_amending()

    def _begin_amending(self) -> AmendingRound | None:
        if self.phase != Phase.FOLLOWING or not self._sendings.is_round_due:
            return None
        state, frontier = self._state, self._frontiers.for_amending()
        self._fire(Trigger.SENT)
        state.order.hold(frontier.ends)
        closed, picked_at = self.conditions.closed, self._picked_at(frontier)
        problem = make_problem(state, frontier, [], closed, self._timing, picked_at)
        # An AGV may follow another into a cell, as it did in the plan that is kept.
        problem = replace(
            problem, taken_until={c: t - 1 for c, t in problem.taken_until.items() if t}
        )
        trips = self._sendings.trips_from(frontier, is_at_rest=self.is_at_rest)
        kept = KeptPlan.beyond(state.order, frontier.ends)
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
        tasks = [*sent, *self._chargers.trips_due(state, self.conditions, frontier), *tasks]
        closed, picked_at = self.conditions.closed, self._picked_at(frontier)
        problem = make_problem(state, frontier, tasks, closed, self._timing, picked_at)
        problem, reschedule = replace(problem, wait_near=assignment.wait_near), None
        # With nothing under way, the tasks are all the dispatcher's latest, and it may revise them.
        if is_at_rest and not assignment.live and not problem.loaded:
            if len(tasks) == len(assignment.tasks):
                outlook = make_outlook(state, self.conditions)
                reschedule = rescheduler_for(state.floor, outlook, tasks, settings)
        trips = self._sendings.trips_from(frontier, is_at_rest=is_at_rest)
        reroute = None
        if self._rerouter and assignment.replaces and self._frontiers.is_large:
            reroute = partial(self._rerouter.resolve, KeptPlan.beyond(state.order, frontier.ends))
        self._round = RoutingRound(
            assignment, frontier, problem, reschedule, is_at_rest, trips, reroute
        )
        return self._round

    def end_round(
        self, ended: Round, result: NewRoutes | PlanningError, now: float
    ) -> list[SolverReport]:
        """Take the routes, unless work has been handed back meanwhile. Return what to report."""
        if ended is not self._round:
            return []
        state, self._round = self._state, None
        self.alerts = []
        if isinstance(result, PlanningError):
            self._fire(Trigger.STUCK)
            state.order.hold({})
            if not isinstance(result, StuckError):
                self.alerts = [Reason(Cause.ROUTES_REFUSED, note=str(result))]
            elif isinstance(ended, RoutingRound) and ended.began_at_rest:  # so rest will not help
                self.jams.set_aside(result, now)
            return []
        self._fire(Trigger.ROUTED)
        if self._lateness:
            self._lateness.note_new_plan()
        state.order.truncate(ended.frontier.ends)
        self._frontiers.routed_from = ended.frontier.ends
        state.order.extend(result.steps)
        self.horizons.forget()
        self._sendings.note_new_plan()
        for error in result.stuck:
            self.jams.set_aside(error, now)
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

    def has_run_out(self) -> bool:
        return self.phase == Phase.RUNNING_OUT and self.is_at_rest

    def has_outdated_task(self) -> bool:
        """In a rolling plan the dispatcher replaces one, so it counts only once it is due."""
        order, ledger = self._state.order, self._state.ledger
        steps: Iterable[PlannedStep] = order.last_steps.values()
        if ledger.is_live:
            held = (s for way in order.itineraries.values() if (s := way.held_step) and s.task)
            # A lift in a passage stays through every hand-back, so it must not cause one.
            passages = self._state.passages
            steps = (s for s in held if not self.allows(s) and not s.clears_passage(passages))
            if self._frontiers.is_large:  # one AGV had better wait for the next round than all stop
                steps = filter(self._frontiers.is_past_replacing, steps)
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

    def _adding(self, assignment: Assignment) -> tuple[Frontier, list[Task]]:
        frontier = self._frontiers.for_adding()
        return frontier, [*tasks_beyond(self._state, frontier), *assignment.tasks]

    def _replacing(self, assignment: Assignment) -> tuple[Frontier, list[Task]] | None:
        return self.horizons.fit(assignment, self._frontiers.for_replacing(assignment))

    def _picked_at(self, frontier: Frontier) -> dict[int, int]:
        return picked_at_frontier(self._state, frontier, self._timing, self.pick_times.ticks_left())
