"""The arrays that hold an allocation of order lines to pallets' visits, and what it costs.

Costs are in ticks of one order's wait. Where stations have no slots, all count as one station.
"""

from typing import NamedTuple

from agv_fleet.compute.arrays import NONE, Ints, Long, Record, Records
from agv_fleet.compute.jit import subkernel
from agv_fleet.compute.rng import Rng


class Order(Record):
    weight: float  # of each tick until it is complete
    left_out: float  # what it costs to have it wait for a later round
    first_line: int  # its lines are `lines[first_line:end_line]`
    end_line: int
    first_take: int  # and their takes `takes[first_take:end_take]`
    end_take: int
    station: int  # NONE while it is left out
    station_before: int  # before the move in hand
    own_station: int  # where earlier picks have given it a slot, or NONE
    earliest: int  # the tick by which those picks will be made
    removed: bool  # by the move in hand


class Line(Record):
    need: Long
    first_take: int  # one for each lot of its SKU: `takes[first_take:end_take]`
    end_take: int


class Take(Record):
    """What one line gets from one lot."""

    quantity: Long
    before: Long  # before the move in hand
    best: Long  # at the best station tried so far
    lot: int


class Lot(Record):
    """One SKU on one pallet."""

    left: Long  # units that no line takes
    pallet: int


class Pallet(Record):
    first_wanter: int  # the orders that could use it are `wanters[first_wanter:end_wanter]`
    end_wanter: int
    fetches: int  # the visits in use that are not yet firm


class Visit(Record):
    price: float  # of the trip: 0 for a firm one, and infinite where there is no way
    ticks: int  # until the pallet is picked
    picks: int
    is_firm: bool
    is_chosen: bool  # for the order being filled


class Station(Record):
    slots: int  # that are held by orders which take more than one visit
    passing: int  # the orders that one visit completes; one slot does for them all, in turn
    picks: int
    visits: int


class Totals(Record):
    cost: float
    pick_price: float  # times the square of a station's picks
    visit_price: float  # times the square of its visits
    refetch_price: float  # for each other station that a pallet must go to first
    most_slots: int  # of a station; 0 for any number
    removed: int  # how much of `removed` is in use
    favoured: int  # the pallet whose trip the move in hand takes as free, or NONE
    barred: int  # the pallet that it does without, or NONE
    lets_pass: bool  # orders that one visit completes may share a slot


class Allocation(NamedTuple):
    """Invariants, between moves:

    - An order with a station takes exactly what its lines need, by visits that have a way there.
      Any other takes nothing.
    - No lot gives more than it has. The counts in the other rows agree with the takes.
    - No order was given a station that then had too few slots, unless it had one there already.
    - No order is marked as removed, and no visit as chosen.
    """

    orders: Records[Order]
    lines: Records[Line]
    takes: Records[Take]
    lots: Records[Lot]
    pallets: Records[Pallet]
    wanters: Ints  # indices into `orders`, grouped by pallet
    visits: Records[Visit]  # [pallet, station]
    stations: Records[Station]
    removed: Ints  # the orders that the move in hand has taken out
    totals: Records[Totals]  # one row
    rng: Rng


@subkernel
def book(allocation: Allocation, order: Order, sign: int) -> None:
    """Add an order, with its takes and station, to the counts and the cost; or take it out."""
    totals = allocation.totals[0]
    if order.station == NONE:
        totals.cost += sign * order.left_out
        return
    station, done = allocation.stations[order.station], order.earliest
    pallet, is_one_visit = NONE, True
    for take in allocation.takes[order.first_take : order.end_take]:
        if take.quantity:
            lot = allocation.lots[take.lot]
            lot.left -= sign * take.quantity
            _book_pick(allocation, lot.pallet, order.station, sign)
            done = max(done, allocation.visits[lot.pallet, order.station].ticks)
            is_one_visit &= pallet == NONE or pallet == lot.pallet
            pallet = lot.pallet
    totals.cost += sign * order.weight * done
    if order.own_station == NONE:
        passes = totals.lets_pass and is_one_visit
        station.passing += sign * passes
        station.slots += sign * (not passes)


@subkernel
def has_slots(allocation: Allocation, order: Order) -> bool:
    """Whether a booked order's station has slots for all its orders."""
    station, most = allocation.stations[order.station], allocation.totals[0].most_slots
    return bool(
        not most or order.own_station != NONE or station.slots + (station.passing > 0) <= most
    )


@subkernel
def _book_pick(allocation: Allocation, index: int, at: int, sign: int) -> None:
    totals, station = allocation.totals[0], allocation.stations[at]
    visit, pallet = allocation.visits[index, at], allocation.pallets[index]
    totals.cost += totals.pick_price * (2 * sign * station.picks + 1)
    station.picks += sign
    visit.picks += sign
    if not visit.is_firm and visit.picks == (sign > 0):  # its first pick, or its last one gone
        totals.cost += sign * visit.price + totals.visit_price * (2 * sign * station.visits + 1)
        totals.cost += sign * totals.refetch_price * (pallet.fetches - (sign < 0))
        station.visits += sign
        pallet.fetches += sign
