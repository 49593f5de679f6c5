"""The neighbourhood search of pallet NS-SA (table 3-4)."""

from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.jit import kernel, subkernel
from agv_fleet.compute.reference import by_reference
from agv_fleet.compute.rng import below, tolerance
from agv_fleet.model.layout.distances import Distances
from agv_fleet.model.layout.roads import FAR
from agv_fleet.solvers.pallets.paper.model import (
    Lot,
    PalletChoice,
    Selection,
    book,
    cost,
    edit,
    keep,
    take,
    travel,
    undo,
)

_ROULETTE_SPINS = 64


@kernel
def choose_first(selection: Selection, distances: Distances) -> None:
    """Give a dock and a destination to each pallet that the first allocation takes from."""
    selection, distances = by_reference(selection), by_reference(distances)
    for index in range(len(selection.pallets)):
        if selection.pallets[index].taken:
            edit(selection, index)
    _settle(selection, distances)
    keep(selection)


@kernel
def try_moves(selection: Selection, distances: Distances, temperature: float, count: int) -> float:
    """Return the mean cost of the worsening moves that were proposed."""
    selection, distances = by_reference(selection), by_reference(distances)
    worsening, worse = 0.0, 0
    for _ in range(count):
        before = cost(selection)
        proposed = _propose(selection, _roulette(selection))
        possible = _settle(selection, distances) and proposed
        change = cost(selection) - before
        if possible and change > 0:
            worsening += change
            worse += 1
        if possible and change <= tolerance(selection.rng, temperature):
            keep(selection)
        else:
            undo(selection)
    return worsening / max(worse, 1)


@subkernel
def _roulette(selection: Selection) -> int:
    """Draw a chosen pallet, with odds in proportion to its travel."""
    spins = 0
    while True:
        index = below(selection.rng, len(selection.pallets))
        pallet = selection.pallets[index]
        if pallet.taken:
            spins += 1
            lucky = below(selection.rng, selection.totals[0].longest) < pallet.travel
            if lucky or spins > _ROULETTE_SPINS:
                return index


@subkernel
def _propose(selection: Selection, index: int) -> bool:
    move = below(selection.rng, 6)
    if move < 3:
        _redraw(selection, edit(selection, index))
        return True
    if move == 3:
        return _replace(selection, index)
    lot, other = _two_lots(selection, selection.pallets[index])
    if move == 4:
        _draw_on(selection, other.pallet)
    else:  # one unit left behind turns a trip to recycling into a return
        _shift(selection, lot, other, 1)
    return True


@subkernel
def _two_lots(selection: Selection, pallet: PalletChoice) -> tuple[Lot, Lot]:
    """Draw one of the pallet's lots, and any lot of the same SKU."""
    rng, lots = selection.rng, selection.lots
    lot = lots[pallet.first_lot + below(rng, pallet.end_lot - pallet.first_lot)]
    holder = lot.first_holder + below(rng, lot.end_holder - lot.first_holder)
    return lot, lots[selection.holders[holder]]


@subkernel
def _redraw(selection: Selection, pallet: PalletChoice) -> None:
    rng = selection.rng
    what = below(rng, 3)
    if what != 0:
        pallet.dock = selection.docks[below(rng, len(selection.docks))]
    if what != 1:
        cells = selection.recycling if pallet.taken == pallet.held else selection.storage
        pallet.destination = cells[below(rng, len(cells))]


@subkernel
def _replace(selection: Selection, index: int) -> bool:
    """Take this pallet's share from others: first from those already chosen, then from new ones."""
    pallet = selection.pallets[index]
    for lot in selection.lots[pallet.first_lot : pallet.end_lot]:
        count = lot.end_holder - lot.first_holder
        start = below(selection.rng, count)
        for turn in range(2 * count):
            if not lot.take:
                break
            other = selection.lots[selection.holders[lot.first_holder + (start + turn) % count]]
            if other.pallet != index and (turn >= count or selection.pallets[other.pallet].taken):
                _shift(selection, lot, other, lot.take)
    return bool(pallet.edited)


@subkernel
def _draw_on(selection: Selection, index: int) -> None:
    """Take all that can be taken from this pallet, to spare others."""
    rng, lots = selection.rng, selection.lots
    holder = selection.pallets[index]
    for own in lots[holder.first_lot : holder.end_lot]:
        count = own.end_holder - own.first_holder
        start = below(rng, count)
        for turn in range(count):
            if own.take == own.stock:
                break
            other = lots[selection.holders[own.first_holder + (start + turn) % count]]
            if other.pallet != index:
                _shift(selection, other, own, other.take)


@subkernel
def _shift(selection: Selection, giver: Lot, taker: Lot, most: int) -> None:
    quantity = min(most, giver.take, taker.stock - taker.take)
    if quantity:
        take(selection, giver, -quantity)
        take(selection, taker, quantity)


@subkernel
def _settle(selection: Selection, distances: Distances) -> bool:
    """Complete and book the edited pallets. Return whether each has a way and a place."""
    edited = selection.edited[: selection.totals[0].edits]
    for index in edited:
        pallet, before = selection.pallets[index], selection.before[index]
        if not pallet.taken:
            pallet.dock = NONE
        else:
            if pallet.dock == NONE or (pallet.taken == pallet.held) != (
                before.taken == before.held
            ):
                _choose_nearest(selection, distances, pallet)
            pallet.travel = travel(distances, pallet, pallet.dock, pallet.destination)
        book(selection, pallet, 1)
    for index in edited:
        if not _has_room(selection, selection.pallets[index]):
            return False
    return True


@subkernel
def _choose_nearest(selection: Selection, distances: Distances, pallet: PalletChoice) -> None:
    empties = pallet.taken == pallet.held
    shortest = FAR + 1
    for dock in selection.docks:
        for option in range(len(selection.recycling) if empties else 1):
            destination = selection.recycling[option] if empties else pallet.cell
            length = travel(distances, pallet, dock, destination)
            if length < shortest:
                shortest, pallet.dock, pallet.destination = length, dock, destination


@subkernel
def _has_room(selection: Selection, pallet: PalletChoice) -> bool:
    """A storage cell takes one pallet, and only if its own is fetched or it has none."""
    if not pallet.taken:
        return bool(selection.slots[pallet.cell].claims == 0)
    if pallet.travel >= FAR:
        return False
    slot = selection.slots[pallet.destination]
    vacated = slot.owner == NONE or selection.pallets[slot.owner].taken > 0
    return bool(pallet.taken == pallet.held or (vacated and slot.claims == 1))
