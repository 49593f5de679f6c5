"""Finds the AGVs after a start from a journal, which a power cut or a copy may have left behind.

No cell is released until each AGV has been found. The supervisor calls this with its first report.
"""

from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.control.traffic_manager.execution.vehicle import Vehicle
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.vehicle import AgvState


def book_unheard_steps(state: FloorState, vehicle: Vehicle, report: AgvState) -> None:
    """Book what the AGV has done meanwhile of the steps that the journal knows it was given."""
    way = state.order.itineraries.get(report.agv)
    if report.session != vehicle.session:
        return
    is_ahead = report.route > vehicle.route
    if way and report.route == vehicle.route and not vehicle.recalled:
        count = report.steps_done - way.done
        is_ahead = count > way.released
        # Its last step is booked with the recall, once its load bears that out.
        for _ in range(way.released if is_ahead else count - 1):
            state.ledger.apply(state.order.complete(report.agv)[0])
    if is_ahead and all(notice.cause != Cause.JOURNAL_BEHIND for notice in state.notices):
        state.add_notice(Reason(Cause.JOURNAL_BEHIND, report.agv))


def cells_in_reach(floor: Floor, cell: int, moves: int) -> frozenset[int]:
    """Return where an AGV may get to, on a route of so many moves that we know nothing of."""
    cells = {cell}
    for _ in range(moves):
        cells.update([ahead for here in cells for ahead in floor.exits(here)])
    return frozenset(cells)
