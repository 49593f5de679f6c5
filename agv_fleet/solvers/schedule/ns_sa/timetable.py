"""Plays a schedule through: AGVs reach their bays first come first served, and queue for docks.

Every precedence is here: a pallet is picked before it is cleared, a dock is cleared before the next
pallet comes, and a storage cell is vacated before a pallet returns to it.
"""

import math

from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.heap import pop, push
from agv_fleet.compute.jit import subkernel
from agv_fleet.model.layout.distances import Distances, distance
from agv_fleet.model.layout.floor import EMPTY, LOADED
from agv_fleet.model.layout.roads import FAR
from agv_fleet.model.motion.timing_kernels import drive_ticks, picked_at
from agv_fleet.solvers.schedule.ns_sa.model import (
    CLEAR,
    FETCH,
    Agv,
    Entry,
    Schedule,
    finish_cost,
    stays,
)
from agv_fleet.solvers.schedule.ns_sa.recycling_queue import queue_for_recycling

_AGV_BITS = 16
_NOT_YET = -(10**6)
_LATE_PRICE = 12.0  # a tick past an order's due time costs this many ticks of waiting more
_SHARE_OF_ALL_PALLETS = 0.2  # of an order's cost; by its last pallet alone, most moves would tie


@subkernel
def play(schedule: Schedule, distances: Distances) -> float:
    """Fill `schedule.trial`. Return its energy: infinite where AGVs would wait for ever."""
    _reset(schedule, distances)
    done = blocked = 0
    while schedule.queue[0]:
        number = pop(schedule.queue) & ((1 << _AGV_BITS) - 1)
        agv = schedule.agvs[number]
        while True:
            index, entry = agv.node, schedule.trial[done]
            node = schedule.nodes[index]
            if node.kind == FETCH:
                possible = _fetch(schedule, distances, agv, entry)
            else:
                possible = _clear(schedule, distances, agv, entry)
            if not possible:
                schedule.blocked[blocked] = number
                blocked += 1
                break
            entry.node, entry.agv = index, number
            agv.node, agv.cell, agv.free = node.next, entry.target, entry.drop
            done += 1
            if blocked:
                blocked = _unblock(schedule, distances, index, blocked)
            if node.next == NONE or not stays(node, schedule.nodes[node.next]):
                _enqueue(schedule, distances, number)
                break
    return _energy(schedule) if done == len(schedule.trial) else math.inf


@subkernel
def _reset(schedule: Schedule, distances: Distances) -> None:
    tasks = len(schedule.trial)
    schedule.queue[0] = schedule.totals[0].distance = 0
    schedule.totals[0].plays += 1
    for index in range(tasks):
        schedule.lifted_at[index] = _NOT_YET
    for dock in schedule.docks:
        dock.load, dock.since, dock.empties = dock.first_load, dock.first_since, dock.first_empties
        dock.dwell, dock.crew = dock.first_dwell, dock.first_crew
    if schedule.timing.line_ticks:
        _reset_pickers(schedule)
    for number in range(len(schedule.agvs)):
        agv, start = schedule.agvs[number], schedule.nodes[tasks + number]
        agv.node, agv.cell, agv.free = start.next, start.cell, agv.ready
        _enqueue(schedule, distances, number)


@subkernel
def _reset_pickers(schedule: Schedule) -> None:
    for station in range(len(schedule.picker_free)):
        schedule.picker_free[station] = 0
    for bay in schedule.bays:
        for dock in schedule.docks[bay.first_dock : bay.end_dock]:
            # An empty dock counts too: the tasks that are kept may use it until then.
            free = dock.since + (dock.dwell if dock.load != NONE else 0)
            schedule.picker_free[bay.station] = max(schedule.picker_free[bay.station], free)


@subkernel
def _enqueue(schedule: Schedule, distances: Distances, number: int) -> None:
    """Queue the AGV by the tick at which it reaches the bay of its next task."""
    agv = schedule.agvs[number]
    if agv.node != NONE:
        node = schedule.nodes[agv.node]
        moves = node.moves if node.kind == FETCH or node.carrier == NONE else 0
        if node.kind == CLEAR and node.carrier == NONE:
            moves -= distance(distances, LOADED, schedule.bays[node.bay].centre, node.cell)
        # AGVs that queue in a lane cannot overtake, whenever each is free to drive on.
        is_queueing = (
            node.kind == FETCH and node.carrier != NONE and schedule.bays[node.bay].in_lane
        )
        arrival = (0 if is_queueing else agv.free) + drive_ticks(schedule.timing, moves)
        push(schedule.queue, arrival << _AGV_BITS | number)


@subkernel
def _unblock(schedule: Schedule, distances: Distances, index: int, blocked: int) -> int:
    """Queue again those that wait for this task's bay, or for the cell that it vacated."""
    for place in range(blocked - 1, -1, -1):
        number = schedule.blocked[place]
        agv = schedule.agvs[number]
        if agv.waits_for == index or schedule.nodes[agv.node].bay == schedule.nodes[index].bay:
            blocked -= 1
            schedule.blocked[place] = schedule.blocked[blocked]
            _enqueue(schedule, distances, number)
    return blocked


@subkernel
def _fetch(schedule: Schedule, distances: Distances, agv: Agv, entry: Entry) -> bool:
    node, totals = schedule.nodes[agv.node], schedule.totals[0]
    bay, timing = schedule.bays[node.bay], schedule.timing
    source, approach, lift = agv.cell, 0, agv.free
    if node.carrier == NONE:
        source, approach = node.cell, distance(distances, EMPTY, agv.cell, node.cell)
        lift = max(lift + drive_ticks(timing, approach), schedule.cells[source].busy)
        lift += timing.handling_ticks
    onward = NONE if node.next == NONE else schedule.nodes[node.next].cell

    chosen, least, moves = NONE, math.inf, FAR
    for number in range(bay.first_dock, bay.end_dock):
        dock = schedule.docks[number]
        if dock.load == NONE:
            trip = distance(distances, LOADED, source, dock.cell)
            drop = max(lift + drive_ticks(timing, trip), dock.since) + timing.handling_ticks
            after = 0 if onward == NONE else distance(distances, EMPTY, dock.cell, onward)
            finish = drop + drive_ticks(timing, after)
            price = totals.tick_price * finish + totals.move_price * (trip + after)
            if price < least:
                chosen, least, moves, entry.drop = number, price, trip, drop
    agv.waits_for = NONE
    is_allowed = schedule.may_carry[agv.node, node.agv] and schedule.may_visit[agv.node, node.bay]
    if max(moves, approach) >= FAR or not is_allowed:
        return False
    dock = schedule.docks[chosen]
    dock.load, dock.since, dock.empties = agv.node, entry.drop, node.empties
    picked = picked_at(timing, entry.drop, schedule.picker_free[bay.station], node.picks)
    picked = max(picked, entry.drop + node.dwell)
    schedule.picker_free[bay.station] = schedule.loads[agv.node].picked = picked
    dock.dwell, dock.crew, entry.dwell = picked - entry.drop, node.crew, picked - entry.drop
    entry.load, entry.source, entry.target, entry.lift = agv.node, source, dock.cell, lift
    schedule.lifted_at[agv.node] = lift
    totals.distance += approach + moves
    return True


@subkernel
def _clear(schedule: Schedule, distances: Distances, agv: Agv, entry: Entry) -> bool:
    node, totals = schedule.nodes[agv.node], schedule.totals[0]
    target = schedule.cells[node.cell]
    room_at = 0 if node.empties else target.busy
    agv.waits_for = target.fetcher
    if target.fetcher != NONE:
        if schedule.lifted_at[target.fetcher] == _NOT_YET:
            return False
        room_at = schedule.lifted_at[target.fetcher] + target.clearance
    if node.carrier != NONE:
        entry.load, entry.source, entry.lift = agv.node, agv.cell, agv.free
    elif not _collect(schedule, distances, agv, entry):
        return False
    trip = distance(distances, LOADED, entry.source, node.cell)
    arrival = max(entry.lift + drive_ticks(schedule.timing, trip), room_at)
    if node.empties:
        arrival = queue_for_recycling(schedule, node.cell, arrival)
    entry.target, entry.drop = node.cell, arrival + schedule.timing.handling_ticks
    entry.dwell = 0
    totals.distance += trip
    return trip < FAR


@subkernel
def _collect(schedule: Schedule, distances: Distances, agv: Agv, entry: Entry) -> bool:
    """Lift the bay's handiest pallet of those bound for the same kind of place."""
    node, totals = schedule.nodes[agv.node], schedule.totals[0]
    bay, timing = schedule.bays[node.bay], schedule.timing
    chosen, least, moves = NONE, math.inf, FAR
    for number in range(bay.first_dock, bay.end_dock):
        dock = schedule.docks[number]
        is_alike = dock.load != NONE and dock.empties == node.empties and dock.crew == node.crew
        if is_alike and schedule.may_carry[dock.load, node.agv]:
            approach, ready = 0, dock.since + dock.dwell
            if dock.cell != agv.cell:
                approach = distance(distances, EMPTY, agv.cell, dock.cell)
                ready = max(ready, dock.since + dock.clearance)
            lift = max(agv.free + drive_ticks(timing, approach), ready) + timing.handling_ticks
            trip = distance(distances, LOADED, dock.cell, node.cell)
            finish = lift + drive_ticks(timing, trip)
            price = totals.tick_price * finish + totals.move_price * (approach + trip)
            if price < least:
                chosen, least, moves, entry.lift = number, price, approach, lift
    if moves >= FAR:
        return False
    dock = schedule.docks[chosen]
    entry.load, entry.source = dock.load, dock.cell
    dock.load, dock.since = NONE, entry.lift + dock.clearance
    totals.distance += moves
    return True


@subkernel
def _energy(schedule: Schedule) -> float:
    """Also set the `score`, which unlike the energy does not change as the annealer cools."""
    totals = schedule.totals[0]
    energy, work, makespan = 0.0, 0, 0
    for agv in schedule.agvs:
        energy += finish_cost(totals, agv.free)
        work += agv.free
        makespan = max(makespan, agv.free)
        totals.distance += schedule.cells[agv.cell].to_parking
    others = totals.move_price * totals.distance + totals.zone_price * totals.zone_breaks
    others += totals.imbalance_price * totals.imbalance
    if totals.is_rolling:
        totals.score = energy + others + _waiting_cost(schedule) + _storing_cost(schedule)
        return float(totals.score)
    totals.score = totals.tick_price * (work + makespan * len(schedule.agvs)) / 2 + others
    return float(energy + others)


@subkernel
def _waiting_cost(schedule: Schedule) -> float:
    cost = 0.0
    for order in schedule.orders:
        last, total = order.earliest, 0
        for index in range(order.first_load, order.end_load):
            picked = schedule.loads[schedule.order_loads[index]].picked
            last, total = max(last, picked), total + picked
        mean = total / (order.end_load - order.first_load)
        done = last + _SHARE_OF_ALL_PALLETS * (mean - last)
        cost += order.weight * (done + _LATE_PRICE * max(0.0, done - order.due))
    return cost


@subkernel
def _storing_cost(schedule: Schedule) -> float:
    cost = 0.0
    for entry in schedule.trial:
        node, load = schedule.nodes[entry.node], schedule.loads[entry.load]
        if node.kind == CLEAR and not node.empties:
            to_dock = schedule.cells[entry.target].to_dock
            cost += load.tick_price * entry.drop + load.move_price * to_dock
    return cost
