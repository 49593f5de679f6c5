"""Decides when the plan needs a repair, asks for one, and takes its result into the plan.

It alone changes the steps that are not yet released, except those of an AGV that is removed or
recalled. While a repair is being solved, the fleet drives on up to the frontier.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.pacing import seconds_between_rounds
from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.control.traffic_manager.execution.lateness import Lateness
from agv_fleet.control.traffic_manager.replanning.charging import Chargers
from agv_fleet.control.traffic_manager.replanning.conditions import Conditions
from agv_fleet.control.traffic_manager.replanning.empty_trips import EmptyTrips
from agv_fleet.control.traffic_manager.replanning.forecast import (
    needed_passages,
    outlook_at,
    picked_at_frontier,
    provisional_tasks,
)
from agv_fleet.control.traffic_manager.replanning.jams import Jams
from agv_fleet.control.traffic_manager.replanning.pick_times import PickTimes
from agv_fleet.model.messages import Assignment, SolverReport
from agv_fleet.model.motion.timing import Timing, cells_ahead
from agv_fleet.model.outlook import Outlook, Transfer
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.settings import Settings
from agv_fleet.model.vehicle import Action
from agv_fleet.model.work import Task, TaskKind
from agv_fleet.solvers.routes.frontier import Frontier, find_frontier
from agv_fleet.solvers.routes.kept_plan import KeptPlan
from agv_fleet.solvers.routes.problem import RoutingProblem
from agv_fleet.solvers.routes.release import PlannedStep
from agv_fleet.solvers.routes.repair import Repair, Repaired
from agv_fleet.solvers.routes.routing import TIME_SHARE

_SOLVER_OVERRUN_SECONDS = 0.3


@dataclass(frozen=True)
class _Solving:
    request: Repair
    frontier: Frontier
    assignment: Assignment | None
    placings: int  # of the passing order, when it began
    began_at_rest: bool


class Replanner:
    def __init__(self, state: FloorState, settings: Settings, chargers: Chargers) -> None:
        self._state, self._settings, self._chargers = state, settings, chargers
        timing = self._timing = Timing.of(settings)
        self.conditions = Conditions()
        self.trips, self.jams = EmptyTrips(state, settings), Jams(state, settings.give_up_after)
        self.pick_times = PickTimes(state, timing, are_confirmed=settings.confirm_picks)
        # Under the floor rules' times, an AGV that is late at all soon counts as stalled.
        self._lateness = Lateness(state, timing) if settings.has_figures else None
        self.transfers: Sequence[Transfer] = ()  # as in the latest outlook
        self.alerts: list[Reason] = []
        self.repairs = self._plans = self._outlooks = 0  # so far; `_plans` took up an assignment
        self.answered = 0  # the latest revision that the dispatcher has answered
        self._oldest_usable = state.revision, 0  # an assignment's revision, and its outlook
        self._assignment: Assignment | None = None  # not yet taken up
        self._wait_near: Sequence[int] = ()
        self._solving: _Solving | None = None
        self._is_outdated = False  # some of the plan cannot be driven, or is no longer wanted
        self._is_void = False  # nothing more of it is released
        self._rerouted: set[str] = set()  # the AGVs that need a new route for the same tasks
        self._late: set[str] = set()
        self._repaired_at, self._gap = -math.inf, 0.0  # and the seconds until the next, as a rule

    @property
    def is_at_rest(self) -> bool:
        """Whether no AGV that can drive has a step left."""
        itineraries = self._state.order.itineraries.items()
        return not any(way.steps for agv, way in itineraries if agv not in self.conditions.halted)

    @property
    def is_planning(self) -> bool:
        """Whether a repair is due, or under way."""
        is_due = self._is_outdated or self._is_void or self.trips.has_unrouted
        return bool(is_due or self._assignment or self._solving)

    @property
    def has_transfer_due(self) -> bool:
        """Whether there is one that nothing is known to keep waiting."""
        waiting = {transfer.pallet for transfer in self.transfers if transfer.why}
        return not self._state.transfers.keys() <= waiting

    @property
    def tasks_under_way(self) -> int:
        return sum(step.action == Action.DROP for step in self._state.order.last_steps.values())

    def allows(self, step: PlannedStep) -> bool:
        """Whether the step may be released, once its turn in the passing order has come."""
        state, task = self._state, step.task
        if step.action == Action.MOVE:
            return step.cell not in self.conditions.closed and not state.vehicles[step.agv].lingers
        if task is None or step.clears_passage(state.passages):
            return task is None or state.ledger.may_lift(task)
        if not self._is_wanted(step, task):
            self._is_outdated = True
            return False
        return step.action != Action.LIFT or state.ledger.may_lift(task)

    def offer(self, assignment: Assignment) -> None:
        """One that replaces tasks must know of all that were assigned before it."""
        state, (revision, outlook) = self._state, self._oldest_usable
        self.answered = max(self.answered, min(assignment.revision, state.revision))
        if assignment.replaces:
            is_usable = revision <= assignment.revision <= state.revision
            is_usable &= outlook <= assignment.replaces <= self._outlooks
        else:
            is_usable = assignment.revision == state.revision
        if is_usable and (assignment.tasks or (assignment.replaces and self.tasks_under_way)):
            if not (self._solving and self._solving.assignment):
                self._assignment = assignment

    def adapt_to(self, conditions: Conditions) -> None:
        """Note what has changed among the AGVs and the cells, and whether the plan still holds."""
        state, before, self.conditions = self._state, self.conditions, conditions
        if replace(before, passing_goals=conditions.passing_goals) != conditions:
            state.revision += 1
        if before.avoided != conditions.avoided or not self.repairs + self._outlooks:
            self.review_passages()
        self._chargers.assign(conditions)
        self.trips.want(conditions, self._chargers.places)
        self._is_outdated |= any(map(state.order.is_planned, conditions.closed))
        self._is_outdated |= not all(map(self._is_for_a_worker, state.order.last_steps.values()))

    def review_passages(self) -> None:
        state = self._state
        if (passages := needed_passages(state, self.conditions.avoided)) != state.passages:
            state.passages = passages
            self._rerouted.update(state.vehicles)  # a loaded route may lead where pallets now go
            self.void()

    def note_new_work(self) -> None:
        self._state.revision += 1
        self._is_outdated = bool(self._state.order.last_steps)

    def note_late_agvs(self) -> None:
        """One that keeps others waiting gives up the tasks that it has not begun."""
        if self._lateness and not self._solving and (waits := dict(self._lateness.held_up())):
            self._rerouted.update(waits)
            self._late = {
                agv for agv in waits.values() if self._state.order.itineraries[agv].released
            }
            self._is_outdated = True

    def void(self) -> None:
        """Release no more of the plan until it has been repaired."""
        state = self._state
        state.order.hold_all()
        state.revision += 1
        self._oldest_usable = state.revision, self._oldest_usable[1]
        self._assignment = self._solving = None
        self._is_void = True

    def outlook(self) -> Outlook:
        """What would be released before the answer is routed is no longer open to change."""
        state, latency = self._state, self._settings.live_time_limit
        frontier = self._frontier(int(latency / self._timing.tick_seconds))
        for agv, end in frontier.ends.items() if frontier.actions else ():
            state.order.itineraries[agv].fixed = end
        self._outlooks += 1
        outlook = self._outlook_at(frontier)
        self.transfers, provisional = outlook.transfers, provisional_tasks(state, frontier)
        return replace(outlook, number=self._outlooks, plans=self._plans, provisional=provisional)

    def begin_repair(self) -> Repair | None:
        """Return the one that is due. Until `end_repair`, releases stop at the frontier."""
        if not self._is_due():
            return None
        state, assignment, is_at_rest = self._state, self._assignment, self.is_at_rest
        routing = self._settings.budget(TIME_SHARE, live=True).seconds + _SOLVER_OVERRUN_SECONDS
        routing += seconds_between_rounds(self.tasks_under_way) / 4
        frontier = self._frontier(self._timing.ticks(routing) - 1)
        state.order.hold(frontier.ends)
        outlook, (trips, staying) = self._outlook_at(frontier), self.trips.from_frontier(frontier)
        late = {
            agv: replace(outlook.agvs[agv], finishing=True)
            for agv in self._late & outlook.agvs.keys()
        }
        self._wait_near = assignment.wait_near if assignment else self._wait_near
        problem = RoutingProblem(
            floor=state.floor,
            starts={agv: frontier.starts[agv] for agv in state.vehicles if agv in frontier.starts},
            tasks=(),
            timing=self._timing,
            loaded={place.carrier for place in outlook.pallets.values() if place.carrier},
            staying=staying,
            closed=self.conditions.closed,
            passages=state.passages,
            # An AGV may follow another into a cell, as it does in the routes that are kept.
            taken_until={cell: tick - 1 for cell, tick in frontier.taken_until.items() if tick},
            picked_at=self._picked_at(frontier),
            parks_anywhere=self._settings.objective == "distance",
            wait_near=self._wait_near,
            is_live=assignment is None or assignment.live or not is_at_rest,
        )
        request = Repair(
            problem,
            replace(outlook, agvs={**outlook.agvs, **late}),
            state.ledger.jobs,
            KeptPlan.beyond(state.order, frontier.ends),
            assignment.tasks if assignment else (),
            keeps_tasks=not (assignment and assignment.replaces),
            empty_trips=trips,
            rerouted=frozenset(self._rerouted),
            urgent=self.trips.urgent(is_at_rest=is_at_rest),
        )
        self._solving = _Solving(request, frontier, assignment, state.order.placings, is_at_rest)
        self._assignment, self._is_outdated, self._is_void = None, False, False
        return request

    def end_repair(self, request: Repair, result: Repaired) -> list[SolverReport]:
        """Take the new steps, unless the plan has lost or gained an AGV. Return what to report."""
        state, solving = self._state, self._solving
        if solving is None or solving.request is not request:
            return []
        self._solving, self._repaired_at = None, state.clock.now
        self.alerts = [Reason(Cause.ROUTES_REFUSED, note=result.refusal)] * bool(result.refusal)
        if result.refusal or solving.placings != state.order.placings:
            self._is_outdated = True  # so that the next repair, of the old tasks, lifts the holds
            self._is_void = not result.refusal
            state.revision += 1
            return []
        state.order.truncate(solving.frontier.ends)
        state.order.extend(result.steps)
        self.repairs, self._gap = self.repairs + 1, seconds_between_rounds(self.tasks_under_way)
        self._rerouted, self._late = set(), set()
        self.trips.review(is_new_plan=True)
        self.jams.note_repair(result, began_at_rest=solving.began_at_rest)
        if self._lateness:
            self._lateness.note_new_plan()
        if not solving.assignment:
            return []
        self._plans += 1
        state.revision += not solving.assignment.replaces
        self._oldest_usable = self._oldest_usable[0], self._outlooks + 1
        return [result.report] if result.report and solving.assignment.tasks else []

    def _is_due(self) -> bool:
        """What can wait goes with the next assignment, since each repair reads the whole plan."""
        if self._solving:
            return False
        if self._is_void or (self._assignment and not self.jams.must_finish_shuffle()):
            return True
        if not (self._is_outdated or self.trips.has_unrouted):
            return False
        gap = self._gap + self._settings.live_time_limit * bool(self.alerts)
        may_wait = self._state.clock.now < self._repaired_at + gap
        return (self._is_outdated and not may_wait) or self.trips.is_due(may_wait=may_wait)

    def _is_for_a_worker(self, last_step: PlannedStep) -> bool:
        """Whether the task that ends in this step is still its AGV's to do."""
        if last_step.released or (task := last_step.task) is None:
            return True
        if task.carries:
            return last_step.agv in self.conditions.workers
        return self.trips.is_wanted(task) or self._state.vehicles[task.agv].lingers

    def _is_wanted(self, step: PlannedStep, task: Task) -> bool:
        """Whether a lift, a drop or a start of charging still serves its purpose."""
        state = self._state
        if step.action == Action.LIFT:  # where its pallet then goes can still be changed
            return not state.vehicles[step.agv].retiring and not (
                task.presents and state.ledger.is_outdated(task)
            )
        if step.action == Action.CHARGE:
            return self.trips.is_wanted(task)
        if task.kind == TaskKind.TRANSFER:
            return state.transfers.get(task.pallet) in (NONE, task.target)
        is_closed = task.presents and state.floor.station_of[step.cell] in state.closed_stations
        return not is_closed and not state.ledger.is_outdated(task)

    def _frontier(self, ticks: int) -> Frontier:
        """Return the one that is so many ticks beyond the cells that are released."""
        state, ledger = self._state, self._state.ledger

        def stays(step: PlannedStep) -> bool:
            """A pallet that is on its dock will soon be picked, unless that is up to a person."""
            if (is_allowed := self.allows(step)) or step.action != Action.LIFT or not step.task:
                return is_allowed
            is_there = ledger.standing.get(step.cell) == step.task.pallet
            is_timed = step.task.trip.awaits_picks and not self._settings.confirm_picks
            return is_there and is_timed and self._is_wanted(step, step.task)

        # Sent AGVs alone gain more from routes that stay open than they lose by a short wait.
        ticks += self._timing.drive_ticks(cells_ahead(self._settings))
        return find_frontier(
            state.order,
            self._timing,
            ticks if self.tasks_under_way else 0,
            self.conditions.halted,
            state.passages,
            stays,
            self._lateness.set_off_ticks() if self._lateness else {},
            self.pick_times.ticks_left(),
        )

    def _outlook_at(self, frontier: Frontier) -> Outlook:
        picked_at = self._picked_at(frontier)
        return outlook_at(
            self._state, self.conditions, frontier, picked_at, self._chargers.moves_left
        )

    def _picked_at(self, frontier: Frontier) -> dict[int, int]:
        return picked_at_frontier(self._state, frontier, self._timing, self.pick_times.ticks_left())
