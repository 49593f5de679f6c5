"""Stage 1's solution as arrays, with changes that can be undone."""

from typing import NamedTuple

import numpy as np

from agv_fleet.compute.balance import add_load
from agv_fleet.compute.dice import Dice
from agv_fleet.compute.jit import NONE, Ints, Record, Records, fields, subkernel
from agv_fleet.warehouse.distances import Distances, distance
from agv_fleet.warehouse.floor import EMPTY, LOADED
from agv_fleet.warehouse.roads import FAR

# `held` counts every SKU on the pallet, wanted or not. Its lots are first_lot..end_lot.
PALLET = np.dtype(
    [("held", np.int64), ("taken", np.int64)]
    + [
        (name, np.int32) for name in "cell first_lot end_lot dock destination travel edited".split()
    ],
    align=True,
)
# One SKU on one pallet. `holders[first_holder:end_holder]` are all the lots of that SKU.
LOT = np.dtype(
    [(name, np.int64) for name in ("stock", "take", "take_before")]
    + [(name, np.int32) for name in ("pallet", "first_holder", "end_holder")],
    align=True,
)
# `owner` is the pallet standing there; `claims` counts pallets that would return to it.
SLOT = fields("owner claims")
TOTALS = fields("edits imbalance longest", floats="travel imbalance_price")


class Selection(NamedTuple):
    pallets: Records
    lots: Records
    holders: Ints
    slots: Records  # [cell]
    storage: Ints  # the cells that a pallet may return to
    docks: Ints
    recycling: Ints
    station_of: Ints  # [cell]
    station_loads: Ints
    edited: Ints  # the pallets changed by the move in hand
    before: Records  # [pallet]: as it was before that move
    totals: Records
    dice: Dice


@subkernel
def cost(selection: Selection) -> float:
    """Equation 4.1."""
    totals = selection.totals[0]
    return float(totals.travel + totals.imbalance_price * totals.imbalance)


@subkernel
def travel(distances: Distances, pallet: Record, dock: int, destination: int) -> int:
    """Loaded travel, plus the empty drive back: recycling leaves an AGV far from its next lift."""
    out = distance(distances, LOADED, pallet.cell, dock)
    onward = distance(distances, LOADED, dock, destination)
    back = distance(distances, EMPTY, destination, pallet.cell)
    return FAR if max(out, onward, back) >= FAR else out + onward + back


@subkernel
def edit(selection: Selection, index: int) -> Record:
    """Return the pallet for changing, taken out of the totals until `keep` or `undo`."""
    pallet, totals = selection.pallets[index], selection.totals[0]
    if not pallet.edited:
        selection.before[index] = pallet
        for lot in selection.lots[pallet.first_lot : pallet.end_lot]:
            lot.take_before = lot.take
        book(selection, pallet, -1)
        pallet.edited = 1
        selection.edited[totals.edits] = index
        totals.edits += 1
    return pallet


@subkernel
def take(selection: Selection, lot: Record, quantity: int) -> None:
    edit(selection, lot.pallet).taken += quantity
    lot.take += quantity


@subkernel
def book(selection: Selection, pallet: Record, sign: int) -> None:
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
        selection.pallets[index].edited = 0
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
