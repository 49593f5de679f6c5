"""An operator's commands that ask for a trip: to receive or move a pallet, or to send an AGV."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.commands.operator import Command, known_pallet, known_vehicle
from agv_fleet.control.traffic_manager.execution.events import Event, WorkChanged, changed
from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.errors import InputError
from agv_fleet.model.fleet_events import EventKind, FleetEvent
from agv_fleet.model.layout.floor import LOADED, CellKind
from agv_fleet.model.layout.roads import FAR, FORWARD, build_roads, distance_field
from agv_fleet.model.outlook import PalletPlace
from agv_fleet.model.vehicle import Action
from agv_fleet.model.work import Stage

MOST_TRANSFERS = 200


@dataclass(frozen=True)
class ReceivePallet(Command):
    """A new pallet stands on a replenishment cell, and is to be stored."""

    pallet: str
    cell: int
    contents: Mapping[str, int]

    def check(self, state: FloorState) -> None:
        label = state.floor.label(self.cell)
        if not state.floor.is_replenishment(self.cell):
            raise InputError(f"{label} is not a replenishment cell")
        if self.pallet in state.ledger.pallets:
            raise InputError(f"pallet {self.pallet} is already on the floor")
        if obstacle := _obstacle_in(state, self.cell, self.pallet) or _load_bound_for(
            state, self.cell
        ):
            raise InputError(f"{obstacle}. If the pallet stands there, `block` the cell at once")

    def apply(self, state: FloorState) -> list[Event]:
        state.ledger.put(self.pallet, PalletPlace(self.cell))
        state.clear_notices_of(self.pallet)
        state.transfers[self.pallet] = NONE
        kind = EventKind.PALLET_RECEIVED
        state.outbox.add(
            FleetEvent(kind, pallet=self.pallet, cell=self.cell, contents=self.contents)
        )
        return []


@dataclass(frozen=True)
class MovePallet(Command):
    """It takes the place of any earlier transfer of the pallet."""

    pallet: str
    target: int  # NONE for any storage cell

    def check(self, state: FloorState) -> None:
        _require_room_for(state, self.pallet)
        if self.target == NONE:
            return
        if state.floor.kind(self.target) not in (CellKind.STORAGE, CellKind.REPLENISHMENT):
            raise InputError(
                f"{state.floor.label(self.target)} is not a storage or replenishment cell"
            )
        if obstacle := _obstacle_in(state, self.target, self.pallet):
            raise InputError(obstacle)

    def apply(self, state: FloorState) -> list[Event]:
        state.transfers[self.pallet] = self.target
        return [WorkChanged()]


@dataclass(frozen=True)
class CallPallet(Command):
    """To the nearest replenishment cell that is free."""

    pallet: str

    def check(self, state: FloorState) -> None:
        _require_room_for(state, self.pallet)
        self._cell(state)

    def apply(self, state: FloorState) -> list[Event]:
        return MovePallet(self.pallet, self._cell(state)).apply(state)

    def _cell(self, state: FloorState) -> int:
        floor, start = state.floor, state.ledger.pallets[self.pallet].cell
        if (target := state.transfers.get(self.pallet, NONE)) != NONE and floor.is_replenishment(
            target
        ):
            return target
        if not (cells := floor.cells_of(CellKind.REPLENISHMENT)):
            raise InputError("the floor has no replenishment cell")
        if not (free := [cell for cell in cells if not _obstacle_in(state, cell, self.pallet)]):
            taken = _obstacle_in(state, cells[0], self.pallet)
            raise InputError(f"no replenishment cell is free: {taken}")

        def nearest(blocked: Collection[int]) -> int:
            roads = build_roads(floor, blocked, state.passages)
            ways = distance_field(roads, [start], FORWARD, LOADED)
            return min((c for c in free if ways[c] < FAR), key=ways.__getitem__, default=NONE)

        if (target := nearest(state.blocked)) != NONE:
            return target
        if nearest(()) == NONE:
            raise InputError(
                f"the map has no way from {floor.label(start)} to a replenishment cell"
            )
        in_the_way = set(state.blocked)
        for cell in state.blocked:
            if nearest(state.blocked.keys() - (in_the_way - {cell})) != NONE:
                in_the_way.remove(cell)
        labels = " and ".join(map(floor.label, sorted(in_the_way)))
        raise InputError(f"pallet {self.pallet} is cut off by the blocked cell {labels}")


@dataclass(frozen=True)
class CancelTransfer(Command):
    """A pallet that is lifted already goes to storage."""

    pallet: str

    def check(self, state: FloorState) -> None:
        known_pallet(state, self.pallet)

    def apply(self, state: FloorState) -> list[Event]:
        if (target := state.transfers.pop(self.pallet, None)) is None:
            return []
        state.outbox.add(FleetEvent(EventKind.TRANSFER_DROPPED, pallet=self.pallet, cell=target))
        return [WorkChanged()]


@dataclass(frozen=True)
class SendAgv(Command):
    """It finishes with the pallet that it has, and drives to the cell."""

    agv: str
    cell: int
    goes_on: bool = False  # with its work; otherwise it is paused there

    def check(self, state: FloorState) -> None:
        known_vehicle(state, self.agv)
        label = state.floor.label(self.cell)
        if state.floor.kind(self.cell) == CellKind.PILLAR:
            raise InputError(f"{label} is a pillar")
        for agv, vehicle in state.vehicles.items():
            both_pass = self.goes_on and vehicle.goes_on
            if agv != self.agv and vehicle.sent_to == self.cell and not both_pass:
                raise InputError(f"AGV {agv} is sent to {label} already")

    def apply(self, state: FloorState) -> list[Event]:
        vehicle = state.vehicles[self.agv]
        vehicle.sent_to, vehicle.goes_on = self.cell, self.goes_on
        vehicle.paused = vehicle.charging = False
        return changed(self.agv)


@dataclass(frozen=True)
class ChargeAgv(Command):
    """It finishes with the pallet that it has, and charges until it is full."""

    agv: str

    def check(self, state: FloorState) -> None:
        known_vehicle(state, self.agv)

    def apply(self, state: FloorState) -> list[Event]:
        state.vehicles[self.agv].low = True
        return changed(self.agv)


def _require_room_for(state: FloorState, pallet: str) -> None:
    known_pallet(state, pallet)
    if pallet not in state.transfers and len(state.transfers) >= MOST_TRANSFERS:
        raise InputError(f"{MOST_TRANSFERS} pallets are waiting to be moved already")


def _obstacle_in(state: FloorState, cell: int, pallet: str) -> str:
    """Say why this pallet cannot stand in the cell, if it cannot."""
    label = state.floor.label(cell)
    for other, place in state.ledger.pallets.items():
        if other != pallet and place.cell == cell and place.stage == Stage.STORED:
            return f"pallet {other} stands in {label}"
    for other, target in state.transfers.items():
        if other != pallet and target == cell:
            return f"pallet {other} is to be moved to {label}"
    for step in state.order.last_steps.values():
        if step.released and step.action == Action.DROP and step.cell == cell:
            if step.task and step.task.pallet != pallet:
                return f"AGV {step.agv} is bringing pallet {step.task.pallet} to {label}"
    return f"loaded AGVs have to drive through {label}" if cell in state.passages else ""


def _load_bound_for(state: FloorState, cell: int) -> str:
    """A call that was cancelled, or a passage that is no longer one, may leave such a route."""
    for agv, way in state.order.itineraries.items():
        is_loaded = agv in state.ledger.carried
        for step in way.here, *way.steps:
            if is_loaded and step.cell == cell:
                return f"AGV {agv} is on its way through {state.floor.label(cell)} with a pallet"
            is_loaded = step.action == Action.LIFT or (is_loaded and step.action != Action.DROP)
    for agv, vehicle in state.vehicles.items():
        if vehicle.stray_cell == cell and vehicle.stray_pallet:
            return f"AGV {agv} stands in {state.floor.label(cell)} with a pallet"
    return ""
