"""Decides at what charge an AGV stops work, and which charger it goes to."""

from collections.abc import Collection, Mapping

from agv_fleet.compute.arrays import NONE, Ints
from agv_fleet.control.traffic_manager.conditions import Conditions
from agv_fleet.control.traffic_manager.floor_state import FloorState
from agv_fleet.formats.chargers import charger_cells
from agv_fleet.settings import Settings
from agv_fleet.traffic.frontier import Frontier
from agv_fleet.warehouse.floor import EMPTY, Floor
from agv_fleet.warehouse.roads import BACKWARD, FAR, FORWARD, build_roads, distance_field
from agv_fleet.warehouse.vehicle import Action
from agv_fleet.warehouse.work import Task, TaskKind

# The reserve covers a trip with the pallet in hand, one to park and one to a charger, each across
# the whole floor and with detours, at a drain half as high again as expected.
_RESERVE_TRIPS = 3 * 1.25 * 1.5
_LEAST_WORKING_RANGE = 0.1


class Chargers:
    def __init__(self, floor: Floor, settings: Settings) -> None:
        self._floor = floor
        self.cells = charger_cells(floor, settings.chargers)
        reserve = _RESERVE_TRIPS * _longest_trip(floor) * settings.battery_per_move
        self.full = settings.full_battery
        self.low = max(settings.low_battery, min(reserve, self.full - _LEAST_WORKING_RANGE))
        self.enough = min(self.low + _LEAST_WORKING_RANGE, self.full)  # to work on, at a pinch
        self._ways: tuple[frozenset[int], Ints] | None = None

    def is_any_in_reach(self, cell: int, blocked: frozenset[int]) -> bool:
        """Whether there is a way to a charger, be it free or taken."""
        if self._ways is None or self._ways[0] != blocked:
            roads, cells = build_roads(self._floor, blocked), set(self.cells) - blocked
            self._ways = blocked, distance_field(roads, cells, BACKWARD, EMPTY)
        return bool(self._ways[1][cell] < FAR)

    def trips_due(
        self, state: FloorState, conditions: Conditions, frontier: Frontier
    ) -> list[Task]:
        """Send the AGVs that are low and have no charger yet, the emptiest first."""
        trips = [s for s in state.order.last_steps.values() if s.action == Action.CHARGE]
        idle = frontier.starts.keys() - conditions.workers - {step.agv for step in trips}
        idle -= conditions.goals.keys() | conditions.passing_goals.keys()
        charges = [
            (v.state.battery, agv)
            for agv in idle
            if (v := state.vehicles[agv]).low and v.state
            if v.defect != Action.CHARGE and not state.will_carry(agv)
        ]
        cells = {agv: frontier.starts[agv].cell for _, agv in sorted(charges)}
        return self.trips(cells, conditions.avoided, {step.cell for step in trips})

    def trips(
        self, agvs: Mapping[str, int], closed: Collection[int], taken: Collection[int]
    ) -> list[Task]:
        """Send each AGV in turn, from its cell, to the nearest free charger in reach."""
        free = [cell for cell in self.cells if cell not in closed and cell not in taken]
        trips: list[Task] = []
        roads = build_roads(self._floor, closed) if agvs and free else None
        for agv, cell in agvs.items():
            if roads and free:
                ways = distance_field(roads, [cell], FORWARD, EMPTY)[free]
                if ways.min() < FAR:
                    trips.append(
                        Task(TaskKind.CHARGE, 0, "", agv, NONE, free.pop(int(ways.argmin())))
                    )
        return trips


def _longest_trip(floor: Floor) -> int:
    roads = build_roads(floor)
    fields = (
        distance_field(roads, docks[:1], way, EMPTY)
        for docks in floor.stations
        for way in (FORWARD, BACKWARD)
    )
    return max((int(field[field < FAR].max()) for field in fields), default=0)
