"""Decides which AGVs charge, when, and where. The replanner routes the trips that follow.

An AGV that is low must charge, and takes no work until it is full. So that a fleet does not run low
all at once, some go before they must. One that only tops up, because it is idle, can be given work
at any time, and gives up its charger to one that must charge.
"""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from agv_fleet.compute.arrays import NONE, Ints
from agv_fleet.control.traffic_manager.execution.floor_state import FloorState
from agv_fleet.control.traffic_manager.replanning.conditions import Conditions
from agv_fleet.formats.chargers import charger_cells
from agv_fleet.model.layout.floor import EMPTY, LOADED, CellKind
from agv_fleet.model.layout.roads import BACKWARD, FAR, FORWARD, Roads, build_roads, distance_field
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.settings import Settings
from agv_fleet.model.vehicle import Action


@dataclass(frozen=True)
class ChargingParams:
    # The reserve covers a trip with the pallet in hand, one to park and one to a charger, each
    # across the whole floor and with detours, at a drain half as high again as expected.
    reserve_trips: float = 3 * 1.25 * 1.5
    least_range: float = 0.1  # of a battery, between low and full
    # The batteries should be spread evenly over at least this part of that range, from low up.
    spread: float = 0.8
    most_away: float = 0.15  # of the fleet; past this, no AGV goes before it must
    idle_moves: int = 20  # for whose time an AGV stands before it tops up
    least_top_up: float = 0.1  # of the range
    detour_moves: int = 20  # that a whole range of charge is worth, while orders wait
    priority_moves: int = 100  # by which an AGV that is a whole range emptier counts as nearer


class Chargers:
    def __init__(
        self, state: FloorState, settings: Settings, params: ChargingParams = ChargingParams()
    ) -> None:
        self._state, self._params, self._per_move = state, params, settings.battery_per_move
        roads = build_roads(state.floor)
        self.cells = charger_cells(state.floor, settings.chargers)
        self.off_the_lanes = {cell for cell in self.cells if roads.dead_end[cell]}
        self._longest_trip, self._usual_trip = _trip_lengths(state, roads)
        reserve = params.reserve_trips * self._longest_trip * self._per_move
        self.full = settings.full_battery
        self.low = max(settings.low_battery, min(reserve, self.full - params.least_range))
        self.enough = min(self.low + params.least_range, self.full)  # to work on, at a pinch
        self.places: dict[str, int] = {}  # by AGV, the charger that it is bound for or is on
        self._idle_seconds = Timing.of(settings).usual_seconds(params.idle_moves)
        self._busy_at: dict[str, float] = {}  # when each AGV last had work
        self._fields: dict[frozenset[int], Ints] = {}  # by the cells that are closed

    def moves_left(self, agv: str) -> int:
        """Return how far it can drive before it is low, or 0 where that limits none of its work."""
        report = self._state.vehicles[agv].state
        moves = (report.battery - self.low) / self._per_move if report and self._per_move else FAR
        return max(1, int(moves)) if moves < 4 * self._longest_trip else 0

    def is_any_in_reach(self, cell: int) -> bool:
        """Whether there is a way to a charger, be it free or taken."""
        return bool((self._ways(frozenset(self._state.blocked))[:, cell] < FAR).any())

    def will_top_up(self, agv: str) -> bool:
        """Whether it goes to charge, if it and the fleet stay idle."""
        way = self._state.order.itineraries[agv]
        if self._used(agv) < self._params.least_top_up or not self.off_the_lanes:
            return False
        return self.is_any_in_reach(way.last_cell)

    def call_early(self, conditions: Conditions) -> list[str]:
        """Mark the AGVs that should charge before they are low, and return them."""
        params, vehicles = self._params, self._state.vehicles
        working = [a for a in conditions.workers if a in vehicles and not vehicles[a].retiring]
        used = {agv: self._used(agv) for agv in working if vehicles[agv].defect is None}
        working = sorted(used, key=lambda agv: (-used[agv], agv))
        away = [a for a, vehicle in vehicles.items() if vehicle.low and not vehicle.out_of_service]
        fleet = len(working) + len(away)
        # How many more are below each one's level than there would be if all were evenly spread.
        surplus = [n - fleet * (1 - used[agv]) / params.spread for n, agv in enumerate(working)]
        turns = min(max(1, params.most_away * fleet) - len(away), max(surplus, default=0))
        called = [agv for agv in working if 0 < self.moves_left(agv) < self._usual_trip]
        called = [agv for agv in called if self._can_leave_work(agv)]
        if turns >= 1:
            bunched = working[: 1 + max(n for n, more in enumerate(surplus) if more >= 1)]
            able = [agv for agv in bunched if self._can_leave_work(agv)]
            free = set(self.cells) - {self.places.get(agv) for agv in away}
            near = self._nearest(able, free, conditions.avoided, is_optional=True)
            self.places |= (chosen := dict(islice(near.items(), int(turns))))
            called += chosen
        for agv in called:
            vehicles[agv].low = True
        return called

    def assign(self, conditions: Conditions) -> None:
        """Give out the chargers, first to those that must charge. Each keeps the one it has."""
        vehicles, closed = self._state.vehicles, conditions.avoided
        before, self.places = self.places, {}
        must, may = self._in_need(conditions, before.keys())
        for agvs, cells in (must, set(self.cells)), (may, self.off_the_lanes):
            free = cells - set(self.places.values())
            for agv in agvs:
                if (cell := before.get(agv)) in free and (
                    vehicles[agv].charging or self._moves(agv, closed)[self.cells.index(cell)] < FAR
                ):
                    free.remove(cell)
                    self.places[agv] = cell
            waiting = [agv for agv in agvs if agv not in self.places]
            has_orders = agvs is may and bool(self._state.ledger.pick_counts)
            self.places |= self._nearest(waiting, free, closed, is_optional=has_orders)

    def _in_need(
        self, conditions: Conditions, begun: Container[str]
    ) -> tuple[list[str], list[str]]:
        """Return the AGVs that must charge, and those that may."""
        state, must, may = self._state, list[str](), list[str]()
        busy = {step.agv for step in state.order.last_steps.values() if step.action == Action.DROP}
        for agv, vehicle in state.vehicles.items():
            if agv in busy or agv not in self._busy_at:
                self._busy_at[agv] = state.clock.now
            if not vehicle.low:
                is_idle = state.clock.now > self._busy_at[agv] + self._idle_seconds
                least = 0 if agv in begun else self._params.least_top_up
                if not (is_idle and self._used(agv) > least):
                    continue
            is_halted = agv in conditions.halted and not vehicle.charging
            is_sent = vehicle.sent_to != NONE or vehicle.lingers
            if is_halted or is_sent or vehicle.defect == Action.CHARGE:
                continue
            if agv in busy or not state.will_carry(agv):
                (must if vehicle.low and not vehicle.out_of_service else may).append(agv)
        return must, may

    def _nearest(
        self, agvs: Sequence[str], free: set[int], closed: frozenset[int], *, is_optional: bool
    ) -> dict[str, int]:
        """Pair AGVs with chargers, the nearest and emptiest first.

        An AGV for which it `is_optional` gets none that is farther than its charge is worth.
        """
        params, pairs = self._params, []
        for agv in agvs if free else ():
            used, moves = self._used(agv), self._moves(agv, closed)
            is_near = (
                moves <= params.detour_moves * used if is_optional and used < 1 else moves < FAR
            )
            for index in np.flatnonzero(is_near).tolist():
                pairs.append((moves[index] - params.priority_moves * used, agv, self.cells[index]))
        chosen: dict[str, int] = {}
        for _, agv, cell in sorted(pairs):
            if cell in free and agv not in chosen and cell not in chosen.values():
                chosen[agv] = cell
        return chosen

    def _can_leave_work(self, agv: str) -> bool:
        """Whether it is idle or is putting its pallet away, and has a charger to go to."""
        way = self._state.order.itineraries[agv]
        step = next((step for step in way.steps if step.task), None)
        if step and step.task and (step.action == Action.LIFT or step.task.presents):
            return False
        return self.is_any_in_reach(way.last_cell)

    def _used(self, agv: str) -> float:
        """Return the part of the range from full to low that it has used."""
        report = self._state.vehicles[agv].state
        return (self.full - report.battery) / (self.full - self.low) if report else 0.0

    def _moves(self, agv: str, closed: frozenset[int]) -> Ints:
        """Return those to each charger, from where the AGV is next free."""
        way = self._state.order.itineraries[agv]
        drops = (step for step in way.steps if step.action == Action.DROP)
        start = next(drops, way.steps[way.released - 1] if way.released else way.here)
        return self._ways(closed)[:, start.cell]

    def _ways(self, closed: frozenset[int]) -> Ints:
        """Return the moves to each charger [charger, cell]."""
        if closed not in self._fields:
            floor = self._state.floor
            roads, ways = (
                build_roads(floor, closed),
                np.empty((len(self.cells), floor.size), np.int16),
            )
            for row, cell in zip(ways, self.cells, strict=True):
                row[:] = FAR if cell in closed else distance_field(roads, [cell], BACKWARD, EMPTY)
            self._fields = dict([*self._fields.items(), (closed, ways)][-2:])
        return self._fields[closed]


def _trip_lengths(state: FloorState, roads: Roads) -> tuple[int, int]:
    """Return the moves of the longest way to a dock, and of a usual trip there and back."""
    floor = state.floor
    docks = [docks[0] for docks in floor.stations]
    fields = (distance_field(roads, [d], way, EMPTY) for d in docks for way in (FORWARD, BACKWARD))
    longest = max((int(field[field < FAR].max()) for field in fields), default=0)
    to_dock = distance_field(roads, docks, BACKWARD, LOADED)[floor.kinds == CellKind.STORAGE]
    return longest, 2 * int(to_dock[to_dock < FAR].mean()) if (to_dock < FAR).any() else 0
