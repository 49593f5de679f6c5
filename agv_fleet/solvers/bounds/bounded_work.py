"""The work that a lower bound is for: the demand, the pallets that could meet it, and the floor."""

from collections import Counter
from collections.abc import Collection

import numpy as np

from agv_fleet.compute.arrays import Floats, Ints
from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.layout.roads import FAR, FORWARD, all_roads, distance_field
from agv_fleet.model.scenario import Scenario
from agv_fleet.solvers.bounds.program import Program


class Work:
    def __init__(self, scenario: Scenario, unserved: Collection[str]) -> None:
        self.demand: Counter[str] = Counter()
        for order, lines in scenario.orders.items():
            if order not in unserved:
                self.demand.update(lines)
        self.roads = all_roads(scenario.floor)
        self.starts = list(scenario.agvs.values())
        self.docks = scenario.floor.cells_of(CellKind.DOCK)
        self.recycling = scenario.floor.cells_of(CellKind.RECYCLING)
        self.pallets = [
            p for p in scenario.pallets.values() if not self.demand.keys().isdisjoint(p.contents)
        ]
        self.sources = [pallet.cell for pallet in self.pallets]
        taken = {pallet.cell for pallet in scenario.pallets.values()}
        self.slots = self.sources + [
            c for c in scenario.floor.cells_of(CellKind.STORAGE) if c not in taken
        ]
        number = {sku: index for index, sku in enumerate(self.demand)}
        lots = [
            (owner, number[sku], stock)
            for owner, pallet in enumerate(self.pallets)
            for sku, stock in pallet.contents.items()
            if sku in number
        ]
        self.lot_pallet, self.lot_sku, self.lot_stock = np.array(lots, np.int64).reshape(-1, 3).T
        self.amounts = np.array(list(self.demand.values()), np.int64)

    @property
    def useful(self) -> Ints:
        """How much of each lot the demand could take."""
        return np.asarray(np.minimum(self.lot_stock, self.amounts[self.lot_sku]))

    @property
    def needed(self) -> Ints:
        """The pallets without which some SKU would run short."""
        others = np.bincount(self.lot_sku, self.lot_stock)[self.lot_sku] - self.lot_stock
        return np.unique(self.lot_pallet[others < self.amounts[self.lot_sku]])

    def choose_pallets(self, program: Program, *, whole: bool) -> tuple[Ints, Ints]:
        """Return each pallet's two flags: fetched and returned, and fetched and emptied."""
        pallets, lots = np.arange(len(self.pallets)), np.arange(len(self.lot_sku))
        held = np.array([sum(pallet.contents.values()) for pallet in self.pallets])
        kept, emptied = program.variables(np.zeros((2, len(pallets))), 1, whole=whole)
        takes = program.variables(np.zeros(len(lots)))
        owner, taken = self.lot_pallet, (self.lot_pallet, takes, 1)
        program.require(len(pallets), (pallets, kept, 1), (pallets, emptied, 1), high=1)
        program.require(
            len(self.amounts), (self.lot_sku, takes, 1), low=self.amounts, high=self.amounts
        )
        stock = [(lots, flag[owner], -self.useful) for flag in (kept, emptied)]
        program.require(len(lots), (lots, takes, 1), *stock, high=0)
        program.require(len(pallets), taken, (pallets, kept, -1), (pallets, emptied, -held), low=0)
        program.require(
            len(pallets), taken, (pallets, kept, 1 - held), (pallets, emptied, -held), high=0
        )
        rows = np.arange(len(needed := self.needed))
        program.require(len(rows), (rows, kept[needed], 1), (rows, emptied[needed], 1), low=1)
        return kept, emptied

    def field(self, origins: list[int], direction: int, load: int) -> Floats:
        field = distance_field(self.roads, origins, direction, load)
        return np.where(field < FAR, field, np.inf)

    def table(self, starts: list[int], ends: list[int], load: int) -> Floats:
        rows = [self.field([start], FORWARD, load)[ends] for start in starts]
        return np.array(rows, float).reshape(len(starts), len(ends))
