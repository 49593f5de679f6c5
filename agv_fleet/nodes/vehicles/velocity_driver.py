"""Drives the vehicles that take `cmd_vel`, each through a node in its own namespace."""

from functools import partial
from typing import Any, NamedTuple

from rclpy.exceptions import NameValidationException
from rclpy.executors import Executor
from std_srvs.srv import Trigger

from agv_fleet.compute.arrays import NONE
from agv_fleet.drivers.feed import StepFeed
from agv_fleet.drivers.frames import frame_name
from agv_fleet.drivers.velocity import Follower
from agv_fleet.drivers.velocity_settings import Velocity
from agv_fleet.errors import InputError
from agv_fleet.model.layout.geometry import Geometry, OpenGrid, geometry_of
from agv_fleet.model.notices import AgvNotices
from agv_fleet.model.vehicle import Action, Step
from agv_fleet.nodes.runtime.clock import every, steady_time
from agv_fleet.nodes.runtime.logs import main_node
from agv_fleet.nodes.runtime.parameters import Parameters
from agv_fleet.nodes.runtime.process import at_exit, run_process
from agv_fleet.nodes.transport.robot_base import RobotBase
from agv_fleet.nodes.transport.transforms import TfListeners
from agv_fleet.nodes.transport.vehicle_link import VehicleLink, vehicle_node
from agv_fleet.nodes.transport.wire import Wire
from agv_fleet.storage.journal import Journal

_PERIOD_SECONDS = 0.025


class _Call(NamedTuple):
    step: Step
    answer: Any
    deadline: float


class VelocityDriver:
    def __init__(
        self,
        agv: str,
        settings: Velocity,
        geometry: Geometry,
        journal: Journal,
        fleet: str,
        listeners: TfListeners,
    ) -> None:
        node = self.node = vehicle_node(agv, fleet)
        self._settings, self._feed = settings, StepFeed(agv, NONE)
        self._follower = Follower(self._feed, geometry, settings)
        self._link = VehicleLink(node, Wire(geometry.grid), self._feed, self._feed.take, journal)
        self.base = RobotBase(node, settings, listeners.tree(node, settings.tf))
        self._acting: _Call | None = None
        services = {
            Action.LIFT: settings.lift,
            Action.DROP: settings.drop,
            Action.CHARGE: settings.charge,
        }
        self._clients = {
            action: node.create_client(Trigger, name) for action, name in services.items() if name
        }
        every(node, _PERIOD_SECONDS, self._control)

    def own_names(self) -> list[str]:
        """Return what no other vehicle may have too, as ROS resolves it."""
        settings, resolve = self._settings, self.node.resolve_topic_name
        names = [resolve(topic) for topic in (settings.cmd_vel, settings.pose) if topic]
        if settings.tf:
            names.append(f"{frame_name(settings.base_frame)} on {resolve(settings.tf)}")
        return names

    def _control(self) -> None:
        follower, now = self._follower, steady_time()
        self._check_action()
        fix = self.base.locator.fix(now)
        if isinstance(fix, str):
            follower.lose_pose(fix)
        else:
            follower.locate(*fix)
        if step := follower.steer(now):
            self._start_action(step, now)
        follower.is_acting = self._acting is not None
        self.base.send_speeds(follower.speed, follower.turn_rate)
        faults = [
            f"has no service {c.srv_name}"
            for c in self._clients.values()
            if not c.service_is_ready()
        ]
        if self._acting and now > self._acting.deadline:
            faults.append(f"its {self._acting.step.action.name.lower()} does not answer")
        fault = follower.fault or self.base.fault or next(iter(faults), "")
        battery = self.base.battery
        self._link.tell(AgvNotices(warnings=(battery.warning,) if battery.warning else ()))
        self._link.report(battery.level, fault)

    def _start_action(self, step: Step, now: float) -> None:
        if client := self._clients.get(step.action):
            self._acting = _Call(
                step, client.call_async(Trigger.Request()), now + self._settings.action_timeout
            )
        else:
            self._feed.finish()

    def _check_action(self) -> None:
        """A call cannot be taken back, so it is waited for while its service is there at all."""
        if self._acting is None:
            return
        feed, (step, answer, _) = self._feed, self._acting
        if answer.done() or not self._clients[step.action].service_is_ready():
            self._acting, succeeded = None, answer.done() and answer.result().success
            if feed.busy:
                (feed.finish if succeeded else feed.fail)()
            elif succeeded and step.action != Action.CHARGE:  # it has lost track meanwhile
                feed.pallet = step.pallet if step.action == Action.LIFT else ""


def start(executor: Executor) -> list[VelocityDriver]:
    node = main_node("velocity_driver")
    given = Parameters(node)
    geometry, journal = geometry_of(OpenGrid(), given.settings), given.journal(durable=False)
    drivers, listeners, owners = [], TfListeners(), dict[str, str]()
    for agv, settings in given.vehicles.of_kind(Velocity).items():
        try:
            driver = VelocityDriver(
                agv, settings, geometry, journal, node.get_namespace(), listeners
            )
        except NameValidationException as error:
            raise InputError(f"vehicle {agv}: {error}") from None
        drivers.append(driver)
        for name in driver.own_names():  # one would be steered by where the other is
            if owners.setdefault(name, agv) != agv:
                raise InputError(
                    f"vehicles {owners[name]} and {agv} both use {name}: give each its own"
                )
    for each in node, *(driver.node for driver in drivers):
        executor.add_node(each)
    for driver in drivers:
        at_exit(partial(driver.base.send_speeds, 0.0, 0.0))
    return drivers


def main() -> None:
    run_process(start)


if __name__ == "__main__":
    main()
