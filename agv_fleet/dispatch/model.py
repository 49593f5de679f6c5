"""Stage 2's solution: a linked list of tasks for each AGV, with changes that can be undone.

A task either fetches a pallet to a bay (a few neighbouring docks), or clears one from a bay. Which
dock, and which of the waiting pallets, is left to the timetable. So an AGV may wait out its own
pallet's picking or take the one next door, whichever is quicker at the time.
"""

from typing import NamedTuple

from agv_fleet.compute.balance import add_load
from agv_fleet.compute.dice import Dice
from agv_fleet.compute.jit import NONE, Ints, Record, Records, fields, subkernel
from agv_fleet.warehouse.distances import Distances, distance
from agv_fleet.warehouse.floor import EMPTY, LOADED
from agv_fleet.warehouse.roads import FAR

START, FETCH, CLEAR = range(3)

# The tasks come first, then a START node for each AGV. `cell` is where a FETCH lifts, a CLEAR
# drops, or an AGV starts. `carrier` is the START node of an AGV that already holds the pallet.
# `ticks`, `moves` and `zone_breaks` are estimates, and include the drive from the node before.
NODE = fields("kind next previous agv cell bay carrier ticks moves zone_breaks", "empties edited")
AGV = fields("finish ready node cell free waits_for")
BAY = fields("first_dock end_dock centre station", "in_lane")
# `load` is the pallet on it: the FETCH that brought it, or the task count if it was there.
DOCK = fields("cell clearance load since first_load first_since", "empties first_empties")
# `fetcher` vacates a storage cell, and `claimant` returns a pallet to it.
CELL = fields("fetcher claimant zone busy clearance to_parking", "can_store")
ENTRY = fields("node agv load source target lift drop")
TOTALS = fields(
    "edits imbalance zone_breaks pick_ticks distance",
    floats="tick_price move_price imbalance_price zone_price "
    "due stretch change energy score current best",
)


class Schedule(NamedTuple):
    nodes: Records
    agvs: Records
    bays: Records
    docks: Records
    cells: Records
    near_bays: Ints  # [task, choice]
    near_recycling: Ints  # [bay, choice]
    station_loads: Ints
    edited: Ints
    before: Records  # [node]: as it was before the move in hand
    lifted_at: Ints  # [task]
    queue: Ints
    blocked: Ints
    trial: Records  # the timetable of the move in hand, in an order that can be carried out
    timetable: Records
    best: Records
    totals: Records
    dice: Dice


@subkernel
def finish_cost(totals: Record, finish: int) -> float:
    """Every tick of work costs; those past the `due` tick cost ever more, which evens out AGVs."""
    late = max(0.0, finish - totals.due)
    return float(totals.tick_price * (finish + late * late / (2 * totals.stretch)))


@subkernel
def end_cell(schedule: Schedule, node: Record) -> int:
    return int(schedule.bays[node.bay].centre if node.kind == FETCH else node.cell)


@subkernel
def start_cell(schedule: Schedule, node: Record) -> int:
    return int(node.cell if node.kind == FETCH else schedule.bays[node.bay].centre)


@subkernel
def stays(before: Record, node: Record) -> bool:
    """Whether `node` clears the bay that `before` has just fetched to."""
    return bool(node.kind == CLEAR and before.kind == FETCH and node.bay == before.bay)


@subkernel
def estimate(schedule: Schedule, distances: Distances, node: Record) -> None:
    before, cells = schedule.nodes[node.previous], schedule.cells
    node.ticks = node.moves = node.zone_breaks = 0
    if node.carrier != NONE:
        node.moves = distance(distances, LOADED, before.cell, end_cell(schedule, node))
        node.ticks = node.moves = node.moves if node.previous == node.carrier else FAR
        return
    bay, origin, source = (
        schedule.bays[node.bay],
        end_cell(schedule, before),
        start_cell(schedule, node),
    )
    node.moves = distance(distances, LOADED, source, end_cell(schedule, node))
    if stays(before, node):
        node.ticks = min(schedule.totals[0].pick_ticks, 4)
    else:
        node.moves += distance(distances, EMPTY, origin, source)
    if (
        node.kind == CLEAR
        and bay.in_lane
        and not (stays(before, node) and before.empties == node.empties)
    ):
        node.moves = FAR
    node.ticks += node.moves
    zone = cells[node.cell].zone
    if zone != NONE:
        node.zone_breaks = 2 * (zone != bay.station)
        if node.kind == FETCH and cells[origin].zone != NONE:
            node.zone_breaks += cells[origin].zone != zone


@subkernel
def book(schedule: Schedule, index: int, sign: int) -> None:
    """Add a task to the totals or take it out, and note the estimated change in energy."""
    node, totals = schedule.nodes[index], schedule.totals[0]
    if node.kind == START:
        return
    agv = schedule.agvs[node.agv]
    totals.change -= finish_cost(totals, agv.finish)
    agv.finish += sign * node.ticks
    totals.change += finish_cost(totals, agv.finish)
    totals.change += sign * (totals.move_price * node.moves + totals.zone_price * node.zone_breaks)
    totals.zone_breaks += sign * node.zone_breaks
    if node.kind == CLEAR and not node.empties:
        schedule.cells[node.cell].claimant = index if sign > 0 else NONE
    if node.kind == FETCH and totals.imbalance_price:
        difference = add_load(schedule.station_loads, schedule.bays[node.bay].station, sign)
        totals.imbalance += difference
        totals.change += totals.imbalance_price * difference


@subkernel
def edit(schedule: Schedule, index: int) -> Record:
    """Return the node for changing, taken out of the totals until `appraise`."""
    node, totals = schedule.nodes[index], schedule.totals[0]
    if not node.edited:
        schedule.before[index] = node
        book(schedule, index, -1)
        node.edited = True
        schedule.edited[totals.edits] = index
        totals.edits += 1
    return node


@subkernel
def link(schedule: Schedule, first: int, second: int) -> None:
    edit(schedule, first).next = second
    if second != NONE:
        edit(schedule, second).previous = first


@subkernel
def appraise(schedule: Schedule, distances: Distances) -> float:
    """Book the edited nodes again. Return the estimated change in energy, without dock queues."""
    for edited in range(schedule.totals[0].edits):
        index = schedule.edited[edited]
        if schedule.nodes[index].kind != START:
            estimate(schedule, distances, schedule.nodes[index])
            book(schedule, index, 1)
    return float(schedule.totals[0].change)


@subkernel
def undo(schedule: Schedule) -> None:
    totals = schedule.totals[0]
    for edited in range(totals.edits):
        book(schedule, schedule.edited[edited], -1)
    for edited in range(totals.edits):
        index = schedule.edited[edited]
        schedule.nodes[index] = schedule.before[index]
        book(schedule, index, 1)
    totals.edits, totals.change = 0, 0.0


@subkernel
def keep(schedule: Schedule) -> None:
    totals = schedule.totals[0]
    for edited in range(totals.edits):
        schedule.nodes[schedule.edited[edited]].edited = False
    totals.edits, totals.change = 0, 0.0
