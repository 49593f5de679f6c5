"""The neighbourhood of AGV NS-SA: tasks change AGV, place in line, station or destination."""

from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.jit import subkernel
from agv_fleet.compute.rng import below
from agv_fleet.model.layout.distances import Distances, distance
from agv_fleet.model.layout.floor import EMPTY, LOADED
from agv_fleet.model.layout.roads import FAR
from agv_fleet.solvers.schedule.ns_sa.model import (
    CLEAR,
    FETCH,
    START,
    Node,
    Schedule,
    edit,
    link,
    start_cell,
    stays,
)

_NEAR_TRIES = 6
_NEAR_CELLS = 6  # each way


@subkernel
def propose(schedule: Schedule, distances: Distances) -> bool:
    """Make one random move. Return whether it may pay through queues, which estimates miss."""
    rng, nodes, count = schedule.rng, schedule.nodes, len(schedule.timetable)
    place = below(rng, count)
    if schedule.totals[0].is_rolling:  # the later tasks will be planned again many times
        place = min(place, below(rng, count))
    first, move = schedule.timetable[place].node, below(rng, 100)
    if move < 8:
        _change_bay(schedule, first)
        return schedule.timing.line_ticks > 0
    if move < 20:
        _change_destination(schedule, distances, first)
        return False
    if move < 24:
        _relocate(schedule, first, first, below(rng, len(nodes)))
        return True

    second = below(rng, count)
    if move < 45 or below(rng, 4) == 0:  # a partner of about the same time
        span = 2 * len(schedule.agvs)
        second = schedule.timetable[
            min(count - 1, max(0, place + below(rng, 2 * span) - span))
        ].node
    # In a long schedule, a partner from anywhere on the floor is nearly always a worse one.
    if not schedule.totals[0].is_rolling and below(rng, 4):
        first = _trip_start(schedule, first)
        near = _fetch_near(schedule, distances, nodes[nodes[first].previous].cell)
        second = second if near == NONE else near
    if below(rng, 4):
        first, second = _trip_start(schedule, first), _trip_start(schedule, second)
    if move < 45:
        _exchange_tails(schedule, first, second)
    elif move < 60:
        after = nodes[second].previous if below(rng, 8) else _any_end(schedule)
        _relocate(schedule, first, _run_end(schedule, first), after)
    else:
        _swap(schedule, first, _run_end(schedule, first), second, _run_end(schedule, second))
    if below(rng, 2):
        _retune_edited(schedule, distances)
    return False


@subkernel
def make_proposal(schedule: Schedule, index: int, place: int) -> None:
    """Send a CLEAR to the cell `place`, or move a FETCH and its CLEAR behind the node `place`."""
    node = schedule.nodes[index]
    if node.kind == CLEAR:
        _set_destination(schedule, index, place)
    elif node.next != NONE:
        _relocate(schedule, index, node.next, place)


@subkernel
def _trip_start(schedule: Schedule, index: int) -> int:
    node = schedule.nodes[index]
    return int(node.previous if stays(schedule.nodes[node.previous], node) else index)


@subkernel
def _run_end(schedule: Schedule, first: int) -> int:
    """Return the last task of a short run from `first`: mostly whole trips, mostly one."""
    length = 2 + 2 * (below(schedule.rng, 4) == 0) + 2 * (below(schedule.rng, 8) == 0)
    length -= below(schedule.rng, 12) == 0
    for _ in range(length - 1):
        if schedule.nodes[first].next != NONE:
            first = schedule.nodes[first].next
    return first


@subkernel
def _any_end(schedule: Schedule) -> int:
    index = len(schedule.timetable) + below(schedule.rng, len(schedule.agvs))
    while schedule.nodes[index].next != NONE:
        index = schedule.nodes[index].next
    return index


@subkernel
def _in_run(schedule: Schedule, first: int, last: int, index: int) -> bool:
    while first != index and first != last:
        first = schedule.nodes[first].next
    return first == index


@subkernel
def _hand_over(schedule: Schedule, first: int, last: int, agv: int) -> None:
    while first != NONE:
        node = edit(schedule, first)
        node.agv = agv
        first = NONE if first == last else node.next


@subkernel
def _relocate(schedule: Schedule, first: int, last: int, after: int) -> None:
    nodes = schedule.nodes
    if after != nodes[first].previous and not _in_run(schedule, first, last, after):
        link(schedule, nodes[first].previous, nodes[last].next)
        link(schedule, last, nodes[after].next)
        link(schedule, after, first)
        _hand_over(schedule, first, last, nodes[after].agv)


@subkernel
def _swap(schedule: Schedule, first: int, last: int, other_first: int, other_last: int) -> None:
    if _in_run(schedule, first, last, other_first) or _in_run(
        schedule, other_first, other_last, first
    ):
        return
    before = schedule.nodes[first].previous
    if before == other_last:
        _relocate(schedule, other_first, other_last, last)
    else:
        _relocate(schedule, first, last, other_last)
        _relocate(schedule, other_first, other_last, before)


@subkernel
def _exchange_tails(schedule: Schedule, first: int, second: int) -> None:
    one, other = schedule.nodes[first], schedule.nodes[second]
    agv, other_agv, before, other_before = one.agv, other.agv, one.previous, other.previous
    if agv != other_agv:
        link(schedule, before, second)
        link(schedule, other_before, first)
        _hand_over(schedule, first, NONE, other_agv)
        _hand_over(schedule, second, NONE, agv)


@subkernel
def _change_bay(schedule: Schedule, index: int) -> None:
    """Send a pallet elsewhere, and with it one of the tasks that clear its bay."""
    nodes, count = schedule.nodes, len(schedule.timetable)
    index = _trip_start(schedule, index)
    fetch = nodes[index]
    if fetch.kind != FETCH:
        return
    partner = fetch.next
    if partner == NONE or not _are_a_pair(fetch, nodes[partner]):
        partner = below(schedule.rng, count)
        while not _are_a_pair(fetch, nodes[partner]):
            partner = (partner + 1) % count
    bay = schedule.near_bays[index, below(schedule.rng, schedule.near_bays.shape[1])]
    edit(schedule, partner).bay = edit(schedule, index).bay = bay
    if fetch.empties and below(schedule.rng, 2):
        nodes[partner].cell = schedule.near_recycling[bay, 0]
    _edit_next(schedule, fetch)
    _edit_next(schedule, nodes[partner])


@subkernel
def _are_a_pair(fetch: Node, clear: Node) -> bool:
    return stays(fetch, clear) and bool(fetch.empties == clear.empties)


@subkernel
def _edit_next(schedule: Schedule, node: Node) -> None:
    if node.next != NONE:
        edit(schedule, node.next)


@subkernel
def _change_destination(schedule: Schedule, distances: Distances, index: int) -> None:
    node, rng = schedule.nodes[index], schedule.rng
    if node.kind != CLEAR or node.carrier != NONE:
        return
    if node.empties:
        cell = schedule.near_recycling[node.bay, below(rng, schedule.near_recycling.shape[1])]
    else:
        cell = _slot_near(schedule, distances, node)
    _set_destination(schedule, index, cell)


@subkernel
def _set_destination(schedule: Schedule, index: int, cell: int) -> None:
    """A pallet that was bound for that storage cell gets this one's in exchange."""
    node, rival = schedule.nodes[index], schedule.cells[cell].claimant
    if rival != NONE:
        if schedule.nodes[rival].carrier != NONE:
            return
        edit(schedule, rival).cell = node.cell
        _edit_next(schedule, schedule.nodes[rival])
    edit(schedule, index).cell = cell
    _edit_next(schedule, node)


@subkernel
def _slot_near(schedule: Schedule, distances: Distances, node: Node) -> int:
    """Draw a storage cell near the AGV's next lift, its last one, or the present destination."""
    anchor, choice = node.cell, below(schedule.rng, 4)
    if choice < 2 and node.next != NONE:
        anchor = schedule.nodes[node.next].cell
    elif choice == 2:
        anchor = schedule.nodes[node.previous].cell
    for _ in range(_NEAR_TRIES):
        cell = _cell_near(schedule, distances, anchor)
        if cell != NONE and schedule.cells[cell].can_store:
            return cell
    return int(node.cell)


@subkernel
def _fetch_near(schedule: Schedule, distances: Distances, anchor: int) -> int:
    """Draw a FETCH whose pallet stands near this cell, or NONE."""
    for _ in range(_NEAR_TRIES):
        cell = _cell_near(schedule, distances, anchor)
        if cell != NONE and schedule.cells[cell].fetcher != NONE:
            return int(schedule.cells[cell].fetcher)
    return NONE


@subkernel
def _cell_near(schedule: Schedule, distances: Distances, anchor: int) -> int:
    """Draw a cell, the nearer ones more often. Return NONE for one that is off the floor."""
    rng, width = schedule.rng, distances.cells[len(distances.cells) - 1].x + 1
    radius = 1 + below(rng, _NEAR_CELLS)
    cell = anchor + below(rng, 2 * radius + 1) - radius
    cell += width * (below(rng, 2 * radius + 1) - radius)
    return int(cell) if 0 <= cell < len(schedule.cells) else NONE


@subkernel
def _retune_edited(schedule: Schedule, distances: Distances) -> None:
    """A trip with a new successor may do better by another station and recycling cell."""
    for edited in range(schedule.totals[0].edits):
        index = schedule.edited[edited]
        node = schedule.nodes[index]
        if node.kind != START and node.next != schedule.before[index].next:
            if _are_a_pair(schedule.nodes[node.previous], node):
                _retune(schedule, distances, node.previous, index)


@subkernel
def _retune(schedule: Schedule, distances: Distances, fetch: int, clear: int) -> None:
    node, source = schedule.nodes[clear], schedule.nodes[fetch].cell
    onward = NONE if node.next == NONE else start_cell(schedule, schedule.nodes[node.next])
    best_bay, best_cell, shortest = node.bay, node.cell, FAR
    for turn in range(3):
        bay = node.bay
        if turn:
            bay = schedule.near_bays[fetch, below(schedule.rng, schedule.near_bays.shape[1])]
        centre = schedule.bays[bay].centre
        out = distance(distances, LOADED, source, centre)
        for option in range(schedule.near_recycling.shape[1] if node.empties else 1):
            cell = schedule.near_recycling[bay, option] if node.empties else node.cell
            length = out + distance(distances, LOADED, centre, cell)
            length += 0 if onward == NONE else distance(distances, EMPTY, cell, onward)
            if length < shortest:
                best_bay, best_cell, shortest = bay, cell, length
    if best_bay != node.bay or best_cell != node.cell:
        node.bay, node.cell = best_bay, best_cell
        edit(schedule, fetch).bay = best_bay
        _edit_next(schedule, node)
