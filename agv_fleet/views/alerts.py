"""The live page's alerts: what needs an operator, and the commands that may remedy it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from agv_fleet.messages import Activity, AgvStatus, BlockedCell, FleetStatus
from agv_fleet.views import commands
from agv_fleet.views.commands import Command, remedies_for
from agv_fleet.views.live_floor import LiveFloor
from agv_fleet.views.palette import state_group
from agv_fleet.warehouse.reasons import DEFECTS, FAILURES, Cause, Reason
from agv_fleet.warehouse.words import needs_operator

_HELD_BY_AGV = Cause.PALLET_HELD_UP, Cause.WAY_HELD, Cause.AGV_STANDS
_CLOSED_BY_STATION = Cause.STATION_SILENT, Cause.STATION_SKIPPED  # `reopen` does not open these


class Alert(NamedTuple):
    text: str
    remedies: Sequence[Command] = ()


def alerts_of(live: LiveFloor, now: float) -> Iterator[Alert]:
    if (fleet := live.fleet) is None or live.is_stale(now):
        yield Alert("No word from the traffic manager. Start it, or see its log.")
        return
    agvs = {agv.agv: agv for agv in fleet.agvs}

    def remedies(why: Reason) -> list[Command]:
        if why.cause in _HELD_BY_AGV and why.agv in agvs:
            return _agv_remedies(agvs[why.agv])
        return remedies_for(why, live.floor)

    for why in fleet.alerts:
        yield Alert(live.advice(why), remedies(why))
    yield from _agv_alerts(live, fleet)
    for number in live.closed_stations():
        yield Alert(f"Station {number} is closed", [commands.open_station(number)])
    silent = [cell for cell in fleet.blocked if cell.why.cause in _CLOSED_BY_STATION]
    for why in dict.fromkeys(cell.why for cell in silent):  # one alert for all of its docks
        yield Alert(
            f"The docks of station {why.station} are blocked: {live.advice(why)}", remedies(why)
        )
    for cell in (cell for cell in fleet.blocked if cell not in silent):
        text = f"{live.floor.label(cell.cell)} is blocked: {live.advice(cell.why)}"
        yield Alert(text, [*remedies(cell.why), *_cell_remedies(live, cell)])
    for transfer in fleet.transfers:
        if needs_operator(transfer.why):
            text = f"Pallet {transfer.pallet} waits to be moved: {live.advice(transfer.why)}"
            yield Alert(text, [*remedies(transfer.why), commands.cancel_move(transfer.pallet)])
    for order in live.orders.waiting if live.orders else ():
        text = f"Order {order.order} waits: {live.advice(order.why)}"
        yield Alert(text, [*remedies(order.why), commands.cancel_order(order.order)])


def _agv_alerts(live: LiveFloor, fleet: FleetStatus) -> Iterator[Alert]:
    if fleet.paused:
        yield Alert("The fleet is paused", [commands.RESUME_FLEET])
    for agv in fleet.agvs:
        is_held = state_group(agv.state) in ("trouble", "paused")
        if (is_held and agv.why.cause != Cause.FLEET_PAUSED) or _is_cut_off(agv):
            text = f"AGV {agv.agv} is {agv.state.value}: {live.advice(agv.why)}".rstrip(": ")
            yield Alert(text, _agv_remedies(agv))


def _is_cut_off(agv: AgvStatus) -> bool:
    return agv.why.cause == Cause.NO_WAY_TO_CELL


def _agv_remedies(agv: AgvStatus) -> list[Command]:
    name, state = agv.agv, agv.state
    if state == Activity.LOST:
        return [commands.remove_agv(name)]
    if state == Activity.OUT_OF_SERVICE or agv.why.cause in DEFECTS.values():
        return [commands.add_agv(name)]
    if _is_cut_off(agv):
        return [commands.call_off_trip(name)]
    if agv.why.cause == Cause.FLEET_PAUSED:
        return [commands.RESUME_FLEET]
    if state == Activity.PAUSED:
        return [commands.resume_agv(name)]
    return [commands.reroute_agv(name)] if state == Activity.STALLED else []


def _cell_remedies(live: LiveFloor, blocked: BlockedCell) -> list[Command]:
    cause, floor = blocked.why.cause, live.floor
    # After a failed step the fleet tries the cell again, unless an operator blocks it.
    keep_out = [commands.block(floor, blocked.cell)] if cause in FAILURES.values() else []
    return [*keep_out, commands.reopen(floor, blocked.cell)]
