"""The traffic manager node, with the operator's services."""

from collections.abc import Callable
from typing import Any

from rclpy.executors import Executor

from agv_fleet import srv
from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.commands import operator, trip_commands
from agv_fleet.control.traffic_manager.manager import TrafficManager
from agv_fleet.formats.limits import require_room
from agv_fleet.formats.tables import values
from agv_fleet.model.words import in_words
from agv_fleet.nodes.runtime.clock import steady_time
from agv_fleet.nodes.runtime.logs import log, main_node
from agv_fleet.nodes.runtime.parameters import Parameters
from agv_fleet.nodes.runtime.process import run_process
from agv_fleet.nodes.runtime.services import quantities_in, request_id_of
from agv_fleet.nodes.runtime.shell import Shell
from agv_fleet.nodes.runtime.sole_manager import SoleManager
from agv_fleet.nodes.transport.own_vehicles import OwnVehiclesWire
from agv_fleet.runs.warm_up import warm_up


class TrafficManagerNode:
    def __init__(self, executor: Executor) -> None:
        node = main_node("traffic_manager")
        executor.add_node(node)
        given = Parameters(node)
        # Not waiting for the disk keeps releases quick, and outlasts any crash but the machine's.
        journal = given.journal(durable=False)
        warm_up("schedule", "routes", announce=log.info)
        self._guard = SoleManager(node, executor)
        manager = TrafficManager(given.scenario, given.settings, journal, steady_time())
        self._manager = manager
        self._wire = OwnVehiclesWire(given.scenario.floor, is_simulation=given.is_simulation)
        shell = Shell(
            node,
            manager,
            self._wire,
            given.settings.tick_seconds,
        )
        for agv in manager.state.vehicles:
            shell.command_publisher(agv)
        shell.serve(srv.SetPaused, "set_paused", self._set_paused)
        shell.serve(srv.SetBlocked, "set_blocked", self._set_blocked)
        shell.serve(srv.ManageAgv, "manage_agv", self._manage_agv)
        shell.serve(srv.AddPallet, "add_pallet", self._add_pallet)
        shell.serve(srv.RemovePallet, "remove_pallet", self._remove_pallet)
        shell.serve(srv.ReceivePallet, "receive_pallet", self._receive_pallet)
        shell.serve(srv.MovePallet, "move_pallet", self._move_pallet)
        shell.serve(srv.SetStation, "set_station", self._set_station)

    def _obey(self, request: Any, command: operator.Command) -> None:
        self._manager.obey(command, request_id_of(request))

    def _set_paused(self, request: Any, _: Any) -> str:
        self._obey(request, operator.SetPaused(request.agv, request.paused))
        who = f"AGV {request.agv}" if request.agv else "the fleet"
        return f"{'paused' if request.paused else 'resumed'} {who}"

    def _set_blocked(self, request: Any, _: Any) -> str:
        cells = tuple(self._cell(cell) for cell in request.cells)
        self._obey(request, operator.SetBlocked(cells, request.blocked, request.reason))
        inside = self._manager.state.agvs_in(cells) if request.blocked else []
        warning = f"; AGV {', '.join(inside)} may still be in them" if inside else ""
        if not request.blocked and (silent := self._manager.state.silent_docks.keys() & cells):
            why = self._manager.state.silent_docks[min(silent)]
            warning = f"; {len(silent)} stay closed: {in_words(why, self._manager.state.floor)}"
        return f"{'blocked' if request.blocked else 'reopened'} {len(cells)} cell(s){warning}"

    def _manage_agv(self, request: Any, _: Any) -> str:
        if request.action == request.SEND:
            cell = self._cell(request.cell)
            self._obey(request, trip_commands.SendAgv(request.agv, cell, request.goes_on))
            return f"AGV {request.agv} is sent to {self._manager.state.floor.label(cell)}"
        if request.action == request.LOCATE:
            self._obey(request, operator.LocateAgv(request.agv, cell := self._cell(request.cell)))
            return f"AGV {request.agv} stands in {self._manager.state.floor.label(cell)}"
        actions = {
            request.ADD: (operator.AddAgv, "is in service"),
            request.RETIRE: (operator.RetireAgv, "is out of service"),
            request.CHARGE: (trip_commands.ChargeAgv, "will charge until it is full"),
            request.REMOVE: (operator.RemoveAgv, "is removed"),
        }
        if request.action not in actions:
            raise ValueError(f"the action must be one of {', '.join(actions)}, send, locate")
        command, words = actions[request.action]
        self._obey(request, command(values.identifier(request.agv, "the AGV's id")))
        return f"AGV {request.agv} {words}"

    def _add_pallet(self, request: Any, _: Any) -> str:
        pallet = values.identifier(request.pallet, "the pallet's id")
        self._obey(request, operator.AddPallet(pallet, self._cell(request.cell)))
        return f"pallet {request.pallet} is on the floor"

    def _remove_pallet(self, request: Any, _: Any) -> str:
        self._obey(request, operator.RemovePallet(request.pallet))
        return f"pallet {request.pallet} is off the floor"

    def _receive_pallet(self, request: Any, _: Any) -> str:
        pallet = values.identifier(request.pallet, "the pallet's id")
        contents = {sku: require_room(n) for sku, n in (+quantities_in(request.contents)).items()}
        self._obey(request, trip_commands.ReceivePallet(pallet, self._cell(request.cell), contents))
        held = " ".join(f"{sku}:{count}" for sku, count in contents.items()) or "nothing"
        return f"pallet {pallet} will be stored. Its stock is now {held}, whatever it was"

    def _move_pallet(self, request: Any, _: Any) -> str:
        pallet, state = request.pallet, self._manager.state
        commands: dict[str, Callable[[], operator.Command]] = {
            request.MOVE: lambda: trip_commands.MovePallet(pallet, self._cell(request.cell)),
            request.CALL: lambda: trip_commands.CallPallet(pallet),
            request.STORE: lambda: trip_commands.MovePallet(pallet, NONE),
            request.CANCEL: lambda: trip_commands.CancelTransfer(pallet),
        }
        if request.action not in commands:
            raise ValueError(f"the action must be one of {', '.join(commands)}")
        had_transfer = pallet in state.transfers
        self._obey(request, commands[request.action]())
        if (target := state.transfers.get(pallet)) is not None:
            where = "storage" if target == NONE else state.floor.label(target)
            return f"pallet {pallet} will be brought to {where}"
        if request.action == request.CANCEL:
            return f"pallet {pallet} has no transfer" + " any more" * had_transfer
        return (
            f"pallet {pallet} is in {state.floor.label(state.ledger.pallets[pallet].cell)} already"
        )

    def _set_station(self, request: Any, _: Any) -> str:
        self._obey(request, operator.SetStation(request.station - 1, request.closed, request.by))
        return f"station {request.station} is {'closed' if request.closed else 'open'}"

    def _cell(self, point: Any) -> int:
        if (cell := self._wire.cell_from_ros(point)) == NONE:
            raise ValueError(f"({point.x},{point.y}) is not on the map")
        return cell


def main() -> None:
    run_process(TrafficManagerNode)


if __name__ == "__main__":
    main()
