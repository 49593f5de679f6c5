"""Follows the trips that an operator asks for: pallets to be moved, and AGVs sent to a cell."""

from collections.abc import Iterator
from dataclasses import replace

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.execution.events import Event, changed
from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.model.fleet_events import EventKind, FleetEvent
from agv_fleet.model.layout.floor import CellKind, Floor
from agv_fleet.model.outlook import Outlook, PalletPlace, Transfer
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.work import Stage
from agv_fleet.solvers.pallets.transfer_obstacles import TransferObstacles


def with_transfers(outlook: Outlook, state: FloorState) -> Outlook:
    """Add those that the accepted tasks do not finish, each with why it waits."""
    if not state.transfers:
        return outlook
    obstacles, left = TransferObstacles(state.floor, outlook), []
    for pallet, target in state.transfers.items():
        if (place := outlook.pallets.get(pallet)) is None:
            continue
        if not _has_arrived(state.floor, place, target):
            left.append(Transfer(pallet, target, obstacles.of(pallet, target)))
        elif (agv := state.agv_bound_to(pallet)) and state.vehicles[agv].halt:  # it may yet lift it
            left.append(Transfer(pallet, target, Reason(Cause.PALLET_HELD_UP, agv, pallet)))
    return replace(outlook, transfers=left)


def end_transfers(state: FloorState) -> None:
    """End those whose pallet has arrived, or has left the floor."""
    for pallet, target in list(state.transfers.items()):
        if (place := state.ledger.pallets.get(pallet)) is None:
            event = FleetEvent(EventKind.TRANSFER_DROPPED, pallet=pallet, cell=target)
        elif _has_arrived(state.floor, place, target) and not state.agv_bound_to(pallet):
            event = FleetEvent(EventKind.PALLET_MOVED, pallet=pallet, cell=place.cell)
        else:
            continue
        del state.transfers[pallet]
        state.outbox.add(event)


def end_sendings(state: FloorState) -> Iterator[Event]:
    """An AGV has arrived once it is empty in its cell. One that stays must also be at rest."""
    for agv, vehicle in state.vehicles.items():
        if vehicle.recalled or vehicle.sent_to != (way := state.order.itineraries[agv]).here.cell:
            continue
        is_empty = agv not in state.ledger.carried and not state.will_carry(agv)
        if is_empty and (vehicle.goes_on or not way.released):
            state.outbox.add(FleetEvent(EventKind.AGV_ARRIVED, agv=agv, cell=vehicle.sent_to))
            vehicle.sent_to, vehicle.paused = NONE, vehicle.paused or not vehicle.goes_on
            vehicle.lingers, vehicle.arrived_at = vehicle.goes_on, state.clock.now
            yield from changed(agv)


def _has_arrived(floor: Floor, place: PalletPlace, target: int) -> bool:
    is_there = (
        floor.kind(place.cell) == CellKind.STORAGE if target == NONE else place.cell == target
    )
    return is_there and place.stage == Stage.STORED
