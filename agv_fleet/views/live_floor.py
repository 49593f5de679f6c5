"""What is known of a running fleet, for rviz and the live page alike."""

import math

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.layout.compass import EAST
from agv_fleet.model.layout.floor import Point
from agv_fleet.model.layout.geometry import Pose
from agv_fleet.model.messages import (
    Activity,
    AgvStatus,
    Arrivals,
    FleetStatus,
    OrderSummary,
    PalletStates,
    Zoning,
)
from agv_fleet.model.motion.kinematics import Figures
from agv_fleet.model.reasons import Reason
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.model.vehicle import AgvState
from agv_fleet.model.words import in_words, remedy_for
from agv_fleet.views.glide import Glide

SUBJECTS = FleetStatus, OrderSummary, Arrivals, PalletStates, Zoning, AgvState
_STALE_SECONDS, _ORDERS_STALE_SECONDS = 5.0, 15.0


class LiveFloor:
    def __init__(self, scenario: Scenario, settings: Settings) -> None:
        self.floor, self._headings = scenario.floor, scenario.headings
        self._figures = Figures.of(settings)
        self.fleet: FleetStatus | None = None
        self.orders: OrderSummary | None = None
        self.arrivals: Arrivals | None = None
        self.pallets = PalletStates(())
        self.zoning = Zoning(0, ())
        self._glides: dict[str, Glide] = {}
        self._heard_at = self._orders_heard_at = -math.inf

    def receive(self, message: object, now: float) -> None:
        if isinstance(message, AgvState) and message.cell != NONE:
            self._move(message.agv, message.cell, now)
        elif isinstance(message, FleetStatus):
            self.fleet, self._heard_at = message, now
        elif isinstance(message, OrderSummary):
            self.orders, self._orders_heard_at = message, now
        elif isinstance(message, Arrivals):
            self.arrivals = message
        elif isinstance(message, PalletStates):
            self.pallets = message
        elif isinstance(message, Zoning) and message.batch >= self.zoning.batch:
            self.zoning = message

    def forget_motion(self) -> None:
        """Place each AGV by the fleet's status again, until its own reports are heard."""
        self._glides.clear()

    def is_stale(self, now: float) -> bool:
        """Whether the traffic manager has gone quiet."""
        return self.silent_for(now) > _STALE_SECONDS

    def silent_for(self, now: float) -> float:
        return now - self._heard_at

    def are_orders_stale(self, now: float) -> bool:
        """Whether the task planner has gone quiet. It repeats itself every few seconds."""
        return self.orders is not None and now > self._orders_heard_at + _ORDERS_STALE_SECONDS

    def placed_agvs(self, now: float) -> list[tuple[AgvStatus, Pose]]:
        """Return each AGV whose place is known, with its pose in cells."""
        agvs = [agv for agv in (self.fleet.agvs if self.fleet else ()) if agv.cell != NONE]
        for agv in agvs:
            # One that is not heard is where the fleet has been told that it is.
            if agv.agv not in self._glides or agv.state == Activity.LOST:
                self._move(agv.agv, agv.cell, now)
        return [(agv, self._glides[agv.agv].advance(now, self._next_point(agv))) for agv in agvs]

    def standing_pallets(self) -> list[int]:
        return [pallet.cell for pallet in self.pallets.pallets if not pallet.carrier]

    def queues(self) -> list[int]:
        """Return for each station the pallets on its docks, and those on their way."""
        coming = [
            agv.goal
            for agv in (self.fleet.agvs if self.fleet else ())
            if agv.pallet and agv.goal != NONE
        ]
        stations = self.floor.station_of[[*coming, *self.standing_pallets()]].tolist()
        return [stations.count(station) for station in range(len(self.floor.stations))]

    def closed_stations(self) -> list[int]:
        """Counted from 1, as people do."""
        return [station + 1 for station in (self.fleet.closed_stations if self.fleet else ())]

    def words(self, reason: Reason) -> str:
        return in_words(reason, self.floor)

    def advice(self, reason: Reason) -> str:
        """Return the reason in words, and then its remedy."""
        return ". ".join(filter(None, [self.words(reason), remedy_for(reason, self.floor)]))

    def _move(self, agv: str, cell: int, now: float) -> None:
        point, figures = self.floor.point(cell), self._figures
        if agv not in self._glides:
            pose = Pose(*point, self._headings.get(agv, EAST) * math.pi / 2)
            self._glides[agv] = Glide(pose, now, 1 / figures.speed, figures.turn_seconds)
        self._glides[agv].add(point, now)

    def _next_point(self, agv: AgvStatus) -> Point | None:
        """A status may be older than the AGV's last report, and then does not say what is next."""
        is_there = self._glides[agv.agv].pose[:2] == self.floor.point(agv.cell)
        return self.floor.point(agv.released[0]) if agv.released and is_there else None
