"""The commands that an operator can give the traffic manager.

Each is checked, then written to the disk, and only then applied. So one that is refused does not
happen, and one that is acknowledged outlasts a power cut.
"""

from dataclasses import dataclass

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.execution.events import (
    CellsChanged,
    Event,
    PlanVoided,
    VehicleChanged,
    WorkChanged,
    changed,
)
from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.control.traffic_manager.execution.recalls import book_loss
from agv_fleet.control.traffic_manager.execution.vehicle import Vehicle
from agv_fleet.errors import InputError, NotFoundError
from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.outlook import PalletPlace
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.vehicle import Action
from agv_fleet.model.work import Stage


@dataclass(frozen=True)
class Command:
    """Journals hold these by the name of their class."""

    def check(self, state: FloorState) -> None:
        """Raise InputError where it cannot be done."""

    def apply(self, state: FloorState) -> list[Event]:
        raise NotImplementedError


@dataclass(frozen=True)
class SetPaused(Command):
    agv: str  # empty for the whole fleet
    paused: bool

    def check(self, state: FloorState) -> None:
        if self.agv:
            known_vehicle(state, self.agv)

    def apply(self, state: FloorState) -> list[Event]:
        if self.agv:
            state.vehicles[self.agv].paused = self.paused
        else:
            state.paused = self.paused
        if not (self.agv or self.paused):
            state.clear_notices_of("")
        return changed(*([self.agv] if self.agv else state.vehicles))


@dataclass(frozen=True)
class SetBlocked(Command):
    """An AGV to which one of the cells is already released is recalled."""

    cells: tuple[int, ...]
    blocked: bool
    note: str = ""

    def apply(self, state: FloorState) -> list[Event]:
        for cell in self.cells:
            if self.blocked:
                state.blocked[cell] = Reason(Cause.BLOCKED, note=self.note)
            else:
                state.blocked.pop(cell, None)
                state.failures.pop(cell, None)
                state.jams.pop(cell, None)
        events: list[Event] = [CellsChanged()]
        for agv, way in state.order.itineraries.items() if self.blocked else ():
            moves = (step.cell for step in way.released_steps if step.action == Action.MOVE)
            if (ahead := [cell for cell in moves if cell in self.cells]) and not state.vehicles[
                agv
            ].recalled:
                state.vehicles[agv].recall(Reason(Cause.ROUTE_BLOCKED, cell=ahead[0]))
                events += changed(agv)
        return events


@dataclass(frozen=True)
class AddAgv(Command):
    """Put an AGV into service. A new one starts wherever it reports itself."""

    agv: str

    def apply(self, state: FloorState) -> list[Event]:
        vehicle = state.vehicles.setdefault(self.agv, Vehicle())
        vehicle.return_to_service()
        vehicle.paused, vehicle.sent_to = False, NONE
        if vehicle.stalled:  # free its cells, and let it try another route
            vehicle.recall(Reason(Cause.REROUTED))
        return changed(self.agv)


@dataclass(frozen=True)
class RetireAgv(Command):
    """It puts down the pallet that it has, and parks."""

    agv: str

    def check(self, state: FloorState) -> None:
        known_vehicle(state, self.agv)

    def apply(self, state: FloorState) -> list[Event]:
        vehicle = state.vehicles[self.agv]
        vehicle.out_of_service = True
        vehicle.failed_steps = ()  # so that only an operator brings it back
        return changed(self.agv)


@dataclass(frozen=True)
class RemoveAgv(Command):
    """It has been taken off the floor, with any pallet that it had. Its cells are freed."""

    agv: str

    def check(self, state: FloorState) -> None:
        vehicle = known_vehicle(state, self.agv)
        if vehicle.session and not vehicle.lost:
            raise InputError(f"AGV {self.agv} still reports: switch it off first")

    def apply(self, state: FloorState) -> list[Event]:
        way = state.order.itineraries.get(self.agv)
        steps = way.released_steps if way else ()
        # It may have made its drop unheard, so no load may go there until someone has looked.
        drops = [
            s.cell for s in steps if s.action == Action.DROP and s.task and not s.task.discards
        ]
        book_loss(state, self.agv, drops)
        voided = [PlanVoided()] * state.withdraw(self.agv)
        del state.vehicles[self.agv]
        return [VehicleChanged(self.agv), *voided]


@dataclass(frozen=True)
class LocateAgv(Command):
    """Someone has seen that an AGV, which does not report a cell, stands still in this one."""

    agv: str
    cell: int

    def check(self, state: FloorState) -> None:
        vehicle = known_vehicle(state, self.agv)
        if vehicle.state and vehicle.state.cell != NONE and not vehicle.lost:
            raise InputError(
                f"AGV {self.agv} itself reports {state.floor.label(vehicle.state.cell)}"
            )

    def apply(self, state: FloorState) -> list[Event]:
        vehicle, events = state.vehicles[self.agv], changed(self.agv)
        vehicle.recall(Reason(Cause.RESTARTED))
        vehicle.is_found, vehicle.seen_in = True, self.cell
        for agv in state.agvs_in([self.cell]):
            if not state.vehicles[agv].recalled:
                state.vehicles[agv].recall(Reason(Cause.ENDANGERED, self.agv))
                events += changed(agv)
        return events


@dataclass(frozen=True)
class AddPallet(Command):
    """A pallet has been put by hand in a cell blocked for the purpose, or is on the AGV there."""

    pallet: str
    cell: int

    def check(self, state: FloorState) -> None:
        ledger, cell, label = state.ledger, self.cell, state.floor.label(self.cell)
        place = ledger.pallets.get(self.pallet)
        if self._carrier(state) and not (place and place.carrier):
            return
        if place and (place.cell, place.carrier, place.stage) == (cell, "", Stage.STORED):
            return  # a repeat
        if place:
            raise InputError(f"pallet {self.pallet} is already on the floor")
        if state.floor.kind(cell) != CellKind.STORAGE or cell not in state.blocked:
            raise InputError(
                f"{label} must be a storage cell, and blocked first so that AGVs keep out"
            )
        if cell in ledger.standing:
            raise InputError(f"{label} already holds a pallet")
        for agv in state.agvs_in([cell]):
            report = state.vehicles[agv].state
            if state.will_carry(agv) or agv in ledger.carried or (report and report.pallet):
                raise InputError(f"AGV {agv} may be in {label} with a pallet")

    def apply(self, state: FloorState) -> list[Event]:
        ledger = state.ledger
        if agv := self._carrier(state):
            # The pallet that it was taken for may stand where this one was thought to.
            mistaken = ledger.carried.get(agv) or state.vehicles[agv].expected_pallet
            if (place := ledger.pallets.get(self.pallet)) and place.cell != self.cell:
                state.blocked[place.cell] = Reason(Cause.PALLET_LOST, agv, mistaken or self.pallet)
            if mistaken in ledger.pallets:
                state.take_off_floor(mistaken, agv)
            ledger.adopt(self.pallet, agv, self.cell)
        elif self.pallet not in ledger.pallets:
            ledger.put(self.pallet, PalletPlace(self.cell))
            for cell, why in list(state.blocked.items()):  # it is found, so it is not in those
                if (why.cause, why.pallet) == (
                    Cause.PALLET_LOST,
                    self.pallet,
                ) and cell != self.cell:
                    del state.blocked[cell]
        state.clear_notices_of(self.pallet)
        return [PlanVoided()]

    def _carrier(self, state: FloorState) -> str:
        """Return the recalled AGV that stands in the cell, and reports carrying this pallet."""
        for agv, vehicle in state.vehicles.items():
            is_settled = vehicle.recalled and agv not in state.order.itineraries
            if is_settled and (vehicle.stray_cell, vehicle.stray_pallet) == (
                self.cell,
                self.pallet,
            ):
                return agv
        return ""


@dataclass(frozen=True)
class RemovePallet(Command):
    """A pallet has been taken away by hand, or was not there. Its stock is kept."""

    pallet: str

    def check(self, state: FloorState) -> None:
        if any(notice.pallet == self.pallet for notice in state.notices):
            return  # it is off the floor already, and is now written off
        place = known_pallet(state, self.pallet)
        if agv := place.carrier or state.agv_bound_to(self.pallet):
            raise InputError(f"AGV {agv} has pallet {self.pallet}, or is about to lift it")
        is_held = state.floor.is_replenishment(place.cell) and self.pallet not in state.transfers
        if place.cell not in state.blocked and not is_held:
            raise InputError(f"block {state.floor.label(place.cell)} first, so that AGVs keep out")

    def apply(self, state: FloorState) -> list[Event]:
        state.ledger.put(self.pallet, None)
        state.clear_notices_of(self.pallet)
        return [PlanVoided()]


@dataclass(frozen=True)
class SetStation(Command):
    station: int
    closed: bool
    by: str = ""  # who closes it; empty for an operator

    def check(self, state: FloorState) -> None:
        if not 0 <= self.station < len(state.floor.stations):
            raise NotFoundError(f"there is no station {self.station + 1}")

    def apply(self, state: FloorState) -> list[Event]:
        before, others = state.closed_stations, set(state.closed_stations) - {self.station}
        state.closed_stations = tuple(sorted(others | {self.station} if self.closed else others))
        state.closed_by = {**state.closed_by, self.station: self.by}
        return [] if state.closed_stations == before else [WorkChanged()]


def known_pallet(state: FloorState, pallet: str) -> PalletPlace:
    if pallet not in state.ledger.pallets:
        raise NotFoundError(f"there is no pallet {pallet} on the floor")
    return state.ledger.pallets[pallet]


def known_vehicle(state: FloorState, agv: str) -> Vehicle:
    if agv not in state.vehicles:
        raise NotFoundError(f"there is no AGV {agv}")
    return state.vehicles[agv]
