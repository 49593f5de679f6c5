"""The neighbourhood search: a few orders are taken out of the allocation, and put back."""

from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.jit import kernel, subkernel
from agv_fleet.compute.reference import by_reference
from agv_fleet.compute.rng import below, tolerance
from agv_fleet.solvers.pallets.horizon.filling import insert
from agv_fleet.solvers.pallets.horizon.model import Allocation, Order, book

MOST_REMOVED = 8
_DRAWS_FOR_A_SLOT = 6


@kernel
def begin(allocation: Allocation, trip_price: float) -> None:
    """Book the orders that have a station from the last round, and then insert the others.

    Leaving an order out puts off its trips, and does not save them. So it costs what the order
    would by itself, and a trip's time more: `trip_price` for each unit of weight.
    """
    allocation = by_reference(allocation)
    totals = allocation.totals[0]
    most_slots, totals.most_slots = totals.most_slots, 0
    for index in range(len(allocation.orders) if most_slots else 0):
        order = allocation.orders[index]
        _save(allocation, order)
        insert(allocation, order)
        order.left_out = totals.cost + trip_price * order.weight
        book(allocation, order, -1)
        _restore(allocation, order)
        totals.cost = 0.0
    totals.most_slots = most_slots
    for order in allocation.orders:
        if order.station != NONE:
            book(allocation, order, 1)
    for order in allocation.orders:
        if order.station == NONE:
            insert(allocation, order)


@kernel
def try_moves(allocation: Allocation, temperature: float, count: int) -> None:
    allocation = by_reference(allocation)
    totals = allocation.totals[0]
    for _ in range(count):
        limit = totals.cost + tolerance(allocation.rng, temperature)
        _take_out_some(allocation)
        removed = allocation.removed[: totals.removed]
        for index in removed:
            insert(allocation, allocation.orders[index])
        if totals.cost > limit:
            _undo(allocation)
        for index in removed:
            allocation.orders[index].removed = False
        totals.removed, totals.favoured, totals.barred = 0, NONE, NONE


@subkernel
def _take_out_some(allocation: Allocation) -> None:
    """Draw an order. Then try another of its pallets, do without one, or just move the order."""
    rng, totals = allocation.rng, allocation.totals[0]
    index, move = below(rng, len(allocation.orders)), below(rng, 8)
    order = allocation.orders[index]
    if move < 4:
        take = allocation.takes[order.first_take + below(rng, order.end_take - order.first_take)]
        totals.favoured = allocation.lots[take.lot].pallet
    elif move < 6:
        totals.barred = _pallet_in_use(allocation, order)
    _take_out(allocation, index)
    if totals.favoured != NONE:
        _take_out_wanters(allocation, totals.favoured, 1 + below(rng, MOST_REMOVED - 2))
    elif totals.barred != NONE:
        _take_out_users(allocation, totals.barred)
    if totals.most_slots or move == 7:
        _make_room(allocation)


@subkernel
def _pallet_in_use(allocation: Allocation, order: Order) -> int:
    pallet, seen = NONE, 0
    for take in allocation.takes[order.first_take : order.end_take]:
        seen += take.quantity > 0
        if take.quantity and below(allocation.rng, seen) == 0:
            pallet = allocation.lots[take.lot].pallet
    return pallet


@subkernel
def _take_out_wanters(allocation: Allocation, index: int, count: int) -> None:
    pallet = allocation.pallets[index]
    for _ in range(count):
        wanter = pallet.first_wanter + below(
            allocation.rng, pallet.end_wanter - pallet.first_wanter
        )
        _take_out(allocation, allocation.wanters[wanter])


@subkernel
def _take_out_users(allocation: Allocation, index: int) -> None:
    pallet = allocation.pallets[index]
    for wanter in allocation.wanters[pallet.first_wanter : pallet.end_wanter]:
        order = allocation.orders[wanter]
        for take in allocation.takes[order.first_take : order.end_take]:
            if take.quantity and allocation.lots[take.lot].pallet == index:
                _take_out(allocation, wanter)


@subkernel
def _make_room(allocation: Allocation) -> None:
    """Take out an order that could give up its slot. It is put back last."""
    for _ in range(_DRAWS_FOR_A_SLOT):
        index = below(allocation.rng, len(allocation.orders))
        order = allocation.orders[index]
        if order.station != NONE and order.own_station == NONE and not order.removed:
            _take_out(allocation, index)
            return


@subkernel
def _take_out(allocation: Allocation, index: int) -> None:
    order, totals = allocation.orders[index], allocation.totals[0]
    if not order.removed and totals.removed < MOST_REMOVED:
        _save(allocation, order)
        book(allocation, order, -1)
        order.removed, allocation.removed[totals.removed] = True, index
        totals.removed += 1


@subkernel
def _undo(allocation: Allocation) -> None:
    for index in allocation.removed[: allocation.totals[0].removed]:
        order = allocation.orders[index]
        book(allocation, order, -1)
        _restore(allocation, order)
        book(allocation, order, 1)


@subkernel
def _save(allocation: Allocation, order: Order) -> None:
    order.station_before = order.station
    for take in allocation.takes[order.first_take : order.end_take]:
        take.before = take.quantity


@subkernel
def _restore(allocation: Allocation, order: Order) -> None:
    order.station = order.station_before
    for take in allocation.takes[order.first_take : order.end_take]:
        take.quantity = take.before
