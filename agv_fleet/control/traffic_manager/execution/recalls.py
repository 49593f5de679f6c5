"""Takes up an AGV's answer to a recall: frees its cells, books its load, and places it anew."""

from collections.abc import Iterable, Iterator

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.execution.events import Event, PlanVoided, VehicleChanged
from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.model.layout.passages import find_passages
from agv_fleet.model.reasons import NO_REASON, Cause, Reason
from agv_fleet.model.vehicle import Action, AgvState
from agv_fleet.model.work import Task, TaskKind
from agv_fleet.solvers.routes.release import PlannedStep


def settle_recalls(state: FloorState) -> list[Event]:
    """Free the cells of the AGVs that have answered, and note why any cannot be placed yet."""
    events = [event for report in _answers(state) for event in _settle(state, report)]
    for report in _answers(state):
        if obstacle := _obstacle(state, report):
            state.vehicles[report.agv].recalled_for = obstacle
    return events


def ready_to_place(state: FloorState) -> list[str]:
    """One waits until a repair has taken the other AGVs' routes round its cell."""
    stopped = (report for report in _answers(state) if not _obstacle(state, report))
    return [report.agv for report in stopped if not state.order.is_planned(report.cell)]


def place(state: FloorState, agv: str) -> list[Event]:
    vehicle = state.vehicles[agv]
    cell = vehicle.stray_cell
    if state.blocked.get(cell) == Reason(Cause.TWIN_ID, agv, cell=cell):
        del state.blocked[cell]  # the vehicle that it was closed for is this one
    state.order.place(agv, cell, 0, _lift_in_passage(state, agv, cell))
    vehicle.recalled, vehicle.stray_cell, vehicle.expected_pallet = False, NONE, ""
    vehicle.may_reach = frozenset()
    return [VehicleChanged(agv)]


def _lift_in_passage(state: FloorState, agv: str, cell: int) -> list[PlannedStep]:
    """Under a pallet on a dock that others must drive through, it is bound to lift that pallet."""
    ledger = state.ledger
    if state.floor.station_of[cell] == NONE or cell not in ledger.standing or agv in ledger.carried:
        return []
    if len(state.failures.get(cell, ())) > 1:  # it has had its second try, so a person must help
        return []
    standing, closed = ledger.standing.keys() - {cell}, state.blocked.keys() - {cell}
    if cell not in find_passages(state.floor, standing, closed):
        return []
    state.passages |= {cell}
    place = ledger.pallets[pallet := ledger.standing[cell]]
    task = Task(TaskKind.STOW, place.last_job, pallet, agv, cell, cell, agvs=place.agvs)
    return [PlannedStep(agv, Action.LIFT, cell, task)]


def book_loss(state: FloorState, agv: str, cells: Iterable[int]) -> None:
    """Take the AGV's pallet off the floor, and block the cells in which it may have been left."""
    if pallet := state.ledger.carried.get(agv):
        state.blocked |= dict.fromkeys(cells, Reason(Cause.PALLET_LOST, agv, pallet))
        state.take_off_floor(pallet, agv)


def book_loss_on_the_way(state: FloorState, report: AgvState) -> None:
    """A recalled AGV that is empty short of its drop may roll on, and seem to have dropped."""
    if (way := state.order.itineraries.get(report.agv)) and way.released and not report.pallet:
        last = way.steps[way.released - 1]
        if last.action == Action.DROP and report.cell in way.cells - {last.cell}:
            book_loss(state, report.agv, way.cells)


def _answers(state: FloorState) -> list[AgvState]:
    return [
        report
        for vehicle in state.vehicles.values()
        if vehicle.recalled and (report := vehicle.state) and report.route == vehicle.route
        if not vehicle.other_cells
    ]


def _obstacle(state: FloorState, report: AgvState) -> Reason:
    agv, carried = report.agv, state.ledger.carried.get(report.agv, "")
    if report.cell == NONE:
        return Reason(Cause.OFF_THE_MAP)
    if report.pallet != carried:
        expected = carried or state.vehicles[agv].expected_pallet
        cause = Cause.WRONG_PALLET if expected else Cause.UNKNOWN_PALLET
        return Reason(cause, pallet=expected, note=report.pallet)
    others = (other for other in state.agvs_in([report.cell]) if other != agv)
    return next((Reason(Cause.SHARES_CELL, other, cell=report.cell) for other in others), NO_REASON)


def _settle(state: FloorState, report: AgvState) -> Iterator[Event]:
    if report.cell == NONE:
        return
    agv, ledger, vehicle = report.agv, state.ledger, state.vehicles[report.agv]
    cells, vehicle.may_reach = {report.cell}, frozenset()
    if itinerary := state.order.itineraries.get(agv):
        cells |= itinerary.cells
        # It may have done its last step without our hearing of it.
        if (last := itinerary.released_steps[-1:]) and (task := last[0].task):
            if last[0].action == Action.LIFT and report.pallet == task.pallet:
                ledger.apply(last[0])
            elif last[0].action == Action.LIFT and report.pallet:
                vehicle.expected_pallet = task.pallet
            elif (
                last[0].action == Action.DROP and not report.pallet and report.cell == last[0].cell
            ):
                ledger.apply(last[0])
        yield VehicleChanged(agv)
        yield from [PlanVoided()] * state.withdraw(agv)
    if not report.pallet:
        book_loss(state, agv, cells)
    _adopt_load(state, report)


def _adopt_load(state: FloorState, report: AgvState) -> None:
    """An AGV with a known pallet is believed, unless it was to lift another."""
    agv, ledger, expected = report.agv, state.ledger, state.vehicles[report.agv].expected_pallet
    place = ledger.pallets.get(report.pallet)
    if not place or place.carrier or agv in ledger.carried or expected not in ("", report.pallet):
        return
    if place.cell != report.cell and not expected:  # no load may go there until someone has looked
        state.blocked[place.cell] = Reason(Cause.PALLET_IN_DOUBT, agv, report.pallet)
    ledger.adopt(report.pallet, agv, report.cell)
