"""Hosts the simulated AGVs, each a node of its own in its own namespace."""

from typing import Any

from rclpy.executors import Executor

from agv_fleet import srv
from agv_fleet.drivers.description import Simulated
from agv_fleet.drivers.simulated import SimulatedAgv
from agv_fleet.drivers.simulated_fleet import SimulatedFleet
from agv_fleet.formats.tables import values
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.vehicle import Action, AgvState, PathCommand
from agv_fleet.nodes.runtime.clock import every, steady_time
from agv_fleet.nodes.runtime.logs import main_node
from agv_fleet.nodes.runtime.parameters import Parameters
from agv_fleet.nodes.runtime.process import run_process
from agv_fleet.nodes.runtime.services import serve
from agv_fleet.nodes.transport.own_vehicles import simulation_session
from agv_fleet.nodes.transport.vehicle_link import vehicle_node
from agv_fleet.nodes.transport.wire import Wire

_POLL_SECONDS = 0.005, 0.02
_FAILURES = {f"fail-{action.name.lower()}": action for action in Action}
# Of a tick, over which AGVs take their turns. The rest is for those that follow another.
_LEAST_STAGGER, _FOLLOWING_SECONDS = 0.4, 0.2
_ADVANCED_IN_A_POLL, _MOST_POLLS_APART = 100, 5


class Simulator:
    def __init__(self, executor: Executor) -> None:
        node = main_node("simulator")
        self._namespace = node.get_namespace()
        given = Parameters(node)
        self._executor, self._settings, self._wire = (
            executor,
            given.settings,
            Wire(given.scenario.floor),
        )
        self._is_simulation = given.is_simulation  # or else its AGVs are among real ones
        self._publishers: dict[str, Any] = {}
        ours = (
            given.vehicles.of_kind(Simulated) if given.inputs["vehicles"] else given.scenario.agvs
        )
        journal = given.journal(durable=False)
        self._fleet = SimulatedFleet(given.scenario, given.settings, journal, ours)
        self._agvs = self._fleet.agvs
        self._turns, self._polls = (0, 0), 0  # a tick, and how many have had their turn in it
        for name in self._agvs:
            self._connect(name)
        self._tick_seconds = Timing.of(given.settings).tick_seconds
        period = min(max(self._tick_seconds / 10, _POLL_SECONDS[0]), _POLL_SECONDS[1])
        every(node, period, self._advance)
        serve(node, srv.Simulate, "simulate", self._simulate)
        executor.add_node(node)

    def _connect(self, name: str) -> None:
        if self._is_simulation:
            self._agvs[name].feed.session = simulation_session()
        if name not in self._publishers:
            node = vehicle_node(name, self._namespace)
            self._publishers[name] = self._wire.publisher(node, AgvState)
            self._wire.subscribe(node, PathCommand, lambda command: self._take(name, command))
            self._executor.add_node(node)

    def _take(self, name: str, command: PathCommand) -> None:
        if name in self._agvs:
            self._publish(self._agvs[name].take(command, steady_time()))

    def _advance(self) -> None:
        """Real vehicles do not all report at once, so these take turns in each tick."""
        now, agvs = steady_time(), list(self._agvs.values())
        if not self._settings.agv_speed:
            agvs = self._due_among(agvs, now / self._tick_seconds)
        self._publish([report for agv in agvs for report in agv.advance(now)])

    def _due_among(self, agvs: list[SimulatedAgv], ticks: float) -> list[SimulatedAgv]:
        """Return those whose turn has just come. The earlier ones only have heartbeats to send."""
        stagger = max(_LEAST_STAGGER, 1 - _FOLLOWING_SECONDS / self._tick_seconds)
        tick, count = int(ticks), 1 + int(ticks % 1 / stagger * len(agvs))
        before = self._turns[1] if self._turns[0] == tick else 0
        self._turns, self._polls = (tick, count), self._polls + 1
        stride = min(1 + len(agvs) // _ADVANCED_IN_A_POLL, _MOST_POLLS_APART)
        return agvs[self._polls % stride : before : stride] + agvs[before:count]

    def _publish(self, reports: list[AgvState]) -> None:
        self._fleet.save(reports)
        for report in reports:
            self._publishers[report.agv](report)

    def _simulate(self, request: Any, _: Any) -> str:
        self._cause(request)
        return f"AGV {request.agv}: {request.event}"

    def _cause(self, request: Any) -> None:
        name, agv = values.identifier(request.agv, "the AGV's id"), self._agvs.get(request.agv)
        if request.event == request.PLACE:
            self._fleet.place(name, self._wire.cell_from_ros(request.cell))
            self._connect(name)
        elif agv is None:
            raise ValueError(f"there is no simulated AGV {name}")
        elif request.event == request.STALL:
            agv.stalled_until = steady_time() + request.value
        elif request.event == request.SILENCE:
            agv.silent_until = steady_time() + request.value
        elif request.event in _FAILURES:
            agv.to_fail[_FAILURES[request.event]] += 1
        elif request.event == request.LOSE_PALLET:
            agv.feed.pallet = ""
        elif request.event == request.BATTERY and 0 <= request.value <= 1:
            agv.battery = request.value
        elif request.event == request.REMOVE:
            self._fleet.remove(name)
        else:
            raise ValueError(f"{request.event!r} with the value {request.value} is not an event")


def main() -> None:
    run_process(Simulator)


if __name__ == "__main__":
    main()
