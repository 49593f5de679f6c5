"""The arrays that hold a choice of pallets, and changes to them that can be undone."""

from typing import NamedTuple

from agv_fleet.compute.arrays import NONE, Ints, Long, Record, Records
from agv_fleet.compute.balance import add_load
from agv_fleet.compute.jit import subkernel
from agv_fleet.compute.rng import Rng
from agv_fleet.model.layout.distances import Distances, distance
from agv_fleet.model.layout.floor import EMPTY, LOADED
from agv_fleet.model.layout.roads import FAR


class PalletChoice(Record):
    """A pallet that holds something in demand. It is fetched if anything is taken from it."""

    held: Long  # units of every SKU on it, wanted or not
    taken: Long  # the sum of its lots' takes
    cell: int  # where it stands
    first_lot: int  # its lots are `lots[first_lot:end_lot]`
    end_lot: int
    dock: int  # NONE unless it is fetched
    destination: int  # a storage cell, or a recycling cell if all is taken
    travel: int  # moves to the dock, to the destination, and back empty
    edited: bool  # by the move in hand


class Lot(Record):
    """One SKU on one pallet."""

    stock: Long  # units that may be taken
    take: Long  # units that are
    take_before: Long  # before the move in hand
    pallet: int  # an index into `pallets`
    first_holder: int  # all lots of this SKU are `holders[first_holder:end_holder]`
    end_holder: int


class Slot(Record):
    owner: int  # the pallet that stands in this cell, or NONE
    claims: int  # how many fetched pallets have it as their destination


class Totals(Record):
    travel: float  # of all fetched pallets
    imbalance_price: float  # moves that one unit of imbalance is worth
    imbalance: int  # of `station_loads`; kept only where it has a price
    edits: int  # how much of `edited` is in use
    longest: int  # the most travel that a pallet has had, which scales the roulette


class Selection(NamedTuple):
    """Invariants, between moves:

    - No lot gives more than its stock, and each SKU's takes add up to its demand.
    - A pallet's `taken`, each slot's `claims` and the totals agree with the rows that they sum.
    - A storage cell is claimed at most once, and only if it has no owner or that one is fetched.
    - Nothing is marked as edited.
    """

    pallets: Records[PalletChoice]
    lots: Records[Lot]
    holders: Ints  # indices into `lots`, grouped by SKU
    slots: Records[Slot]  # [cell]
    storage: Ints  # the cells that a pallet may return to
    docks: Ints  # the open ones
    recycling: Ints
    station_of: Ints  # [cell]
    station_loads: Ints  # [station]: pallets sent there
    edited: Ints  # the pallets changed by the move in hand
    before: Records[PalletChoice]  # [pallet]: as it was before that move
    totals: Records[Totals]  # one row
    rng: Rng


@subkernel
def cost(selection: Selection) -> float:
    """Equation 4.1."""
    totals = selection.totals[0]
    return float(totals.travel + totals.imbalance_price * totals.imbalance)


@subkernel
def travel(distances: Distances, pallet: PalletChoice, dock: int, destination: int) -> int:
    """Loaded travel, plus the empty drive back: recycling leaves an AGV far from its next lift."""
    out = distance(distances, LOADED, pallet.cell, dock)
    onward = distance(distances, LOADED, dock, destination)
    back = distance(distances, EMPTY, destination, pallet.cell)
    return FAR if max(out, onward, back) >= FAR else out + onward + back


@subkernel
def edit(selection: Selection, index: int) -> PalletChoice:
    """Return the pallet for changing, taken out of the totals until `keep` or `undo`."""
    pallet, totals = selection.pallets[index], selection.totals[0]
    if not pallet.edited:
        selection.before[index] = pallet
        for lot in selection.lots[pallet.first_lot : pallet.end_lot]:
            lot.take_before = lot.take
        book(selection, pallet, -1)
        pallet.edited = True
        selection.edited[totals.edits] = index
        totals.edits += 1
    return pallet


@subkernel
def take(selection: Selection, lot: Lot, quantity: int) -> None:
    edit(selection, lot.pallet).taken += quantity
    lot.take += quantity


@subkernel
def book(selection: Selection, pallet: PalletChoice, sign: int) -> None:
    if pallet.taken and pallet.dock != NONE:
        totals = selection.totals[0]
        totals.travel += sign * pallet.travel
        totals.longest = max(totals.longest, pallet.travel if pallet.travel < FAR else 0)
        selection.slots[pallet.destination].claims += sign
        if totals.imbalance_price:
            station = selection.station_of[pallet.dock]
            totals.imbalance += add_load(selection.station_loads, station, sign)


@subkernel
def keep(selection: Selection) -> None:
    for index in selection.edited[: selection.totals[0].edits]:
        selection.pallets[index].edited = False
    selection.totals[0].edits = 0


@subkernel
def undo(selection: Selection) -> None:
    for index in selection.edited[: selection.totals[0].edits]:
        book(selection, selection.pallets[index], -1)
        selection.pallets[index] = selection.before[index]
        pallet = selection.pallets[index]
        book(selection, pallet, 1)
        for lot in selection.lots[pallet.first_lot : pallet.end_lot]:
            lot.take = lot.take_before
    selection.totals[0].edits = 0
