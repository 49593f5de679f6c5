"""Learns where AGVs usually drive which way, so that the search avoids going against the flow."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.layout.roads import Roads
from agv_fleet.model.motion.timing import Timing
from agv_fleet.solvers.routes.problem import RoutingProblem
from agv_fleet.solvers.routes.search.guidance import NO_GUIDE, Guide, add_trips, new_flows
from agv_fleet.solvers.routes.search.heuristics import Heuristics, new_heuristics
from agv_fleet.solvers.routes.search.workspace import Prices

Way = tuple[int, int, int]  # an origin, a goal and a load

# The delay, in the time of a move, that a move causes where another AGV does so all the time.
_MEETING, _CROSSING, _CROWDING = 5.0, 0.3, 0.3
MEMORY = 800  # trips
# Trips that are added to the flows for each new one: while the lanes form, and afterwards.
_LEARNED_AT_FIRST, _LEARNED_LATER, _MOST_LEARNED = 25, 4, 100
_FORMED_AFTER, _TOLLS_LAST = 3 * MEMORY, MEMORY // 2  # learned trips
_GOALS_KEPT = 1000  # distance fields, beyond two for each AGV
_FEWEST_GUIDED = 400  # AGVs; with fewer, a plan gains more from the time that tolls would take


class Lanes:
    def __init__(self, size: int, timing: Timing, prices: Prices, seed: int) -> None:
        pace = timing.usual_ticks(1)
        self._flows = new_flows(size, timing, prices.tick, prices.move * pace)
        self._timing, self._rng = timing, np.random.default_rng(seed)
        self._ways: deque[Way] = deque(maxlen=4 * MEMORY)
        weights, in_moves = self._flows.weights, pace * prices.tick / prices.move
        weights["meeting"], weights["crossing"] = _MEETING * in_moves, _CROSSING * in_moves
        weights["crowding"], weights["memory"] = _CROWDING * in_moves, 1 - 1 / MEMORY
        self.learned = 0  # trips

    def note(self, ways: Sequence[Way]) -> None:
        self._ways.extend(ways)

    def learn(self, roads: Roads, agvs: int, count: int) -> None:
        """Add so many of the noted trips to the flows of a fleet of so many AGVs under way."""
        self._flows.weights["agvs"] = agvs
        drawn = self._rng.integers(len(self._ways), size=count)
        add_trips(
            self._flows, roads, self._timing, np.array([self._ways[at] for at in drawn], np.int32)
        )
        self.learned += count

    def guide(self) -> Guide:
        """Return the tolls as they are now."""
        return self._flows.guide._replace(tolls=self._flows.guide.tolls.copy())


class RunningGuidance:
    """Learns a little from the new trips of sent AGVs, and keeps the fields while the tolls last.

    Use it in one thread.
    """

    def __init__(self, prices: Prices, seed: int) -> None:
        self._prices, self._seed = prices, seed
        self._lanes: Lanes | None = None
        self._heuristics: Heuristics | None = None
        self._guided_for: object = None

    def heuristics_for(self, problem: RoutingProblem, new: Sequence[Way], agvs: int) -> Heuristics:
        """`agvs` are those on such trips: orders gain nothing from tolls."""
        lanes = self._lanes or Lanes(problem.floor.size, problem.timing, self._prices, self._seed)
        self._lanes, roads = lanes, problem.roads
        if new:
            lanes.note(new)
            each = _LEARNED_AT_FIRST if lanes.learned < _FORMED_AFTER else _LEARNED_LATER
            lanes.learn(roads, agvs, min(each * len(new), max(len(new), _MOST_LEARNED)))
        floor = problem.closed, problem.passages, int(roads.parking.sum())
        subject = floor, bool(agvs) and lanes.learned // _TOLLS_LAST + 1
        if self._heuristics is None or subject != self._guided_for:
            goals, guide = (
                2 * len(problem.starts) + _GOALS_KEPT,
                lanes.guide() if agvs else NO_GUIDE,
            )
            self._heuristics = new_heuristics(roads, problem.timing, goals, guide)
            self._guided_for = subject
        return self._heuristics


def guide_for(problem: RoutingProblem, prices: Prices, seed: int) -> Guide:
    """Return the tolls that follow from the problem's own trips, if its fleet is large."""
    agvs = len({task.agv for task in problem.tasks})
    if agvs < _FEWEST_GUIDED:
        return NO_GUIDE
    lanes, ways = Lanes(problem.floor.size, problem.timing, prices, seed), ways_of(problem)
    lanes.note(ways[:: 1 + len(ways) // (4 * MEMORY)])
    lanes.learn(problem.roads, agvs, min(len(ways), 2 * MEMORY))
    return guide if (guide := lanes.guide()).tolls.any() else NO_GUIDE


def ways_of(problem: RoutingProblem) -> list[Way]:
    """Return the way to each of its stops."""
    stops, starts = problem.stops, np.array([place.cell for place in problem.starts.values()])
    previous = stops["previous"]
    origins = np.where(previous == NONE, starts[stops["agv"]], stops["cell"][previous])
    return list(zip(origins.tolist(), stops["cell"].tolist(), stops["load"].tolist(), strict=True))
