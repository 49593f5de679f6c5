"""What the recorder keeps of each AGV: its moves, its loads, and the states that it was shown in.

Times are in a record's ticks, on the fleet's clock.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.layout.floor import CellKind, Floor, Point
from agv_fleet.model.vehicle import AgvState
from agv_fleet.model.work import TaskKind

Value = TypeVar("Value")
_KIND_BY_TARGET = {CellKind.DOCK: TaskKind.OUTBOUND, CellKind.RECYCLING: TaskKind.RECYCLE}


@dataclass
class Load:
    """A pallet's time aboard an AGV."""

    agv: str
    pallet: str
    source: int
    lift: int | None  # None where it was aboard when the AGV was first heard
    end: int | None = None  # None while it is aboard
    target: int = NONE  # NONE unless it ended in a drop

    def kind(self, floor: Floor) -> TaskKind:
        is_return = self.lift is None or floor.kind(self.source) == CellKind.DOCK
        to_storage = TaskKind.RETURN if is_return else TaskKind.TRANSFER
        return _KIND_BY_TARGET.get(floor.kind(self.target), to_storage)


@dataclass
class Track:
    last: AgvState
    first_cell: int
    moves: list[tuple[int, int]] = field(default_factory=list)  # tick, cell
    loads: list[Load] = field(default_factory=list)

    @classmethod
    def starting_at(cls, report: AgvState) -> "Track":
        loads = [Load(report.agv, report.pallet, report.cell, None)] if report.pallet else []
        return cls(report, report.cell, loads=loads)

    def follow(self, report: AgvState, tick: int, floor: Floor) -> None:
        last = self.last
        if report.session == last.session and report.sequence <= last.sequence:
            return
        self.last = report
        if report.cell != last.cell:
            cells = _cells_passed(last, report, floor)
            self.moves += enumerate(cells, tick + 1 - len(cells))
        if report.pallet != last.pallet and last.pallet:
            self.loads[-1].end = tick
            self.loads[-1].target = report.cell if _is_drop(last, report, floor) else NONE
        if report.pallet != last.pallet and report.pallet:
            self.loads.append(Load(report.agv, report.pallet, report.cell, tick))

    def moves_from(self, zero: int) -> list[tuple[int, int]]:
        return counted_from(zero, self.first_cell, self.moves)


def counted_from(
    zero: int, first: Value, changes: Sequence[tuple[int, Value]]
) -> list[tuple[int, Value]]:
    """Return the value at `zero`, as tick 0, and then the later changes."""
    at_zero = next((value for tick, value in reversed(changes) if tick <= zero), first)
    return [(0, at_zero), *((tick - zero, value) for tick, value in changes if tick > zero)]


def path_of(moves: Sequence[tuple[int, int]], floor: Floor) -> list[Point]:
    """Return the AGV's point at each tick."""
    path: list[Point] = []
    for tick, cell in moves:
        path += [*path[-1:] * (tick - len(path)), floor.point(cell)]
    return path


def _is_drop(last: AgvState, report: AgvState, floor: Floor) -> bool:
    """A pallet that is gone with no step done, or in an aisle, was lost or taken off by hand."""
    before, after = ((state.session, state.route, state.steps_done) for state in (last, report))
    return before != after and floor.kind(report.cell) != CellKind.PATH


def _cells_passed(last: AgvState, report: AgvState, floor: Floor) -> range:
    """A vehicle at speed may pass a cell between two reports. On a line, we know which."""
    moves = report.steps_done - last.steps_done
    if moves > 1 and (report.session, report.route) == (last.session, last.route):
        (x, y), (to_x, to_y) = map(floor.point, (last.cell, report.cell))
        if sorted((abs(to_x - x), abs(to_y - y))) == [0, moves]:
            step = (report.cell - last.cell) // moves
            return range(last.cell + step, report.cell + step, step)
    return range(report.cell, report.cell + 1)
