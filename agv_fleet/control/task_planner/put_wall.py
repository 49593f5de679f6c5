"""The numbered slots at the stations: which order has each, and which must be cleared by hand.

An order has its number from when a pallet for it is on a dock. If a picker at a screen may have put
goods there, it keeps the slot until that is cleared. Otherwise the slot is free once it is closed.
"""

from collections.abc import Callable, Collection, Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from agv_fleet.compute.arrays import NONE

Place = tuple[int, str]  # a station, and an order
_FREED_LISTED = 4  # for each station


@dataclass(frozen=True)
class PutWall:
    """The methods return a changed copy, which the order book saves."""

    taken: Mapping[Place, int] = field(default_factory=dict)
    freed: Mapping[Place, int] = field(default_factory=dict)  # by themselves, the latest last
    # Of the taken: a screen has shown a line for it that is not confirmed, in this job.
    shown: Mapping[Place, int] = field(default_factory=dict)
    filled: frozenset[Place] = frozenset()  # of the taken: a screen has booked goods into it

    @classmethod
    def from_row(cls, row: Mapping[str, Any] | None) -> "PutWall":
        def numbers(part: str) -> dict[Place, int]:
            return {(at, order): number for at, order, number in (row or {}).get(part, ())}

        return cls(
            numbers("taken"), numbers("freed"), numbers("shown"), frozenset(numbers("filled"))
        )

    def to_row(self) -> dict[str, Any]:
        parts = vars(self) | {"filled": {place: self.taken[place] for place in self.filled}}
        return {part: [(*place, n) for place, n in held.items()] for part, held in parts.items()}

    def to_clear(self, open_orders: Container[str]) -> list[Place]:
        """Return the closed orders whose goods may still be in their slots."""
        marked = self.filled.union(self.shown)
        return [place for place in self.taken if place in marked and place[1] not in open_orders]

    def numbered(
        self,
        on_docks: Collection[Place],
        begun: Container[Place],
        open_orders: Container[str],
        most: int,
    ) -> "PutWall":
        """Give a slot to each order that has a line on a dock, and free those that nobody needs."""
        to_clear = set(self.to_clear(open_orders))
        taken = {
            p: n for p, n in self.taken.items() if p in on_docks or p in begun or p in to_clear
        }
        closed = {p: n for p, n in self.taken.items() if p not in taken and p[1] not in open_orders}
        freed = _with_closed(self.freed, closed)
        for place in on_docks:
            if place not in taken:
                taken[place] = _free_number(place[0], taken, freed, most)
        shown = {p: job for p, job in self.shown.items() if p in on_docks or p in to_clear}
        return PutWall(taken, freed, shown, self.filled.intersection(taken))

    def with_shown(self, jobs: Mapping[Place, int]) -> "PutWall":
        return replace(self, shown={**self.shown, **jobs})

    def with_filled(self, places: Iterable[Place]) -> "PutWall":
        return replace(self, filled=self.filled.union(self.taken.keys() & places))

    def with_none_shown(self, job: int, places: Container[Place]) -> "PutWall":
        """A program has confirmed this job, with these places' picks: a screen only looked on."""
        shown = {p: other for p, other in self.shown.items() if other != job and p not in places}
        return replace(self, shown=shown)

    def without(self, places: Collection[Place]) -> "PutWall":
        return PutWall(
            {place: number for place, number in self.taken.items() if place not in places},
            {place: number for place, number in self.freed.items() if place not in places},
            {place: job for place, job in self.shown.items() if place not in places},
            self.filled.difference(places),
        )

    def carried_over(self, station_now: Callable[[int], int]) -> "PutWall":
        """Where stations are joined, an order whose number is taken gets another."""
        moves = {place: (station_now(place[0]), place[1]) for place in self.taken}
        moves = {old: new for old, new in moves.items() if new[0] != NONE}
        taken: dict[Place, int] = {}
        for old, new in moves.items():
            if self.taken[old] not in _numbers_at(new[0], taken):
                taken.setdefault(new, self.taken[old])
        for new in moves.values():
            taken.setdefault(new, _free_number(new[0], taken, {}, 0))
        shown = {moves[old]: job for old, job in self.shown.items() if old in moves}
        filled = frozenset(moves[old] for old in self.filled if old in moves)
        return PutWall(taken, {}, shown, filled)


def _numbers_at(station: int, numbers: Mapping[Place, int]) -> list[int]:
    return [number for (at, _), number in numbers.items() if at == station]


def _free_number(
    station: int, taken: Mapping[Place, int], freed: Mapping[Place, int], most: int
) -> int:
    """A slot that has just freed itself comes last: its goods may not yet have been taken out."""
    in_use = set(_numbers_at(station, taken))
    lately = [number for number in _numbers_at(station, freed) if number not in in_use]
    number = next(n for n in count(1) if n not in in_use and n not in lately)
    if most and number > most and lately:
        return list(dict.fromkeys(reversed(lately)))[-1]
    return number


def _with_closed(freed: Mapping[Place, int], closed: Mapping[Place, int]) -> dict[Place, int]:
    """Keep all that one pallet has just completed, and a few from before."""
    kept = {**freed, **closed}
    for station in {at for at, _ in closed}:
        older = [place for place in kept if place[0] == station][:-_FREED_LISTED]
        kept = {place: n for place, n in kept.items() if place in closed or place not in older}
    return kept
