"""Says whether an empty AGV can drive from one cell to another, from a cache."""

from functools import lru_cache

from agv_fleet.compute.arrays import Flags
from agv_fleet.model.layout.floor import EMPTY, Floor
from agv_fleet.model.layout.roads import BACKWARD, FAR, FORWARD, build_roads, distance_field

_MOST_PARTS = 16  # that are kept: each cell that is closed off is a part of its own


def has_way(floor: Floor, closed: frozenset[int], start: int, goal: int) -> bool:
    for to_there, from_there in (parts := _known_parts(floor, closed)):
        if to_there[goal] and from_there[goal]:  # so what leads to one leads to the other
            return bool(to_there[start])
    roads = build_roads(floor, closed)
    to_goal, from_goal = (
        distance_field(roads, [goal], way, EMPTY) < FAR for way in (BACKWARD, FORWARD)
    )
    del parts[_MOST_PARTS:]
    parts.append((to_goal, from_goal))
    return bool(to_goal[start])


@lru_cache(2)
def _known_parts(_floor: Floor, _closed: frozenset[int]) -> list[tuple[Flags, Flags]]:
    """For one cell of each part of the floor: the cells that lead to it, and that it leads to."""
    return []
