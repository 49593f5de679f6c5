"""Lays one batch's choice of pallets out in arrays for the annealer, and reads the best back."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from agv_fleet.compute.arrays import NONE, Ints, records
from agv_fleet.compute.balance import imbalance, imbalance_price
from agv_fleet.compute.rng import new_rng
from agv_fleet.model.layout.distances import Distances
from agv_fleet.model.layout.floor import CellKind, Floor
from agv_fleet.model.scenario import Quantities
from agv_fleet.solvers.pallets.paper import moves as pallet_moves
from agv_fleet.solvers.pallets.paper.model import Lot, PalletChoice, Selection, Slot, Totals


@dataclass(frozen=True)
class Candidate:
    cell: int
    usable: Quantities
    held: int  # units of every SKU: taking them all empties it


@dataclass(frozen=True)
class Choice:
    pallet: str
    dock: int
    destination: int
    empties: bool
    takes: dict[str, int]


@dataclass(frozen=True)
class Batch:
    floor: Floor
    distances: Distances
    demand: Quantities
    candidates: Mapping[str, Candidate]  # each holds something in demand
    docks: Ints
    free_storage: list[int]
    station_loads: Ints  # from earlier batches
    balance: float


class PalletChain:
    def __init__(self, batch: Batch, *seeds: int) -> None:
        self._batch = batch
        self._skus = [
            sku
            for pallet in batch.candidates.values()
            for sku, quantity in pallet.usable.items()
            if quantity and batch.demand.get(sku)
        ]
        self._selection = _first_selection(batch, self._skus, seeds)
        pallet_moves.choose_first(self._selection, batch.distances)
        self.best_cost = self.cost
        self._best = self._selection.pallets.copy(), self._selection.lots.copy()

    @property
    def cost(self) -> float:
        totals = self._selection.totals[0]
        return float(totals["travel"] + totals["imbalance_price"] * totals["imbalance"])

    @property
    def size(self) -> int:
        return len(self._selection.pallets)

    def mean_worsening(self) -> float:
        return pallet_moves.try_moves(self._selection, self._batch.distances, 0.0, 200)

    def try_moves(self, temperature: float, count: int) -> None:
        pallet_moves.try_moves(self._selection, self._batch.distances, temperature, count)
        if self.cost < self.best_cost:
            self.best_cost = self.cost
            self._best = self._selection.pallets.copy(), self._selection.lots.copy()

    def best_choices(self) -> list[Choice]:
        pallets, lots = self._best
        takes = lots["take"].tolist()
        return [
            Choice(
                name,
                int(pallet["dock"]),
                int(pallet["destination"]),
                bool(pallet["taken"] == pallet["held"]),
                {
                    self._skus[n]: takes[n]
                    for n in range(pallet["first_lot"], pallet["end_lot"])
                    if takes[n]
                },
            )
            for name, pallet in zip(self._batch.candidates, pallets, strict=True)
            if pallet["taken"]
        ]


def _first_selection(batch: Batch, skus: list[str], seeds: tuple[int, ...]) -> Selection:
    floor, candidates = batch.floor, list(batch.candidates.values())
    counts = [
        sum(bool(n and batch.demand.get(sku)) for sku, n in c.usable.items()) for c in candidates
    ]
    pallets = records(
        len(candidates),
        PalletChoice,
        cell=[candidate.cell for candidate in candidates],
        held=[candidate.held for candidate in candidates],
        end_lot=np.cumsum(counts),
        first_lot=np.cumsum(counts) - counts,
        dock=NONE,
    )
    owners = np.repeat(np.arange(len(candidates)), counts)
    stock = [candidates[owner].usable[sku] for owner, sku in zip(owners, skus, strict=True)]
    lots = records(len(skus), Lot, pallet=owners, stock=stock)
    lots_of: dict[str, list[int]] = defaultdict(list)
    for lot, sku in enumerate(skus):
        lots_of[sku].append(lot)
    holders: list[int] = []
    for group in lots_of.values():
        lots["first_holder"][group] = len(holders)
        holders += group
        lots["end_holder"][group] = len(holders)
    lots["take"] = _first_takes(batch.demand, lots_of, owners.tolist(), stock)
    np.add.at(pallets["taken"], owners, lots["take"])

    slots = records(floor.size, Slot, owner=NONE)
    slots["owner"][pallets["cell"]] = range(len(pallets))
    loads = batch.station_loads.astype(np.int64)
    price = imbalance_price(batch.balance, floor.width, floor.height)
    return Selection(
        pallets=pallets,
        lots=lots,
        holders=np.array(holders, np.int32),
        slots=slots,
        storage=np.array([*batch.free_storage, *pallets["cell"]], np.int32),
        docks=batch.docks,
        recycling=np.array(floor.cells_of(CellKind.RECYCLING), np.int32),
        station_of=floor.station_of,
        station_loads=loads,
        edited=np.zeros(len(pallets), np.int32),
        before=pallets.copy(),
        totals=records(1, Totals, imbalance_price=price, imbalance=imbalance(loads)),
        rng=new_rng(*seeds),
    )


def _first_takes(
    demand: Quantities, lots_of: Mapping[str, list[int]], owners: list[int], stock: list[int]
) -> list[int]:
    """Meet scarce SKUs first, and the others from the pallets chosen for those where possible."""
    takes, needed = [0] * len(stock), Counter(demand)
    chosen: set[int] = set()
    for sku in sorted(lots_of, key=lambda sku: len(lots_of[sku])):
        for lot in sorted(lots_of[sku], key=lambda lot: (owners[lot] not in chosen, -stock[lot])):
            if not needed[sku]:
                break
            takes[lot] = min(stock[lot], needed[sku])
            needed[sku] -= takes[lot]
            chosen.add(owners[lot])
    return takes
