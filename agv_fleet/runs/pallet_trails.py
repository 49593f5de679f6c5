"""Works out for the recorder where each pallet was, from the first moment of a run to the last.

The AGVs' reports time each lift and drop exactly. The traffic manager's list of pallets comes a
little later, and adds the rest: where they stood at the start, and what people moved by hand.
"""

import sys
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.layout.floor import CellKind, Floor
from agv_fleet.model.messages import PalletStates
from agv_fleet.model.plans.plan import PlanStay
from agv_fleet.runs.tracks import Load, counted_from

Place = int | str | None  # a cell, the AGV that has it aboard, or off the floor
_FROM_THE_START = -sys.maxsize


class PalletTrails:
    """`lag` is the most ticks by which a list and a report of the same lift or drop may differ."""

    def __init__(self, floor: Floor, lag: int) -> None:
        self._floor, self._lag = floor, lag
        self._listed: dict[str, Place] | None = None
        self._changes: dict[str, list[tuple[int, Place]]] = defaultdict(list)

    def hear(self, message: PalletStates, tick: int) -> None:
        before, tick = self._listed or {}, _FROM_THE_START if self._listed is None else tick
        self._listed = {state.pallet: state.carrier or state.cell for state in message.pallets}
        for pallet in [*self._listed, *(name for name in before if name not in self._listed)]:
            if (place := self._listed.get(pallet)) != before.get(pallet):
                self._changes[pallet].append((tick, place))

    def stays(self, loads: Iterable[Load], zero: int) -> list[PlanStay]:
        """`loads` are in order of time."""
        own: dict[str, list[Load]] = {pallet: [] for pallet in self._changes}
        for load in loads:
            own.setdefault(load.pallet, []).append(load)
        stays = []
        for pallet, trips in own.items():
            changes = [*self._by_hand(pallet, trips), *self._by_agvs(trips)]
            trail = counted_from(zero, None, sorted(changes, key=lambda change: change[0]))
            ends: list[int | None] = [tick for tick, _ in trail[1:]]
            stays += [
                PlanStay(pallet, at if isinstance(at, str) else self._floor.point(at), since, until)
                for (since, at), until in zip(trail, [*ends, None], strict=True)
                if at is not None and since != until
            ]
        return stays

    def _by_agvs(self, loads: Sequence[Load]) -> Iterator[tuple[int, Place]]:
        for load in loads:
            yield _FROM_THE_START if load.lift is None else load.lift, load.agv
            if load.end is not None:
                is_gone = load.target == NONE or self._floor.kind(load.target) == CellKind.RECYCLING
                yield load.end, None if is_gone else load.target

    def _by_hand(self, pallet: str, loads: Sequence[Load]) -> Iterator[tuple[int, Place]]:
        """Yield the changes in the list that no AGV's drop accounts for."""
        changes = self._changes.get(pallet, [])
        if changes and changes[0][0] == _FROM_THE_START and loads and loads[0].lift is not None:
            # The first list may be younger than the first lift.
            first, (_, listed) = loads[0], changes[0]
            if listed in (first.agv, first.target):
                changes = [(_FROM_THE_START, first.source), *changes[1:]]
        drops = [load.end for load in loads if load.end is not None]
        targets: list[Place] = [load.target for load in loads if load.end is not None]
        told = 0  # the drops that the list has shown, or has passed over
        for tick, place in changes:
            dropped = targets[told : bisect_right(drops, tick + self._lag)]
            if place in dropped:
                told += dropped.index(place) + 1
            elif not isinstance(place, str):
                yield tick, place
