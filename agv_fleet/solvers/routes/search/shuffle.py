"""The last resort on a tight floor: one AGV drives, and the others shift like tiles of a puzzle.

Only one AGV moves at a time, so whatever is found is free of collisions, swaps and rings.
"""

import heapq
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, pairwise
from typing import NamedTuple

from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.budget import Budget
from agv_fleet.model.layout.floor import EMPTY, LOADED
from agv_fleet.model.layout.roads import BACKWARD, FAR, FORWARD, Roads, distance_field

_HOLES_TRIED = 4
_BLOCKER_COST = 3
Move = tuple[int, int]  # from, to; the same cell twice stands for a stop


class Leg(NamedTuple):
    goal: int
    load: int
    stays: bool


class _State(NamedTuple):
    """The other AGVs have no names here: any empty one is as good as another."""

    leg: int
    driver: int
    empty: frozenset[int]
    loaded: frozenset[int]


class Shuffle:
    def __init__(self, roads: Roads, legs: Sequence[Leg]) -> None:
        self._legs = legs
        self._arcs = [
            [[c for c in row if c != NONE] for row in arcs] for arcs in roads.arcs[FORWARD].tolist()
        ]
        self._through = roads.through.tolist()
        self._fields = [
            distance_field(roads, [leg.goal], BACKWARD, leg.load).tolist() for leg in legs
        ]
        ways = [self._fields[index][legs[index - 1].goal] for index in range(1, len(legs))]
        self._after = [sum(ways[index:]) for index in range(len(legs))]

    def distance_from(self, cell: int) -> int:
        return int(self._fields[0][cell] + self._after[0])

    def way_from(self, cell: int) -> list[int]:
        """Return the cells of a shortest way through all the stops."""
        starts = [cell, *(leg.goal for leg in self._legs)]
        return [cell for leg in range(len(self._legs)) for cell in self._way(leg, starts[leg])]

    def solve(
        self, driver: int, others: Mapping[int, int], most_states: int, budget: Budget
    ) -> list[Move] | None:
        """Search best first. `others` has the cell and the load of each other AGV."""
        groups = (
            frozenset(c for c, load in others.items() if load == kind) for kind in (EMPTY, LOADED)
        )
        first = _State(0, driver, *groups)
        came_by: dict[_State, tuple[_State, list[Move]] | None] = {first: None}
        order = count()
        frontier = [(0.0, next(order), 0, first)]
        while frontier and len(came_by) < most_states and budget.spent(0) < 1:
            _, _, moves_made, state = heapq.heappop(frontier)
            for after, moves in self._successors(state):
                if after not in came_by:
                    came_by[after] = state, moves
                    if after.leg == len(self._legs):
                        return _moves_to(after, came_by)
                    made = moves_made + len(moves)
                    heapq.heappush(
                        frontier, (self._estimate(after) + made / 8, next(order), made, after)
                    )
        return None

    def _estimate(self, state: _State) -> int:
        blockers = sum(
            c in state.empty or c in state.loaded for c in self._way(state.leg, state.driver)
        )
        legs_left = (len(self._legs) - state.leg) * _BLOCKER_COST * min(len(state.empty), 8)
        way = self._fields[state.leg][state.driver] + self._after[state.leg]
        return int(way + _BLOCKER_COST * blockers + legs_left)

    def _way(self, leg: int, cell: int) -> list[int]:
        field, way = self._fields[leg], []
        while 0 < field[cell] < FAR:
            cell = min(self._exits(leg, cell), key=field.__getitem__)
            way.append(cell)
        return way

    def _exits(self, leg: int, cell: int) -> list[int]:
        goal, load, _ = self._legs[leg]
        return [c for c in self._arcs[load][cell] if self._through[load][c] or c == goal]

    def _successors(self, state: _State) -> Iterator[tuple[_State, list[Move]]]:
        leg, driver, taken = self._legs[state.leg], state.driver, state.empty | state.loaded
        if driver == leg.goal:
            yield state._replace(leg=state.leg + 1), [(driver, driver)]
            if leg.stays or leg.load == LOADED:
                return
        way = self._way(state.leg, driver)
        exits = [c for c in self._exits(state.leg, driver) if self._fields[state.leg][c] < FAR]
        for cell in exits:
            if cell not in taken:
                yield state._replace(driver=cell), [(driver, cell)]
        in_the_way = [cell for cell in way if cell in taken][:2]
        for blocker in {*in_the_way, *(cell for cell in exits if cell in taken)}:
            for chain in self._chains(state, blocker, set(way)):
                yield _shifted(state, chain)

    def _chains(self, state: _State, blocker: int, way: set[int]) -> Iterator[list[int]]:
        """Yield ways from the blocker to the nearest few free cells, on the way and off it."""
        load = LOADED if blocker in state.loaded else EMPTY
        previous = {blocker: NONE, state.driver: NONE}
        queue, on_way, off_way = deque([blocker]), 0, 0
        while queue and off_way < _HOLES_TRIED:
            cell = queue.popleft()
            if cell not in state.empty and cell not in state.loaded:
                on_way, off_way = on_way + (cell in way), off_way + (cell not in way)
                if cell not in way or on_way <= _HOLES_TRIED:
                    chain = [cell]
                    while previous[chain[-1]] != NONE:
                        chain.append(previous[chain[-1]])
                    yield chain[::-1]
            for ahead in self._arcs[load][cell]:
                passable = self._through[load][ahead] and (
                    load == LOADED or ahead not in state.loaded
                )
                if passable and ahead not in previous:
                    previous[ahead] = cell
                    queue.append(ahead)


def _shifted(state: _State, chain: list[int]) -> tuple[_State, list[Move]]:
    """Move each AGV on the chain up to the next one's place, the farthest first."""
    groups = set(state.empty), set(state.loaded)
    moves: list[Move] = []
    hole = len(chain) - 1
    for index in range(hole - 1, -1, -1):
        for group in groups:
            if chain[index] in group:
                group.remove(chain[index])
                group.add(chain[hole])
                moves += pairwise(chain[index : hole + 1])
                hole = index
    return state._replace(empty=frozenset(groups[0]), loaded=frozenset(groups[1])), moves


def _moves_to(
    state: _State, came_by: Mapping[_State, tuple[_State, list[Move]] | None]
) -> list[Move]:
    parts = []
    while step := came_by[state]:
        state = step[0]
        parts.append(step[1])
    return [move for part in reversed(parts) for move in part]
