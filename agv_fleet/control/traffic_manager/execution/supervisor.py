"""Follows the vehicles' reports, books their progress, and returns events for what has changed.

One remedy serves every surprise: the AGV is recalled, and placed anew where it stops. A recall is
a new route with no steps. Until the AGV answers it, its cells stay reserved.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.execution.events import (
    Advanced,
    CommandDue,
    Event,
    OutOfSteps,
    VehicleChanged,
    changed,
)
from agv_fleet.control.traffic_manager.execution.failures import Failures
from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.control.traffic_manager.execution.recalls import book_loss, book_loss_on_the_way
from agv_fleet.control.traffic_manager.execution.roll_call import book_unheard_steps, cells_in_reach
from agv_fleet.control.traffic_manager.execution.twins import Twins
from agv_fleet.control.traffic_manager.execution.vehicle import MOST_FALSE_STARTS, Vehicle
from agv_fleet.control.traffic_manager.replanning.charging import Chargers
from agv_fleet.model.deadlines import Deadlines
from agv_fleet.model.motion.timing import Timing, cells_ahead
from agv_fleet.model.notices import AgvNotices
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.settings import Settings
from agv_fleet.model.vehicle import Action, AgvState

_MOVES_BEFORE_RESENDING = 2
_LEAST_LINGER_SECONDS = 0.5
# The first report after our start may be a late one, so the recall goes well past its route.
_ROUTES_SKIPPED = 100
_UNANSWERED = Reason(Cause.RECALL_UNANSWERED)
_OWN_DOING = Cause.RESTARTED, Cause.OFF_ROUTE, Cause.WRONG_LOAD


class Supervisor:
    def __init__(
        self,
        state: FloorState,
        settings: Settings,
        chargers: Chargers,
        failures: Failures,
        now: float,
    ) -> None:
        self._state, self._settings, self._chargers = state, settings, chargers
        self._failures, self._charger_seconds = failures, Deadlines.of(settings).charger
        timing = Timing.of(settings)
        self._resend_seconds = timing.usual_seconds(_MOVES_BEFORE_RESENDING)
        self._linger_seconds = max(timing.usual_seconds(1), _LEAST_LINGER_SECONDS)
        # A step that is slow by the vehicles' own figures is no stall.
        move = 2 * (timing.brake_ticks + timing.turn_ticks) + timing.move_ticks
        slowest = timing.seconds(max(move, timing.brake_ticks + timing.handling_ticks))
        self._stall_seconds = settings.stall_after + slowest * settings.has_figures
        self._notices: dict[str, AgvNotices] = {}  # also of AGVs that are not yet known
        for vehicle in state.vehicles.values():
            vehicle.heard_at = vehicle.moved_at = vehicle.charged_at = vehicle.recalled_at = now
        self._twins = Twins(state, settings.lost_after)

    def hear(self, report: AgvState, now: float) -> list[Event]:
        state, agv, events = self._state, report.agv, list[Event]()
        if agv not in state.vehicles:  # a stranger is an obstacle until an operator adds it
            state.vehicles[agv] = Vehicle(paused=True, out_of_service=True)
        vehicle = state.vehicles[agv]
        vehicle.last_notices = self._notices.get(agv, vehicle.last_notices)
        if report.session in vehicle.sightings:
            return self._take_twin_report(vehicle, report, now)
        before, last = (vehicle.halt, vehicle.low, vehicle.charging), vehicle.state
        if last and report.session == last.session and report.sequence <= last.sequence:
            return []  # repeated, or late
        # The journal's session may be a twin's, if that is why the AGV was recalled.
        if report.session != vehicle.session or (vehicle.recalled and not vehicle.has_reported):
            self._twins.note_new_session(vehicle, report, now)
        if (battery := vehicle.gauge.read(report.battery)) != report.battery:
            report = replace(report, battery=battery)
        vehicle.state, vehicle.heard_at, vehicle.lost = report, now, False
        events += self._take_progress(vehicle, report, now)
        if vehicle.recalled:
            events += self._track_stray(vehicle, report)
        if report.paused != (vehicle.paused or state.paused):
            events.append(CommandDue(agv))
        events += self._read_battery(vehicle, report, now)
        if vehicle.recalled or before != (vehicle.halt, vehicle.low, vehicle.charging):
            events.append(VehicleChanged(agv))
        return events

    def hear_notices(self, notices: AgvNotices) -> list[Event]:
        self._notices[notices.agv] = notices
        if (vehicle := self._state.vehicles.get(notices.agv)) is None:
            return []
        before, vehicle.last_notices = vehicle.halt, notices
        return [VehicleChanged(notices.agv)] if before != vehicle.halt else []

    def poll(self, now: float) -> list[Event]:
        """Notice the AGVs that have gone silent, or that do not drive."""
        state, settings, events = self._state, self._settings, list[Event]()
        for agv, vehicle in state.vehicles.items():
            itinerary = state.order.itineraries.get(agv)
            may_drive = not (vehicle.paused or state.paused or vehicle.lost)
            if not (itinerary and itinerary.released and may_drive):
                vehicle.moved_at = now
            if not vehicle.session and not vehicle.heard_at:  # an operator has just added it
                vehicle.heard_at = now
            if vehicle.lingers and now > vehicle.arrived_at + self._linger_seconds:
                vehicle.lingers = False
                events += changed(agv)
            lost = now > vehicle.heard_at + settings.lost_after
            stalled = now > vehicle.moved_at + self._stall_seconds
            if (lost, stalled) != (vehicle.lost, vehicle.stalled):
                vehicle.lost, vehicle.stalled = lost, stalled
                events.append(VehicleChanged(agv))
            if (vehicle.sightings and self._twins.poll(vehicle, now)) or self._ignores_recall(
                vehicle, now
            ):
                events.append(VehicleChanged(agv))
        return events

    def _take_progress(self, vehicle: Vehicle, report: AgvState, now: float) -> Iterable[Event]:
        if not vehicle.has_reported:
            return self._take_first_report(vehicle, report)
        if report.session != vehicle.session or report.route > vehicle.route:
            vehicle.session, vehicle.route = report.session, max(vehicle.route, report.route)
            return self._recall(report.agv, Reason(Cause.RESTARTED))
        if report.step_failed:
            return self._take_failure(vehicle, report, now)
        return () if vehicle.recalled else self._follow(vehicle, report, now)

    def _ignores_recall(self, vehicle: Vehicle, now: float) -> bool:
        """Return True once, when its answer becomes overdue."""
        report, why = vehicle.state, _UNANSWERED
        if not (vehicle.recalled and report and report.route < vehicle.route) or vehicle.lost:
            vehicle.recalled_at = now
        elif now > vehicle.recalled_at + self._stall_seconds and vehicle.recalled_for != why:
            vehicle.recalled_for = why
            return True
        return False

    def _take_first_report(self, vehicle: Vehicle, report: AgvState) -> list[Event]:
        """It may hold steps that the journal has lost, and only a recall takes those back."""
        book_unheard_steps(self._state, vehicle, report)
        vehicle.has_reported, vehicle.session = True, report.session
        vehicle.route = max(vehicle.route, report.route) + _ROUTES_SKIPPED
        vehicle.recall(Reason(Cause.RESTARTED))
        return changed(report.agv)

    def _take_twin_report(self, vehicle: Vehicle, report: AgvState, now: float) -> list[Event]:
        if not self._twins.hear(vehicle, report, now):
            return []
        if not vehicle.recalled:
            vehicle.recall(Reason(Cause.RESTARTED))
        return [*changed(report.agv), *self._stop_those_in(report)]

    def _follow(self, vehicle: Vehicle, report: AgvState, now: float) -> Iterator[Event]:
        """Book the steps that the AGV has done. Recall it if its report does not fit its route."""
        state, agv = self._state, report.agv
        itinerary = state.order.itineraries[agv]
        count = report.steps_done - itinerary.done
        if count < 0 or report.route < vehicle.route:
            return  # from before our restart
        last = itinerary.steps[count - 1] if 0 < count <= itinerary.released else itinerary.here
        if count > itinerary.released or report.cell != last.cell:
            yield from self._recall(agv, Reason(Cause.OFF_ROUTE))
            return
        load = carried = state.ledger.carried.get(agv, "")
        if last.task and last.action in (Action.LIFT, Action.DROP):
            load = last.task.pallet if last.action == Action.LIFT else ""
        if report.pallet != load:
            # Nothing is booked, so that no cell in which a pallet may have been left is given up.
            if report.pallet == carried:  # it calls a lift or a drop done that changed nothing
                yield from self._failures.note_failure(agv, last.action, last.cell, now)
            elif not report.pallet and count:  # with no step done, it may be about to report a drop
                book_loss(state, agv, itinerary.cells)
            yield from self._recall(agv, Reason(Cause.WRONG_LOAD))
            return
        for _ in range(count):
            yield self._book_step(vehicle, agv, now)
        if count and not itinerary.steps:
            yield OutOfSteps()
        if itinerary.released and now > vehicle.moved_at + self._resend_seconds:
            yield CommandDue(agv)  # the last command may have been lost

    def _book_step(self, vehicle: Vehicle, agv: str, now: float) -> Event:
        step, next_in_line = self._state.order.complete(agv)
        self._state.ledger.apply(step)
        vehicle.moved_at, vehicle.stalled, vehicle.false_starts = now, False, 0
        vehicle.charging = step.action == Action.CHARGE and vehicle.sent_to == NONE
        if vehicle.charging:  # that has worked only once the battery rises
            vehicle.battery_mark, vehicle.charged_at = 0.0, now
            vehicle.charges_in_lane = step.cell not in self._chargers.off_the_lanes
        elif step.action != Action.CHARGE:
            self._failures.note_success(agv, step.action, step.cell)
        return Advanced(step, next_in_line)

    def _take_failure(self, vehicle: Vehicle, report: AgvState, now: float) -> Iterator[Event]:
        """The AGV answers only a recall that was sent after its failure, so one is sent now."""
        agv, failure = report.agv, (report.session, report.route, report.steps_done)
        if not vehicle.recalled:
            yield from self._follow(vehicle, report, now)
        itinerary = self._state.order.itineraries.get(agv)
        if itinerary and failure != vehicle.last_failure:
            vehicle.last_failure = failure
            if 0 <= (index := report.steps_done - itinerary.done) < itinerary.released:
                step = itinerary.steps[index]
                yield from self._failures.note_failure(agv, step.action, step.cell, now)
                if not report.pallet:
                    book_loss(self._state, agv, itinerary.cells)
        yield from self._recall(agv, Reason(Cause.STEP_FAILED))

    def _track_stray(self, vehicle: Vehicle, report: AgvState) -> Iterator[Event]:
        """A recalled AGV may be anywhere, so whoever has the cell that it reports is stopped."""
        vehicle.stray_cell, vehicle.stray_pallet = report.cell, report.pallet
        if (not vehicle.is_found or vehicle.seen_in != NONE) and report.cell != NONE:
            moves, vehicle.is_found, vehicle.seen_in = cells_ahead(self._settings), True, NONE
            vehicle.may_reach = cells_in_reach(self._state.floor, report.cell, moves)
        if not vehicle.other_cells:
            book_loss_on_the_way(self._state, report)
        if report.route != vehicle.route:
            yield CommandDue(report.agv)
        yield from self._stop_those_in(report)

    def _stop_those_in(self, report: AgvState) -> Iterator[Event]:
        for other in self._state.agvs_in([report.cell]):
            if not self._state.vehicles[other].recalled:
                yield from self._recall(other, Reason(Cause.ENDANGERED, report.agv))

    def _recall(self, agv: str, why: Reason) -> list[Event]:
        vehicle, way = self._state.vehicles[agv], self._state.order.itineraries.get(agv)
        if why.cause in _OWN_DOING and not vehicle.recalled and way and way.released:
            vehicle.false_starts += not way.done and not vehicle.other_cells
            vehicle.out_of_service |= vehicle.false_starts >= MOST_FALSE_STARTS
        vehicle.recall(why)
        return changed(agv)

    def _read_battery(self, vehicle: Vehicle, report: AgvState, now: float) -> Iterator[Event]:
        chargers, level, notices = self._chargers, report.battery, vehicle.notices
        if notices.needs_charge:
            level = min(level, chargers.low)
        if notices.takes_charge:
            vehicle.charged_at = now
        if vehicle.charging and level > vehicle.battery_mark:
            if vehicle.battery_mark:
                self._failures.note_success(report.agv, Action.CHARGE, report.cell)
            vehicle.battery_mark, vehicle.charged_at = level, now
        has_stopped_rising = vehicle.charging and now > vehicle.charged_at + self._charger_seconds
        if level >= (chargers.enough if has_stopped_rising else chargers.full):
            vehicle.low = vehicle.charging = False
        elif has_stopped_rising:
            vehicle.charging = False
            yield from self._failures.note_failure(report.agv, Action.CHARGE, report.cell, now)
        elif level <= chargers.low:
            vehicle.low = True
