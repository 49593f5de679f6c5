"""Keeps a simulation and real vehicles apart where they share a ROS domain.

Keeping ROS to this machine does not: a driver may run here too, and Zenoh ignores that setting. So
a simulation's AGVs draw sessions of a kind of their own, and each fleet hears and commands only its
kind. Every driver ignores a command for another session, so this protects those of any release.
"""

import secrets
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile

from agv_fleet.model.layout.geometry import Grid
from agv_fleet.model.notices import AgvNotices
from agv_fleet.model.vehicle import AgvState, PathCommand
from agv_fleet.nodes.transport.wire import Plain, Wire

_SIMULATION_MARK = 0x53494D55  # "SIMU", in the upper half of a session
_HALF = 32


def simulation_session() -> int:
    return _SIMULATION_MARK << _HALF | secrets.randbits(_HALF)


class OwnVehiclesWire(Wire):
    """For a node that listens or talks to the vehicles."""

    def __init__(self, floor: Grid, *, is_simulation: bool) -> None:
        super().__init__(floor)
        self._is_simulation = is_simulation
        self._ignored: set[str] = set()

    def publisher(self, node: Node, kind: type, prefix: str = "") -> Callable[[Any], None]:
        publish = super().publisher(node, kind, prefix)

        def command_own(command: PathCommand) -> None:
            # A simulation that starts from a site's state folder finds real sessions in it.
            if self._is_own(command.session):
                publish(command)

        return command_own if kind is PathCommand else publish

    def subscribe(
        self,
        node: Node,
        kind: type[Plain],
        receive: Callable[[Plain], None],
        qos: QoSProfile | None = None,
    ) -> list[Any]:
        def hear_own(message: Any) -> None:
            if self._is_own(message.session):
                receive(message)
            elif message.agv not in self._ignored:
                self._ignored.add(message.agv)
                whose = "is not part of this" if self._is_simulation else "belongs to a"
                node.get_logger().warning(
                    f"ignoring a vehicle that reports as AGV {message.agv} and {whose} simulation: "
                    "give the simulation its own ROS_DOMAIN_ID or namespace"
                )

        is_from_vehicles = kind in (AgvState, AgvNotices)
        return super().subscribe(node, kind, hear_own if is_from_vehicles else receive, qos)

    def _is_own(self, session: int) -> bool:
        return (session >> _HALF == _SIMULATION_MARK) == self._is_simulation
