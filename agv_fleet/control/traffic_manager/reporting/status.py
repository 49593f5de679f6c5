"""Describes the fleet for an operator: what each AGV does, and what holds it up."""

from collections.abc import Sequence
from functools import partial
from itertools import islice

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.control.traffic_manager.replanning.charging import Chargers
from agv_fleet.control.traffic_manager.replanning.replanner import Replanner
from agv_fleet.model.fleet_events import EventKind, FleetEvent
from agv_fleet.model.messages import (
    Activity,
    AgvStatus,
    BlockedCell,
    FleetStatus,
    PalletStates,
    pallet_state,
)
from agv_fleet.model.outlook import Transfer
from agv_fleet.model.reasons import JAMS, NO_REASON, Cause, Reason
from agv_fleet.model.vehicle import Action
from agv_fleet.model.words import needs_operator
from agv_fleet.solvers.routes.release import Itinerary

# Steps: of one AGV, and of a whole fleet, whose status must stay quick to send.
_PLANNED_SHOWN, _PLANNED_IN_ALL = 24, 2400
_GOING_TO = {
    Action.LIFT: Cause.GOING_TO_LIFT,
    Action.DROP: Cause.GOING_TO_DROP,
    Action.CHARGE: Cause.GOING_TO_CHARGE,
    Action.MOVE: Cause.GOING_TO_CELL,
}
_OF_THE_FLEET = Cause.NO_CHARGER, Cause.TWIN_ID, *JAMS  # shown as alerts too
_WILL_TOP_UP = Reason(Cause.WILL_TOP_UP)
_AWAITING_PLAN = Activity.WAITING, Reason(Cause.AWAITING_PLAN)


def describe_fleet(
    state: FloorState, replanner: Replanner, chargers: Chargers, alerts: Sequence[Reason]
) -> FleetStatus:
    missing = state.missing
    agvs = [_describe(state, replanner, chargers, agv, missing) for agv in state.vehicles]
    whys = {transfer.pallet: transfer.why for transfer in replanner.transfers}
    has_work = replanner.is_planning or replanner.has_transfer_due or bool(missing)
    has_work |= bool(state.ledger.visits or state.ledger.carried)
    return FleetStatus(
        revision=state.revision,
        paused=state.paused,
        idle=replanner.is_at_rest and not has_work,
        agvs=agvs,
        blocked=[BlockedCell(*item) for item in state.closures().items()],
        alerts=[
            *alerts,
            *state.jams.values(),
            *(agv.why for agv in agvs if agv.why.cause in _OF_THE_FLEET),
        ],
        transfers=[
            Transfer(*item, whys.get(item[0], NO_REASON)) for item in state.transfers.items()
        ],
        closed_stations=state.closed_stations,
        closed_by=state.station_closers,
    )


def warning_alerts(state: FloorState) -> list[Reason]:
    """Return one for each of the drivers' warnings, however many AGVs have it."""
    agvs_of: dict[str, list[str]] = {}
    for agv, vehicle in state.vehicles.items():
        if vehicle.gauge.warning or vehicle.last_notices.warnings:  # quick, for the many with none
            for text in vehicle.warnings:
                agvs_of.setdefault(text, []).append(agv)
    return [
        Reason(Cause.AGV_WARNS, agv, other_agvs=tuple(others), note=text)
        for text, (agv, *others) in agvs_of.items()
    ]


def alert_events(status: FleetStatus) -> list[FleetEvent]:
    """Return one for each thing that needs an operator."""
    alert = partial(FleetEvent, EventKind.ALERT)
    # An AGV that waits for its pallet's place is mostly about to be given one.
    troubled = (agv for agv in status.agvs if agv.why.cause != Cause.AWAITING_PLACE)
    return [
        *(
            alert(agv=why.agv, pallet=why.pallet, why=why)
            for why in status.alerts
            if why.cause not in JAMS
        ),
        *(
            alert(agv=a.agv, why=a.why)
            for a in troubled
            if a.state == Activity.LOST or needs_operator(a.why)
        ),
        *(alert(cell=c.cell, why=c.why) for c in status.blocked if needs_operator(c.why)),
        *(alert(pallet=t.pallet, why=t.why) for t in status.transfers if needs_operator(t.why)),
    ]


def describe_pallets(state: FloorState) -> PalletStates:
    places = state.ledger.pallets.items()
    return PalletStates([pallet_state(name, place) for name, place in places])


def _describe(
    state: FloorState, replanner: Replanner, chargers: Chargers, agv: str, missing: list[str]
) -> AgvStatus:
    vehicle, itinerary = state.vehicles[agv], state.order.itineraries.get(agv)
    shown = max(1, min(_PLANNED_SHOWN, _PLANNED_IN_ALL // len(state.vehicles)))
    steps = list(islice(itinerary.steps, max(shown, itinerary.released))) if itinerary else []
    if (trouble := vehicle.trouble) or itinerary is None:
        activity, why = trouble or (Activity.RECALLED, NO_REASON)
    elif state.paused:
        activity, why = Activity.PAUSED, Reason(Cause.FLEET_PAUSED)
    elif missing:
        activity, why = Activity.WAITING, Reason(Cause.AWAITING_ROLL_CALL, missing[0])
    elif steps:
        activity, why = _under_way(state, replanner, itinerary)
    else:
        activity, why = _at_rest(state, replanner, chargers, agv)
    if (held_by := vehicle.notices.held_by) and activity in (Activity.WORKING, Activity.IDLE):
        activity = Activity.WAITING if activity == Activity.WORKING else activity
        why = Reason(Cause.HELD, note=held_by)
    known = itinerary.here.cell if itinerary else NONE
    goals = (step.cell for step in (itinerary.steps if itinerary else ()) if step.task)
    return AgvStatus(
        agv=agv,
        state=activity,
        why=why,
        cell=next((c for c in (vehicle.seen_in, vehicle.stray_cell) if c != NONE), known),
        goal=next(goals, NONE),
        pallet=state.ledger.carried.get(agv, ""),
        battery=vehicle.state.battery if vehicle.state else 0.0,
        released=[step.cell for step in steps if step.released and step.action == Action.MOVE],
        planned=[step.cell for step in steps if not step.released and step.action == Action.MOVE],
        waits_for=why.agv if why.cause == Cause.GIVING_WAY else "",
    )


def _at_rest(
    state: FloorState, replanner: Replanner, chargers: Chargers, agv: str
) -> tuple[Activity, Reason]:
    vehicle = state.vehicles[agv]
    if agv in state.ledger.carried:
        return Activity.WAITING, Reason(Cause.AWAITING_PLACE)
    if vehicle.sent_to != NONE:
        if agv in replanner.conditions.goals or agv in replanner.conditions.passing_goals:
            return _AWAITING_PLAN
        return Activity.WAITING, Reason(Cause.NO_WAY_TO_CELL, agv, cell=vehicle.sent_to)
    if vehicle.out_of_service:
        return Activity.OUT_OF_SERVICE, NO_REASON
    if agv in chargers.places:
        return _AWAITING_PLAN
    if vehicle.low and not chargers.is_any_in_reach(state.order.itineraries[agv].here.cell):
        return Activity.WAITING, Reason(Cause.NO_CHARGER, agv)
    if vehicle.low:
        return Activity.WAITING, Reason(Cause.AWAITING_CHARGER)
    return Activity.IDLE, _WILL_TOP_UP if chargers.will_top_up(agv) else NO_REASON


def _under_way(
    state: FloorState, replanner: Replanner, itinerary: Itinerary
) -> tuple[Activity, Reason]:
    step = itinerary.steps[0]
    if not step.released:
        if step.action == Action.LIFT and step.task and not state.ledger.may_lift(step.task):
            why = Reason(Cause.AWAITING_PICKS, pallet=step.task.pallet)
            return _AWAITING_PLAN if step.task.presents else (Activity.PICKING, why)
        if step.action == Action.MOVE and (other := state.order.ahead_of(step)):
            return Activity.WAITING, Reason(Cause.GIVING_WAY, other, cell=step.cell)
        if itinerary.done == itinerary.hold_at or step.cell in replanner.conditions.closed:
            return _AWAITING_PLAN
    for goal in itinerary.steps:
        if goal.task:
            why = Reason(_GOING_TO[goal.action], pallet=goal.task.pallet, cell=goal.cell)
            return Activity.WORKING, why
    if (sent_to := state.vehicles[step.agv].sent_to) == itinerary.last_cell:
        return Activity.WORKING, Reason(Cause.GOING_TO_CELL, cell=sent_to)
    has_errand = sent_to != NONE or step.agv in state.ledger.carried or state.vehicles[step.agv].low
    return Activity.WORKING, Reason(Cause.MAKING_WAY if has_errand else Cause.GOING_TO_PARK)
