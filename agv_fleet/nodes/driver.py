"""The base class for a driver of your own vehicle."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from agv_fleet.drivers.feed import StepFeed
from agv_fleet.model.layout.floor import Point
from agv_fleet.model.layout.geometry import Geometry, OpenGrid
from agv_fleet.model.layout.geometry import Pose as Pose
from agv_fleet.model.notices import AgvNotices
from agv_fleet.model.vehicle import Action, Step
from agv_fleet.nodes.runtime.clock import every, follow_clock_of
from agv_fleet.nodes.transport.vehicle_link import VehicleLink, vehicle_node
from agv_fleet.nodes.transport.wire import Wire

_POLL_SECONDS = 0.01


class Driver(ABC):
    """Write `drive_to`, `lift` and `drop`, and spin `node`. This class keeps the contract.

    Each runs in a worker thread, one at a time, and returns when it is done. To fail, raise.
    Set `battery` (0 to 1) and `fault` (why it cannot drive, or empty) whenever you like. So too
    `held_by` (what stops it until that clears by itself) and `operator_warnings` (a list of texts).
    """

    def __init__(
        self,
        agv: str,
        cell: Point,
        *,
        pallet: str = "",
        cell_size: float = 1.0,
        origin: tuple[float, float] = (0.0, 0.0),
        origin_yaw: float = 0.0,
        namespace: str = "",
    ) -> None:
        """`cell` is where the vehicle stands now, and `pallet` what it carries.

        `cell_size`, `origin` and `origin_yaw` are the fleet's settings, and `namespace` is its
        namespace, if it has one.
        """
        self.node = vehicle_node(agv, namespace, is_hosted=False)
        follow_clock_of(self.node)
        self.battery = 1.0
        self.fault = self.held_by = ""
        self.operator_warnings: Sequence[str] = []
        self._geometry = Geometry(OpenGrid(), cell_size, origin, origin_yaw)
        self._feed = StepFeed(agv, self._geometry.grid.cell(cell), pallet)
        self._link = VehicleLink(self.node, Wire(self._geometry.grid), self._feed, self._feed.take)
        self._worker = ThreadPoolExecutor(1)
        self._working: Future[Any] | None = None
        every(self.node, _POLL_SECONDS, self._poll)

    @abstractmethod
    def drive_to(self, pose: Pose) -> None:
        """Drive straight to the next cell's centre. `pose.yaw` is the direction of travel."""

    @abstractmethod
    def lift(self, pallet: str) -> None: ...

    @abstractmethod
    def drop(self, pallet: str) -> None: ...

    def charge(self) -> None:  # noqa: B027
        """Start charging, if standing on the charger is not enough. The next move ends it."""

    def _poll(self) -> None:
        if self._working and self._working.done():
            if error := self._working.exception():
                self.node.get_logger().error(f"{self._feed.steps[0].action.name} failed: {error!r}")
                self._feed.fail()
            else:
                self._feed.finish()
            self._working = None
        warnings = self.operator_warnings
        warnings = [warnings] if isinstance(warnings, str) else warnings
        self._link.tell(AgvNotices(held_by=self.held_by, warnings=tuple(warnings)))
        self._link.report(self.battery, self.fault)
        if not self._working and not self.fault and (step := self._feed.begin()):
            self._working = self._worker.submit(self._do, step, self._feed.cell)

    def _do(self, step: Step, start: int) -> None:
        if step.action == Action.MOVE:
            self.drive_to(
                Pose(*self._geometry.centre(step.cell), self._geometry.heading(start, step.cell))
            )
        elif step.action == Action.CHARGE:
            self.charge()
        else:
            (self.lift if step.action == Action.LIFT else self.drop)(step.pallet)
