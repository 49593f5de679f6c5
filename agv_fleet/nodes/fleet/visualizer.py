"""The visualizer node: the map and markers for rviz, and diagnostics."""

import math
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from nav_msgs.msg import OccupancyGrid
from rclpy.executors import Executor
from visualization_msgs.msg import MarkerArray

from agv_fleet.model.messages import AgvStatus
from agv_fleet.model.reasons import Cause
from agv_fleet.model.vehicle import AgvState
from agv_fleet.nodes.launching.stack import CONTROL_NODES
from agv_fleet.nodes.runtime.clock import every_real, steady_time
from agv_fleet.nodes.runtime.logs import main_node
from agv_fleet.nodes.runtime.namespaces import fleet_namespace
from agv_fleet.nodes.runtime.parameters import Parameters
from agv_fleet.nodes.runtime.process import run_process, yield_to_driving
from agv_fleet.nodes.transport.markers import MarkerSet, occupancy_grid
from agv_fleet.nodes.transport.own_vehicles import OwnVehiclesWire
from agv_fleet.nodes.transport.topics import fresh, latched
from agv_fleet.views import shapes
from agv_fleet.views.live_floor import SUBJECTS, LiveFloor
from agv_fleet.views.palette import state_group

_FRAME_SECONDS, _DIAGNOSTICS_SECONDS = 0.05, 1.0
_UNWATCHED_SECONDS = 5.0  # between arrays that only a later subscriber will get
_MAP_SECONDS = 2.0
_MOST_BUSY = 0.3  # the share of a core that drawing may take
_LEVELS = {"trouble": DiagnosticStatus.ERROR, "paused": DiagnosticStatus.WARN}


class Visualizer:
    def __init__(self, executor: Executor) -> None:
        yield_to_driving()
        node = self._node = main_node("visualizer")
        given = Parameters(node)
        floor = given.scenario.floor
        self._live, self._set = (
            LiveFloor(given.scenario, given.settings),
            MarkerSet(given.settings),
        )
        self._floor_shapes = shapes.floor_shapes(floor)
        self._stock: tuple[object, list[shapes.Shape]] = None, []
        self._watchers, self._next_at, self._drawn_at = 0, 0.0, -math.inf
        self._wire = OwnVehiclesWire(floor, is_simulation=given.is_simulation)
        self._report_readers = list[Any]()
        for kind in SUBJECTS:
            if kind is not AgvState:
                self._wire.subscribe(node, kind, self._receive)
        # All fleets share /diagnostics, so each status says whose it is.
        namespace = fleet_namespace(node.get_namespace())
        self._title = f"agv_fleet: {namespace}/" if namespace else "agv_fleet: "
        self._grid = occupancy_grid(floor, given.settings)
        self._map = node.create_publisher(OccupancyGrid, "fleet/map", latched())
        self._map.publish(self._grid)
        self._markers = node.create_publisher(MarkerArray, "fleet/markers", latched(1))
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", fresh(10))
        # In real time, so that a paused simulation is still shown.
        every_real(node, _FRAME_SECONDS, self._draw)
        every_real(node, _DIAGNOSTICS_SECONDS, self._diagnose)
        every_real(node, _MAP_SECONDS, self._repeat_map)
        executor.add_node(node)

    def _receive(self, message: object) -> None:
        self._live.receive(message, steady_time())

    def _follow_reports(self, is_watched: bool) -> None:
        """They only make the markers glide, and a large fleet sends hundreds a second."""
        if is_watched and not self._report_readers:
            self._report_readers = self._wire.subscribe(self._node, AgvState, self._receive)
        elif not is_watched:
            self._live.forget_motion()
            while self._report_readers:
                self._node.destroy_subscription(self._report_readers.pop())

    def _repeat_map(self) -> None:
        """On Reset, rviz drops its map but keeps its subscription, so the latch does not help."""
        if self._map.get_subscription_count():
            self._map.publish(self._grid)

    def _draw(self) -> None:
        live, now, watchers = self._live, time.monotonic(), self._markers.get_subscription_count()
        is_due = watchers > self._watchers or now > self._drawn_at + _UNWATCHED_SECONDS
        self._watchers = watchers
        self._follow_reports(bool(watchers))
        if not is_due and (not watchers or now < self._next_at):
            return
        if self._stock[0] != (live.pallets, live.zoning):
            self._stock = (live.pallets, live.zoning), shapes.stock_shapes(live)
        drawn = [*self._stock[1], *shapes.fleet_shapes(live, steady_time())]
        if live.is_stale(steady_time()):
            drawn = shapes.faded(live, drawn, steady_time())
        self._markers.publish(MarkerArray(markers=self._set.update([*self._floor_shapes, *drawn])))
        self._drawn_at, self._next_at = now, now + (time.monotonic() - now) / _MOST_BUSY

    def _diagnose(self) -> None:
        live, ours = self._live, self._node.get_namespace()
        running = {name for name, at in self._node.get_node_names_and_namespaces() if at == ours}
        is_stale = live.is_stale(steady_time())
        if is_stale:
            running.discard("traffic_manager")
        statuses = [self._node_status(name, name in running) for name in CONTROL_NODES]
        statuses += [
            self._agv_status(agv, is_stale) for agv in (live.fleet.agvs if live.fleet else ())
        ]
        array = DiagnosticArray(status=statuses)
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(array)

    def _node_status(self, name: str, is_running: bool) -> Any:
        orders, fleet = self._live.orders, self._live.fleet
        warning = ""
        if name == "task_planner" and orders and orders.waiting:
            warning = f"{len(orders.waiting)} order(s) wait"
        elif name == "traffic_manager" and fleet and (fleet.paused or fleet.blocked):
            warning = (
                "the fleet is paused"
                if fleet.paused
                else f"{len(fleet.blocked)} cell(s) are blocked"
            )
        alerts = fleet.alerts if fleet and name == "traffic_manager" else ()
        warning = " ".join(map(self._live.advice, alerts)) or warning
        level = (
            DiagnosticStatus.ERROR
            if not is_running or any(why.cause != Cause.AGV_WARNS for why in alerts)
            else DiagnosticStatus.WARN
            if warning
            else DiagnosticStatus.OK
        )
        message = (warning or "running") if is_running else "not running"
        return DiagnosticStatus(
            name=f"{self._title}{name}", hardware_id=name, level=level, message=message
        )

    def _agv_status(self, agv: AgvStatus, is_stale: bool) -> Any:
        level = (
            DiagnosticStatus.STALE
            if is_stale
            else _LEVELS.get(state_group(agv.state), DiagnosticStatus.OK)
        )
        cell = self._live.floor.label(agv.cell) if agv.cell >= 0 else "unknown"
        values = {"cell": cell, "pallet": agv.pallet, "battery": f"{agv.battery:.0%}"}
        return DiagnosticStatus(
            name=f"{self._title}AGV {agv.agv}",
            hardware_id=agv.agv,
            level=level,
            message=f"{agv.state.value} {self._live.words(agv.why)}".strip(),
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )


def main() -> None:
    run_process(Visualizer)


if __name__ == "__main__":
    main()
