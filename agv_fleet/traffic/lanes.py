"""Learns the flows of the latest trips, and gives the tolls that follow from them."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from agv_fleet.traffic.search.guidance import Guide, add_trips, new_flows
from agv_fleet.traffic.search.workspace import Prices
from agv_fleet.warehouse.roads import Roads
from agv_fleet.warehouse.timing import Timing

Way = tuple[int, int, int]  # an origin, a goal and a load

# The delay, in the time of a move, that a move causes where another AGV does so all the time.
_MEETING, _CROSSING, _CROWDING = 5.0, 0.3, 0.3
MEMORY = 800  # trips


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
