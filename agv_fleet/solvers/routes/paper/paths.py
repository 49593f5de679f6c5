"""Shortest paths from stop to stop, and the tracks that they make under the three remedies."""

from typing import NamedTuple

import numpy as np

from agv_fleet.compute.arrays import NONE, Ints, Record, Records, records
from agv_fleet.compute.jit import kernel, subkernel
from agv_fleet.compute.reference import by_reference
from agv_fleet.model.layout.floor import EMPTY
from agv_fleet.model.layout.roads import BACKWARD, FAR, FORWARD, Roads, clearances, distance_field
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.motion.timing_kernels import drive_ticks
from agv_fleet.solvers.routes.problem import RoutingProblem

MOST_DELAY = 60  # the paper's TPAD_max


class Gene(Record):
    """One path's remedies. Invariant: their `delay` is from 0 to MOST_DELAY."""

    start_delay: int  # ticks to start later: the paper's δ
    wait: int  # ticks to wait on the way: γ
    wait_at: int  # where, as an index into the path
    sidesteps: int  # it steps aside and is back twice so many ticks later: l
    side_at: int  # where, as an index into the path
    side_cell: int  # the cell that it steps into


class Path(Record):
    """The drive to one stop. After those of all stops comes each AGV's drive to parking."""

    agv: int
    load: int
    first: int  # its cells are `cells[first : first + length + 1]`
    length: int  # moves
    previous: int  # the same AGV's path before it, or NONE
    before: int  # the path that ends in the same cell before it, or NONE
    gap: int  # the fewest ticks between their ends
    earliest: int  # the first tick at which it can end, where there is no `before`
    handling: int  # ticks that it stands in its last cell
    departure: int  # the tick at which it may start
    tick: int  # at which it ends


class Layout(NamedTuple):
    """Invariants, after `lay_all`:

    - A path departs when its `previous` ends, and ends at least `gap` after its `before`.
    - Its AGV's track is in its last cell at that tick, and never jumps.
    """

    paths: Records[Path]
    genes: Records[Gene]  # [path]
    cells: Ints
    timing: Timing
    tracks: Ints  # [agv, tick]: the cell
    on_path: Ints  # [agv, tick]: the path that brought it there
    index_at: Ints  # [agv, tick]: how far along that path


def shortest_paths(problem: RoutingProblem) -> Layout | None:
    """Return None where a stop cannot be reached."""
    stops, count = problem.stops, len(problem.agvs)
    paths = records(len(stops) + count, Path, before=NONE, previous=NONE)
    tasks, parks = paths[: len(stops)], paths[len(stops) :]
    for name in "agv", "load", "previous", "before", "gap", "earliest", "handling":
        tasks[name] = stops[name]
    by_other = (stops["before"] != NONE) & (stops["agv"][stops["before"]] != stops["agv"])
    clearance = clearances(problem.roads, problem.timing)[stops["cell"]] + stops["handling"]
    tasks["gap"] = np.maximum(stops["gap"], by_other * clearance)
    last = np.flatnonzero(stops["next"] == NONE)
    parks["agv"], parks["previous"][stops["agv"][last]] = range(count), last
    free_at = max(problem.taken_until.values(), default=0)
    starts = list(problem.starts.values())
    paths["departure"] = [max(starts[agv].free_in, free_at) for agv in paths["agv"]]

    ends = [*stops["cell"].tolist()]
    origins = [
        starts[agv].cell if at == NONE else ends[at]
        for agv, at in paths[["agv", "previous"]].tolist()
    ]
    ends += _parking_cells(problem, origins[len(stops) :])
    ways = [
        _way(problem.roads, *leg) for leg in zip(origins, ends, paths["load"].tolist(), strict=True)
    ]
    if not all(ways):
        return None
    paths["length"] = [len(way) - 1 for way in ways]
    paths["first"] = np.cumsum(paths["length"] + 1) - paths["length"] - 1
    work = int((stops["duration"] + stops["remaining"] + stops["earliest"]).max(initial=0))
    horizon = int(paths["departure"].max()) + problem.timing.drive_ticks(int(paths["length"].max()))
    horizon += 3 * work + 4 * MOST_DELAY
    tracks, on_path, index_at = np.zeros((3, count, horizon), np.int32)
    cells = np.array([cell for way in ways for cell in way], np.int32)
    return Layout(
        paths, records(len(paths), Gene), cells, problem.timing, tracks, on_path, index_at
    )


def _parking_cells(problem: RoutingProblem, last_cells: list[int]) -> list[int]:
    """Give each AGV the nearest parking cell that no other needs later."""
    stops, free = problem.stops, problem.roads.parking.copy()
    free[stops["cell"]] = False
    done = stops["cell"][(stops["next"] == NONE) & (stops["after"] == NONE)]
    stay = {
        cell for cell in last_cells if free[cell] or (problem.roads.parking[cell] and cell in done)
    }
    free[list(stay)] = False
    chosen = []
    for number, cell in enumerate(last_cells):
        holds_pallet = problem.agvs[number] in problem.loaded and number not in stops["agv"]
        if cell not in stay and not holds_pallet:
            ways = np.where(free, distance_field(problem.roads, [cell], FORWARD, EMPTY), FAR)
            cell = int(ways.argmin()) if ways.min() < FAR else cell
            free[cell] = False
        chosen.append(cell)
    return chosen


def _way(roads: Roads, start: int, end: int, load: int) -> list[int]:
    """Go along rows before columns, so that the way there and the way back seldom share a lane."""
    field, way = distance_field(roads, [end], BACKWARD, load), [start]
    if field[start] >= FAR:
        return []
    while (cell := way[-1]) != end:
        nearer = [
            c
            for c in roads.arcs[FORWARD, load, cell].tolist()
            if c != NONE and field[c] < field[cell]
        ]
        way.append(
            min(
                (c for c in nearer if roads.through[load, c] or c == end),
                key=lambda c: abs(c - cell),
            )
        )
    return way


@subkernel
def delay(gene: Gene) -> int:
    """The paper's TPAD."""
    return int(gene.start_delay + gene.wait + 2 * gene.sidesteps)


@kernel
def lay_all(layout: Layout) -> int:
    """Write every track. Return the ticks in use, which may be more than there is room for."""
    layout = by_reference(layout)
    horizon, ticks = layout.tracks.shape[1], 0
    for index in range(len(layout.paths)):
        lay(layout, index, horizon)
        ticks = max(ticks, layout.paths[index].tick + 1)
    return ticks


@subkernel
def lay(layout: Layout, index: int, horizon: int) -> None:
    """Time one path and write its track up to `horizon`.

    Any wait for its dock or its pallet is spent where it steps aside or waits anyway.
    """
    path, gene = layout.paths[index], layout.genes[index]
    tick = 0
    if path.previous != NONE:
        tick = path.departure = layout.paths[path.previous].tick
        tick += 1
    earliest = path.earliest if path.before == NONE else layout.paths[path.before].tick + path.gap
    move = drive_ticks(layout.timing, 1)
    drive = drive_ticks(layout.timing, path.length + 2 * gene.sidesteps)
    unhindered = path.departure + gene.start_delay + drive + gene.wait + path.handling
    path.tick = max(earliest, unhindered)
    spare = path.tick - unhindered
    parks = index >= len(layout.paths) - len(layout.tracks)
    for at in range(path.length + 1):
        cell = layout.cells[path.first + at]
        ticks = move if at < path.length else 1 + path.handling
        if at == 0:
            ticks += path.departure + gene.start_delay - tick
        if at == gene.wait_at:
            ticks += gene.wait + (0 if gene.sidesteps else spare)
        tick = _stand(layout, index, at, cell, tick, min(tick + ticks, horizon))
        if gene.sidesteps and at == gene.side_at:
            aside = min(tick + (2 * gene.sidesteps - 1) * move + spare, horizon)
            tick = _stand(layout, index, at, gene.side_cell, tick, aside)
            tick = _stand(layout, index, at, cell, tick, min(tick + move, horizon))
    if parks:
        _stand(layout, index, path.length, layout.cells[path.first + path.length], tick, horizon)


@subkernel
def _stand(layout: Layout, index: int, at: int, cell: int, start: int, end: int) -> int:
    agv = layout.paths[index].agv
    for tick in range(start, end):
        layout.tracks[agv, tick], layout.on_path[agv, tick], layout.index_at[agv, tick] = (
            cell,
            index,
            at,
        )
    return max(start, end)
