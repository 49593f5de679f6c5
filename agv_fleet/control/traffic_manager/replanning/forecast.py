"""Looks ahead of the fleet: what the floor will be like at the frontier, and the tasks beyond it.

The replanner publishes that as the outlook, and starts each repair from it.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import accumulate
from operator import attrgetter, itemgetter

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.control.traffic_manager.replanning.conditions import Conditions
from agv_fleet.control.traffic_manager.replanning.transfers import with_transfers
from agv_fleet.model.layout.passages import find_passages
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import Outlook, ProvisionalTask
from agv_fleet.model.reasons import Cause
from agv_fleet.model.vehicle import Action
from agv_fleet.solvers.routes.frontier import Frontier
from agv_fleet.solvers.routes.kept_plan import routed_tasks


def outlook_at(
    state: FloorState,
    conditions: Conditions,
    frontier: Frontier,
    picked_at: Mapping[int, int],
    moves_left: Callable[[str], int],
) -> Outlook:
    # What was released to a halted AGV may never be done.
    actions = [item for item in frontier.actions if item[0].agv not in conditions.halted]
    busy = {step.cell: ticks + 1 for step, ticks in actions}
    pallets, ways = state.ledger.after(step for step, _ in actions), state.order.itineraries
    lifted = (step.task.pallet for step, _ in actions if step.task and step.action == Action.LIFT)
    for name in {*state.ledger.carried.values(), *lifted} & pallets.keys():
        if (agv := pallets[name].carrier) in ways:
            cell = frontier.starts[agv].cell if agv in frontier.starts else ways[agv].here.cell
            pallets[name] = replace(pallets[name], cell=cell)
    agvs = {agv: frontier.starts[agv] for agv in state.vehicles if agv in conditions.workers}
    for agv, place in agvs.items():
        if (limits := (state.vehicles[agv].retiring, moves_left(agv))) != (False, 0):
            agvs[agv] = replace(place, finishing=limits[0], moves_left=limits[1])
    failures = (failure for failures in state.failures.values() for failure in failures)
    outlook = Outlook(
        agvs=agvs,
        pallets=pallets,
        busy={**busy, **picked_at},
        closed=conditions.avoided,
        passages=state.passages,
        spent=frozenset(s.task.pallet for s, _ in actions if s.task and s.task.pallet)
        - pallets.keys(),
        revision=state.revision,
        closed_for=conditions.avoided_for,
        paused=state.paused,
        steps_done=state.order.steps_done,
        failed_lifts=[failure for failure in failures if failure.cause == Cause.LIFT_FAILED],
        closed_stations=state.closed_stations,
        closed_by=state.station_closers,
        missing=tuple(state.missing),
        floor_events=state.outbox.latest,
    )
    return with_transfers(outlook, state)


def provisional_tasks(state: FloorState, frontier: Frontier) -> list[ProvisionalTask]:
    """Return the tasks with a pallet that the steps up to the frontier do not finish, in order."""
    return [item for _, item in sorted(_with_serials(state, frontier), key=itemgetter(0))]


def _with_serials(state: FloorState, frontier: Frontier) -> Iterator[tuple[int, ProvisionalTask]]:
    for agv in {step.agv for step in state.order.last_steps.values() if step.action == Action.DROP}:
        way = state.order.itineraries[agv]
        steps, fixed = list(way.steps), frontier.ends[agv] - way.done
        ticks = list(accumulate(map(attrgetter("ticks"), steps)))
        for serial, task, first, last in routed_tasks(steps[fixed:]):
            if task.carries:
                yield serial, ProvisionalTask(task, fixed + first, ticks[fixed + last])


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


def needed_passages(state: FloorState, closed: frozenset[int]) -> frozenset[int]:
    """Return the passages of the floor, as the steps that cannot be taken back leave it."""
    steps = [step for agv in state.order.itineraries for step in state.binding_steps(agv)]
    in_use = {step.cell for step in steps if step.clears_passage(state.passages)}
    drops = {step.cell for step in steps if step.action == Action.DROP}
    occupied = (state.ledger.standing.keys() | drops) - in_use
    # A closure that cuts a queue's way round will end, and its dock must then be clear.
    docks = {cell for cell in state.passages if closed and state.floor.station_of[cell] != NONE}
    return find_passages(state.floor, occupied, closed) | in_use | (docks - occupied - closed)
