"""Gives one order the station and the pallets that add least to an allocation's cost."""

import math

from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.jit import subkernel
from agv_fleet.solvers.pallets.horizon.model import Allocation, Line, Order, book, has_slots

_BARRED_PRICE = 1e6


@subkernel
def insert(allocation: Allocation, order: Order) -> None:
    """Book an order that is not booked. It is left out only if no station will do."""
    totals, takes = allocation.totals[0], allocation.takes[order.first_take : order.end_take]
    best, least, before = NONE, math.inf, totals.cost
    for station in range(len(allocation.stations)):
        order.station = station
        if (order.own_station == NONE or order.own_station == station) and _fill(allocation, order):
            book(allocation, order, 1)
            cost = totals.cost - before - _rebate(allocation, order)
            if cost < least and has_slots(allocation, order):
                best, least = station, cost
                for take in takes:
                    take.best = take.quantity
            book(allocation, order, -1)
    order.station, totals.cost = best, before
    for take in takes:
        take.quantity = 0 if best == NONE else take.best
    book(allocation, order, 1)


@subkernel
def _rebate(allocation: Allocation, order: Order) -> float:
    """The favoured pallet's trip is free to the first order that uses it, so that others follow."""
    favoured = allocation.totals[0].favoured
    for take in allocation.takes[order.first_take : order.end_take]:
        if take.quantity and allocation.lots[take.lot].pallet == favoured:
            visit = allocation.visits[favoured, order.station]
            return float(visit.price) if visit.picks == 1 else 0.0
    return 0.0


@subkernel
def _fill(allocation: Allocation, order: Order) -> bool:
    """Set the order's takes for its station, line by line. Return whether there was enough."""
    takes, done = allocation.takes[order.first_take : order.end_take], order.earliest
    for take in takes:
        take.quantity = 0
    for line in allocation.lines[order.first_line : order.end_line]:
        if done != NONE:
            done = _fill_line(allocation, order, line, done)
    for take in takes:
        if take.quantity:
            allocation.visits[allocation.lots[take.lot].pallet, order.station].is_chosen = False
    return bool(done != NONE)


@subkernel
def _fill_line(allocation: Allocation, order: Order, line: Line, done: int) -> int:
    """Return the tick by which the order's pallets so far are picked; NONE if stock is short."""
    need = line.need
    while need:
        chosen, least = NONE, math.inf
        for index in range(line.first_take, line.end_take):
            lot = allocation.lots[allocation.takes[index].lot]
            if lot.left > 0 and not allocation.takes[index].quantity:
                price = _price(allocation, order, lot.pallet, done) * need / min(need, lot.left)
                if price < least:
                    chosen, least = index, price
        if chosen == NONE:
            return NONE
        take = allocation.takes[chosen]
        lot = allocation.lots[take.lot]
        take.quantity = min(need, lot.left)
        need -= take.quantity
        visit = allocation.visits[lot.pallet, order.station]
        visit.is_chosen, done = True, max(done, visit.ticks)
    return done


@subkernel
def _price(allocation: Allocation, order: Order, pallet: int, done: int) -> float:
    """Estimate what one more pick from this pallet adds, where the order is `done` by then."""
    totals, visit = allocation.totals[0], allocation.visits[pallet, order.station]
    price = 1.0 + order.weight * max(0, visit.ticks - done)
    is_free = visit.picks or visit.is_chosen or pallet == totals.favoured
    if visit.price == math.inf or not (is_free or visit.is_firm):
        price += visit.price + totals.refetch_price * allocation.pallets[pallet].fetches
    return float(price + _BARRED_PRICE * (pallet == totals.barred))
