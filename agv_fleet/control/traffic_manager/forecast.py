"""Looks ahead of the fleet: an outlook for new work, and a problem for new routes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from operator import itemgetter

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.conditions import Conditions
from agv_fleet.control.traffic_manager.floor_state import FloorState
from agv_fleet.control.traffic_manager.transfers import with_transfers
from agv_fleet.traffic.frontier import Frontier
from agv_fleet.traffic.kept_plan import tasks_of
from agv_fleet.traffic.problem import RoutingProblem
from agv_fleet.traffic.release import PlannedStep
from agv_fleet.warehouse.outlook import AgvPlace, Outlook, ProvisionalTask
from agv_fleet.warehouse.passages import find_passages
from agv_fleet.warehouse.reasons import Cause
from agv_fleet.warehouse.timing import Timing
from agv_fleet.warehouse.vehicle import Action
from agv_fleet.warehouse.work import Task


def make_outlook(state: FloorState, conditions: Conditions) -> Outlook:
    """Return the floor once the whole plan has been driven."""
    ends = {agv: way.last_cell for agv, way in state.order.itineraries.items()}
    return _outlook_after(state, conditions, state.order.timed_actions(), ends)


def make_rolling_outlook(
    state: FloorState, conditions: Conditions, frontier: Frontier, picked_at: Mapping[int, int]
) -> Outlook:
    """Return the floor at the frontier, with the tasks beyond it as provisional."""
    ends = {agv: way.last_cell for agv, way in state.order.itineraries.items()}
    ends |= {agv: place.cell for agv, place in frontier.starts.items()}
    outlook = _outlook_after(state, conditions, frontier.actions, ends)
    return replace(
        outlook,
        agvs={agv: frontier.starts[agv] for agv in outlook.agvs},
        busy={**outlook.busy, **picked_at},
        provisional=[
            item for _, item in sorted(_provisional_tasks(state, frontier), key=itemgetter(0))
        ],
    )


def _provisional_tasks(
    state: FloorState, frontier: Frontier
) -> Iterator[tuple[int, ProvisionalTask]]:
    """Yield each with its serial."""
    for agv, way in state.order.itineraries.items():
        kept, ticks, source, starts_in = frontier.ends[agv] - way.done, 0, NONE, 0
        for index, step in enumerate(way.steps):
            ticks += step.ticks
            if index < kept or step.task is None or not step.task.carries:
                continue
            if step.action == Action.LIFT:
                source, starts_in = step.cell, index
            else:
                task = (
                    step.task if step.task.source == source else replace(step.task, source=source)
                )
                yield (
                    step.serial,
                    ProvisionalTask(task, index if source == NONE else starts_in, ticks),
                )
                source = NONE


def _outlook_after(
    state: FloorState,
    conditions: Conditions,
    timed_steps: Iterable[tuple[PlannedStep, int]],
    ends: Mapping[str, int],
) -> Outlook:
    """`ends` has the cell that each AGV is then in."""
    # What was released to a halted AGV may never be done.
    actions = [item for item in timed_steps if item[0].agv not in conditions.halted]
    free_in = {step.agv: ticks for step, ticks in actions}
    busy: dict[int, int] = {}
    for step, ticks in actions:
        busy[step.cell] = max(busy.get(step.cell, 0), ticks + 1)
    pallets = state.ledger.after(step for step, _ in actions)
    for name, place in pallets.items():
        if place.carrier in ends:
            pallets[name] = replace(place, cell=ends[place.carrier])
    outlook = Outlook(
        agvs={
            agv: AgvPlace(ends[agv], free_in.get(agv, 0))
            for agv in state.vehicles
            if agv in conditions.workers
        },
        pallets=pallets,
        busy=busy,
        closed=conditions.avoided,
        passages=state.passages,
        spent=frozenset(state.ledger.pallets.keys() - pallets.keys()),
        revision=state.revision,
        closed_for=conditions.avoided_for,
        paused=state.paused,
        steps_done=state.order.steps_done,
        failed_lifts=[
            failure
            for failures in state.failures.values()
            for failure in failures
            if failure.cause == Cause.LIFT_FAILED
        ],
        closed_stations=state.closed_stations,
        closed_by=state.station_closers,
        floor_events=state.outbox.latest,
    )
    return with_transfers(outlook, state)


def tasks_beyond(state: FloorState, frontier: Frontier) -> list[Task]:
    """Return the accepted tasks that the steps up to the frontier do not finish, in their order."""
    # A sent AGV gets its trip anew with each plan.
    tasks = tasks_of(state.order.steps_beyond(frontier.ends)).values()
    return [task for task in tasks if task.trip.last_step != Action.MOVE]


def picked_at_frontier(
    state: FloorState, frontier: Frontier, timing: Timing, ticks_left: Mapping[int, int]
) -> dict[int, int]:
    """Return the tick at which each dock's pallet will be picked. `ticks_left` are by job."""
    ledger = state.ledger
    picked_at = {v.dock: ticks_left[v.job] for v in ledger.visits if v.job in ticks_left}
    for step, tick in frontier.actions:
        if step.action == Action.LIFT:
            picked_at.pop(step.cell, None)
        elif step.task and step.task.presents:
            picked_at[step.cell] = tick + timing.dwell_ticks(step.task)
    return picked_at


def make_problem(
    state: FloorState,
    frontier: Frontier,
    tasks: Sequence[Task],
    closed: frozenset[int],
    timing: Timing,
    picked_at: Mapping[int, int],
) -> RoutingProblem:
    pallets = state.ledger.after(step for step, _ in frontier.actions).values()
    return RoutingProblem(
        floor=state.floor,
        starts={agv: frontier.starts[agv] for agv in state.vehicles if agv in frontier.starts},
        tasks=tasks,
        timing=timing,
        loaded={place.carrier for place in pallets if place.carrier},
        closed=closed,
        passages=state.passages,
        taken_until=frontier.taken_until,
        picked_at=picked_at,
        is_rolling=state.ledger.is_live,
    )


def needed_passages(state: FloorState, closed: frozenset[int]) -> frozenset[int]:
    """Return the passages of the floor as the accepted tasks will leave it."""
    steps = [step for step, _ in state.order.timed_actions()]
    occupied = {place.cell for place in state.ledger.after(steps).values() if not place.carrier}
    in_use = {step.cell for step in steps if step.clears_passage(state.passages)}
    return find_passages(state.floor, occupied, closed) | in_use
