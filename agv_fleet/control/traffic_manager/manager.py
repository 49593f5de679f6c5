"""Owns who may enter which cell: has the assigned tasks routed, and releases their steps.

Reports, timers and an operator's commands give events, from which `_react` notes what is due. Then
`drain` does it, in this order: review the plan, release steps, write the journal, send.
"""

from collections.abc import Iterable
from functools import partial
from typing import ClassVar

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.clock import Clock
from agv_fleet.control.controller import Solve
from agv_fleet.control.pacing import Chores
from agv_fleet.control.traffic_manager.commands.command_log import (
    command_row,
    failure_notice,
    recover_state,
)
from agv_fleet.control.traffic_manager.commands.operator import Command
from agv_fleet.control.traffic_manager.execution import recalls
from agv_fleet.control.traffic_manager.execution.events import (
    Advanced,
    CellsChanged,
    CommandDue,
    Event,
    OutOfSteps,
    PlanVoided,
    VehicleChanged,
    WorkChanged,
)
from agv_fleet.control.traffic_manager.execution.failures import Failures
from agv_fleet.control.traffic_manager.execution.stations import StationWatch
from agv_fleet.control.traffic_manager.execution.supervisor import Supervisor
from agv_fleet.control.traffic_manager.replanning.charging import Chargers
from agv_fleet.control.traffic_manager.replanning.replanner import Replanner
from agv_fleet.control.traffic_manager.replanning.transfers import end_sendings, end_transfers
from agv_fleet.control.traffic_manager.reporting.logbook import Logbook
from agv_fleet.control.traffic_manager.reporting.publishing import Publisher
from agv_fleet.control.traffic_manager.reporting.speed_watch import SpeedWatch
from agv_fleet.control.traffic_manager.reporting.status import warning_alerts
from agv_fleet.control.traffic_manager.reporting.watchdog import Watchdog
from agv_fleet.model.deadlines import Deadlines
from agv_fleet.model.messages import (
    Assignment,
    DockVisits,
    FleetStatus,
    FloorEvents,
    JobList,
    OrderProgress,
    PalletStates,
    PickResults,
    SolverReport,
)
from agv_fleet.model.motion.timing import Timing, cells_ahead
from agv_fleet.model.notices import AgvNotices
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.reasons import Reason
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.model.vehicle import Action, AgvState, PathCommand
from agv_fleet.solvers.routes.release import PlannedStep
from agv_fleet.solvers.routes.repair import Repair, Repaired, Repairer
from agv_fleet.storage.journal import Journal
from agv_fleet.storage.request_log import RequestId


class TrafficManager:
    READS: ClassVar[tuple[type, ...]] = (
        AgvState,
        AgvNotices,
        Assignment,
        JobList,
        PickResults,
        OrderProgress,
    )
    WRITES: ClassVar[tuple[type, ...]] = (
        Outlook,
        DockVisits,
        FleetStatus,
        PalletStates,
        SolverReport,
        FloorEvents,
    )

    def __init__(
        self, scenario: Scenario, settings: Settings, journal: Journal, now: float
    ) -> None:
        self._clock = Clock(now, settings.lost_after / 2)
        state = self.state = recover_state(scenario, journal, self._clock)
        self._settings, self._repairer = settings, Repairer(settings)
        chargers = self._chargers = Chargers(state, settings)
        deadlines = Deadlines.of(settings)
        self._failures = Failures(state, deadlines.retry, now)
        self._supervisor = Supervisor(state, settings, chargers, self._failures, now)
        self._stations = StationWatch(state, deadlines.station)
        self._replanner = Replanner(state, settings, chargers)
        self._watchdog = Watchdog(state, self._replanner, settings, now)
        self._speed_watch = SpeedWatch(state, settings) if settings.has_figures else None
        self._chores = Chores()
        self._publisher = Publisher(
            state, self._replanner, chargers, self._alerts, self._chores, settings
        )
        self._cells_ahead = cells_ahead(settings)
        self._move_seconds, self._reviewed_at = Timing.of(settings).usual_seconds(1), now
        self._logbook = Logbook(state)
        self._orders_wait = False  # for something on the floor
        self._reports: list[SolverReport] = []
        # What is due at the next `drain`:
        self._to_release: set[str] = set()
        self._to_command: set[str] = set()
        self._to_save = dict.fromkeys(state.vehicles)  # in order, which the journal keeps
        self._needs_review = True  # the conditions that the plan was made for may have changed
        self._is_roll_call = True  # some AGV has yet to be found

    def obey(self, command: Command, request: RequestId | None = None) -> None:
        """Carry out an operator's command, or raise a FleetError and change nothing."""
        self.state.require_new(request)
        command.check(self.state)
        self.state.save(self._to_save, row := command_row(command), request)
        self._needs_review = True
        try:
            self._react(command.apply(self.state))
        except Exception as error:
            self.state.add_notice(failure_notice(row, error))
            raise
        self._review()  # before the next command can undo this one, as `reopen` does `block`

    def receive(self, message: object, now: float) -> None:
        now = self._clock.advance(now)
        if isinstance(message, AgvState):
            self._react(self._supervisor.hear(message, now))
        elif isinstance(message, AgvNotices):
            self._react(self._supervisor.hear_notices(message))
        elif isinstance(message, Assignment):
            self._replanner.offer(message)
        elif isinstance(message, JobList):
            self.state.ledger.hear_jobs(message)
            self._after_orders_changed()
        elif isinstance(message, PickResults):
            self.state.ledger.hear_results(message)
            self._after_orders_changed()
        elif isinstance(message, OrderProgress):
            self._orders_wait = message.held_up
            self._watchdog.hear(message)
            self.state.outbox.acknowledge(message.floor_events)

    def poll(self, now: float) -> None:
        now = self._clock.advance(now)
        self._react(self._supervisor.poll(now))
        if self._settings.confirm_picks:
            self._react(self._stations.poll(now))
        is_waiting = self._orders_wait or any(t.why for t in self._replanner.transfers)
        if self.state.failures and (is_waiting or self._has_agv_with_nowhere_to_go()):
            self._react(self._failures.retry(now))
        self._watchdog.poll(now)
        self._logbook.note_alerts(self._alerts())
        self._needs_review |= self._replanner.jams.lift()
        if now >= self._reviewed_at + self._move_seconds:  # for what only time brings
            self._reviewed_at, self._needs_review = now, True
            self._to_save |= dict.fromkeys(self._chargers.call_early(self._replanner.conditions))
            self._replanner.note_late_agvs()

    def next_solve(self) -> Solve | None:
        now, replanner = self._clock.now, self._replanner
        if self._needs_review or not self._chores.may_begin(now):
            return None
        if (request := replanner.begin_repair()) is None:
            return None
        self._chores.note(now, replanner.tasks_under_way)
        return lambda: partial(self._take_repair, request, self._repairer.repair(request))

    def drain(self, now: float) -> list[object]:
        now = self._clock.advance(now)
        self._replanner.pick_times.follow_docks()
        self._review()
        self._release()
        vehicles = self.state.vehicles
        due = sorted(self._to_command & vehicles.keys())
        commands = [self._command(agv) for agv in due if vehicles[agv].state]
        self.state.save(self._to_save)
        self._to_command.clear()
        self._to_save.clear()
        reports, self._reports = self._reports, []
        return [*commands, *reports, *self._publisher.due(now)]

    def _alerts(self) -> list[Reason]:
        state = self.state
        slow = self._speed_watch.alerts if self._speed_watch else []
        return [
            *self._watchdog.alerts,
            *self._replanner.alerts,
            *state.notices,
            *slow,
            *warning_alerts(state),
        ]

    def _react(self, events: Iterable[Event]) -> None:
        for event in events:
            match event:
                case Advanced(step, next_in_line):
                    agv = step.agv
                    if self._speed_watch:
                        self._speed_watch.note_step(agv, step.action, step.cell, self._clock.now)
                    self._to_release.update([agv, next_in_line or agv])
                    self._to_save[agv] = None
                    # One that rolls to a stop opens the cells behind it.
                    self._needs_review |= agv in self._replanner.conditions.halted
                    self._needs_review |= self.state.vehicles[agv].sent_to == step.cell
                    self._needs_review |= bool(
                        step.task and step.task.pallet in self.state.transfers
                    )
                case OutOfSteps() if self._replanner.is_at_rest:
                    self._replanner.review_passages()
                case CommandDue(agv):
                    self._to_command.add(agv)
                    self._to_release.add(agv)
                case VehicleChanged(agv):
                    self._to_save[agv] = None
                    self._needs_review = True
                case CellsChanged():
                    self._needs_review = True
                case WorkChanged():
                    self._replanner.note_new_work()
                case PlanVoided():
                    self._replanner.void()
                    self._replanner.review_passages()

    def _after_orders_changed(self) -> None:
        """A pallet may now be lifted, and a planned task may no longer be wanted."""
        for agv, itinerary in self.state.order.itineraries.items():
            if (step := itinerary.held_step) and step.task:
                self._to_release.add(agv)

    def _has_agv_with_nowhere_to_go(self) -> bool:
        """Whether one has no steps, though it has a pallet, needs charge or is sent somewhere."""
        state = self.state
        return any(
            not way.steps and (agv in state.ledger.carried or v.low or v.sent_to != NONE)
            for agv, way in state.order.itineraries.items()
            if not (v := state.vehicles[agv]).trouble
        )

    def _review(self) -> None:
        """Take up what has changed among the AGVs and the cells."""
        if not self._needs_review:
            return
        state = self.state
        self._react(recalls.settle_recalls(state))
        for agv in recalls.ready_to_place(state):
            self._react(recalls.place(state, agv))
        end_transfers(state)
        self._react(end_sendings(state))
        before = self._replanner.conditions
        self._replanner.adapt_to(conditions := state.conditions())
        if (before.halted, before.closed) != (conditions.halted, conditions.closed):
            self._to_release.update(state.vehicles)
            if self._speed_watch:
                self._speed_watch.forget_trips()
        self._logbook.note_floor()
        self._needs_review = False

    def _release(self) -> None:
        state = self.state
        if self._is_roll_call and not state.missing:
            self._is_roll_call = False
            self._to_release.update(state.vehicles)
        able = (
            self._to_release & state.order.itineraries.keys()
        ) - self._replanner.conditions.halted
        for agv in () if state.paused or self._is_roll_call else sorted(able):
            way = state.order.itineraries[agv]
            was_at_rest = not way.released
            if state.order.release(agv, self._cells_ahead, self._may_release):
                self._to_command.add(agv)
                action = way.steps[way.released - 1].action
                # After a power cut, the AGVs can say where they are, but the pallets cannot.
                state.must_sync |= action in (Action.LIFT, Action.DROP)
                # With its drop released, an AGV that is to stop work is no longer a worker.
                self._needs_review |= action == Action.DROP and state.vehicles[agv].retiring
            if self._speed_watch:
                self._speed_watch.note_release(agv, way, was_at_rest, self._clock.now)
        if state.paused and self._speed_watch:
            self._speed_watch.forget_trips()
        self._to_release.clear()

    def _may_release(self, step: PlannedStep) -> bool:
        """Whatever the plan says, the step must fit where the pallets are."""
        if not self._replanner.allows(step):
            return False
        if not (fits := self.state.ledger.fits(step)):
            self._replanner.void()
        return fits

    def _take_repair(self, request: Repair, result: Repaired, now: float) -> None:
        now = self._clock.advance(now)
        self._review()  # what has happened since the last `drain` may have voided it
        self._reports += self._replanner.end_repair(request, result)
        self._chores.note(now, self._replanner.tasks_under_way)
        self._to_release.update(self.state.vehicles)
        self._needs_review = True

    def _command(self, agv: str) -> PathCommand:
        state, vehicle = self.state, self.state.vehicles[agv]
        sequence = vehicle.next_command()
        self._to_save[agv] = None
        itinerary = None if vehicle.recalled else state.order.itineraries[agv]
        steps = [step.step for step in itinerary.released_steps] if itinerary else []
        first, paused = itinerary.done if itinerary else 0, vehicle.paused or state.paused
        return PathCommand(agv, vehicle.session, sequence, vehicle.route, first, steps, paused)
