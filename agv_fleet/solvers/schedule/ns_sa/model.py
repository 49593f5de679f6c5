"""The arrays that hold a schedule: a linked list of tasks for each AGV. Changes can be undone.

A task either fetches a pallet to a bay (a few neighbouring docks), or clears one from a bay. Which
dock, and which of the waiting pallets, is left to the timetable. So an AGV may wait out its own
pallet's picking or take the one next door, whichever is quicker at the time.
"""

from typing import NamedTuple

from agv_fleet.compute.arrays import NONE, Flags, Ints, Record, Records
from agv_fleet.compute.balance import add_load
from agv_fleet.compute.jit import subkernel
from agv_fleet.compute.rng import Rng
from agv_fleet.model.layout.distances import Distances, distance
from agv_fleet.model.layout.floor import EMPTY, LOADED
from agv_fleet.model.layout.roads import FAR
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.motion.timing_kernels import drive_ticks, usual_ticks

START, FETCH, CLEAR = range(3)
_MOVES_TO_NEXT_DOCK = 4  # an AGV need not wait longer than it takes to go for another pallet


class Node(Record):
    """A task, or the START of an AGV's list. The tasks come first, then a START for each AGV."""

    kind: int  # START, FETCH or CLEAR
    next: int  # in its AGV's list, or NONE
    previous: int  # likewise; unused for a START
    agv: int  # whose list it is in
    cell: int  # where a FETCH lifts, a CLEAR drops, or an AGV starts
    bay: int  # that a FETCH goes to, or a CLEAR comes from
    carrier: int  # the START of an AGV that already holds the pallet, or NONE
    ticks: int  # estimated, with the drive from the node before, and without queues
    moves: int  # likewise; FAR where the task cannot be done in this place
    crew: int  # the same for pallets that the same AGVs may carry; a CLEAR takes only such a one
    dwell: int  # ticks that a FETCH's pallet stays on its dock
    picks: int  # that are made from it there
    zone_breaks: int  # how often it crosses from one zone to another
    empties: bool  # the pallet is bound for recycling
    edited: bool  # by the move in hand


class Agv(Record):
    finish: int  # the tick of its last drop in the current schedule, plus estimated changes
    ready: int  # the tick at which it can start
    # The rest is where the timetable has got to:
    node: int  # its next task, or NONE
    cell: int  # where its last one ended
    free: int  # and when
    waits_for: int  # the FETCH that must vacate its destination, or NONE


class Bay(Record):
    first_dock: int  # its docks are `docks[first_dock:end_dock]`
    end_dock: int
    centre: int  # the cell that stands for all its docks in estimates
    station: int
    in_lane: bool  # a passage: the AGV stays with its pallet


class Dock(Record):
    cell: int
    clearance: int  # ticks between one AGV and the next
    # The FETCH whose pallet is on it, or NONE. For a pallet that was there: tasks + its number.
    load: int
    since: int  # the tick at which that pallet came, or from which the dock is free
    dwell: int  # ticks that the pallet must stay
    crew: int  # as in `Node`
    empties: bool  # that pallet is bound for recycling
    first_load: int  # `load`, `since`, `crew` and `empties` at tick 0
    first_since: int
    first_dwell: int
    first_crew: int
    first_empties: bool


class Cell(Record):
    fetcher: int  # the FETCH that vacates it, or NONE
    claimant: int  # the CLEAR that returns a pallet to it, or NONE
    zone: int  # its station, or NONE
    busy: int  # ticks for which earlier work still uses it
    clearance: int  # ticks between one AGV and the next
    to_parking: int  # moves
    to_dock: int  # moves with a pallet, to the nearest
    can_store: bool  # it is free storage, or will be vacated


class Entry(Record):
    """One task, as the timetable has played it."""

    node: int
    agv: int
    load: int  # as in `Dock`: which pallet it moves
    source: int
    target: int
    lift: int  # ticks
    drop: int
    dwell: int  # ticks that its pallet then stays, its wait for the picker included


class Load(Record):
    """A pallet that is moved, numbered as in `Dock`."""

    picked: int  # the tick at which its picks are made, as the timetable has played it
    tick_price: float  # of being back in storage later, where another job waits for it
    move_price: float  # of being stored farther from a dock


class Order(Record):
    """An order, or several that wait for the same pallets."""

    first_load: int  # it waits for `order_loads[first_load:end_load]`
    end_load: int
    earliest: int  # the tick before which its other pallets will not have come
    weight: float  # of each tick until it is complete
    due: float  # the tick from which that weight grows


class Booking(Record):
    """A drop at a recycling cell, whose time is cut into slots that hold one each."""

    play: int  # the count of timetables when it was made: one of an earlier timetable is void
    cell: int
    slot: int
    until: int  # the tick from which the next AGV can stand there


class Totals(Record):
    tick_price: float
    move_price: float
    imbalance_price: float
    zone_price: float
    due: float  # the tick past which finishing costs ever more
    margin: float  # by which the estimate may overstate a move's cost
    stretch: float  # ticks over which that extra cost doubles the price
    change: float  # in energy, as estimated for the move in hand
    energy: float  # of the current schedule: what the annealer compares
    score: float  # of the schedule last played: the energy without `due`
    current: float  # the score of the current schedule
    best: float  # the lowest score so far
    plays: int  # timetables so far
    edits: int  # how much of `edited` is in use
    imbalance: int  # of `station_loads`; kept only where it has a price
    zone_breaks: int
    distance: int  # of the schedule last played
    is_rolling: bool  # the orders' waits count, and the makespan does not


class Schedule(NamedTuple):
    """Invariants, between moves:

    - Each task is in exactly one AGV's list, whose links agree both ways and name that AGV.
    - `timetable` holds each task once, with each AGV's in the order of its list and of time.
    - A CLEAR to storage is its cell's `claimant`, and no other cell has one.
    - Each task is with an AGV and a station that may take it.
    - The totals agree with the rows that they sum, and nothing is marked as edited.
    """

    nodes: Records[Node]
    agvs: Records[Agv]
    bays: Records[Bay]
    docks: Records[Dock]
    cells: Records[Cell]  # [cell]
    loads: Records[Load]
    orders: Records[Order]
    order_loads: Ints
    picker_free: Ints  # [station]: scratch for the timetable
    bookings: Records[Booking]  # scratch for the timetable: a hash table
    may_carry: Flags  # [load, agv], with `load` as in `Dock`
    may_visit: Flags  # [task, bay]
    timing: Timing
    near_bays: Ints  # [task, choice], nearest first
    near_recycling: Ints  # [bay, choice], nearest first
    station_loads: Ints  # [station]: pallets sent there
    edited: Ints  # the nodes changed by the move in hand
    before: Records[Node]  # [node]: as it was before that move
    lifted_at: Ints  # [task]: scratch for the timetable
    queue: Ints  # scratch: a heap of AGVs, by their arrival at a bay
    blocked: Ints  # scratch: the AGVs that wait for a dock or a cell
    trial: Records[Entry]  # the timetable of the move in hand, in an order that can be carried out
    timetable: Records[Entry]  # of the current schedule
    best: Records[Entry]
    totals: Records[Totals]  # one row
    rng: Rng


@subkernel
def finish_cost(totals: Totals, finish: int) -> float:
    """Every tick of work costs; those past the `due` tick cost ever more, which evens out AGVs."""
    late = max(0.0, finish - totals.due)
    return float(totals.tick_price * (finish + late * late / (2 * totals.stretch)))


@subkernel
def end_cell(schedule: Schedule, node: Node) -> int:
    return int(schedule.bays[node.bay].centre if node.kind == FETCH else node.cell)


@subkernel
def start_cell(schedule: Schedule, node: Node) -> int:
    return int(node.cell if node.kind == FETCH else schedule.bays[node.bay].centre)


@subkernel
def stays(before: Node, node: Node) -> bool:
    """Whether `node` clears the bay that `before` has just fetched to."""
    return bool(node.kind == CLEAR and before.kind == FETCH and node.bay == before.bay)


@subkernel
def estimate(schedule: Schedule, distances: Distances, node: Node) -> None:
    before, cells = schedule.nodes[node.previous], schedule.cells
    node.ticks = node.moves = node.zone_breaks = 0
    timing = schedule.timing
    if node.carrier != NONE:
        node.moves = distance(distances, LOADED, before.cell, end_cell(schedule, node))
        node.moves = node.moves if node.previous == node.carrier else FAR
        node.ticks = drive_ticks(timing, node.moves) + timing.handling_ticks
        return
    bay, origin, source = (
        schedule.bays[node.bay],
        end_cell(schedule, before),
        start_cell(schedule, node),
    )
    node.moves = distance(distances, LOADED, source, end_cell(schedule, node))
    if stays(before, node):
        node.ticks = min(
            before.dwell, usual_ticks(timing, _MOVES_TO_NEXT_DOCK) + 2 * timing.turn_ticks
        )
    else:
        node.moves += distance(distances, EMPTY, origin, source)
    if (
        node.kind == CLEAR
        and bay.in_lane
        and not (stays(before, node) and before.empties == node.empties)
    ):
        node.moves = FAR
    node.ticks += drive_ticks(timing, node.moves) + 2 * timing.handling_ticks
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
def edit(schedule: Schedule, index: int) -> Node:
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
def is_changed(schedule: Schedule) -> bool:
    """Whether the move in hand does anything. Many draw the bay or the cell that a task has."""
    for edited in range(schedule.totals[0].edits):
        index = schedule.edited[edited]
        node, before = schedule.nodes[index], schedule.before[index]
        if node.next != before.next or node.cell != before.cell or node.bay != before.bay:
            return True
    return False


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
