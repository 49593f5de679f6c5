"""Tells the annealer what a late pallet costs its orders, and what a far storage cell costs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from agv_fleet.compute.arrays import Ints, Records, records
from agv_fleet.solvers.schedule.ns_sa import model


@dataclass(frozen=True)
class Wait:
    """An order, or several that wait for the same pallets."""

    pallets: tuple[str, ...]  # those of them that are in the schedule
    earliest: int  # these as in `model.Order`
    weight: float
    due: float


@dataclass(frozen=True)
class Stakes:
    waits: Sequence[Wait]
    storing: Mapping[str, tuple[float, float]]  # by pallet: the prices in `model.Load`
    margin: float  # as in `model.Totals`

    def loads(self, pallets: Sequence[str]) -> Records[model.Load]:
        prices = np.array([self.storing.get(pallet, (0, 0)) for pallet in pallets])
        return records(len(pallets), model.Load, tick_price=prices[:, 0], move_price=prices[:, 1])

    def orders(self, fetches: Mapping[str, int]) -> tuple[Records[model.Order], Ints]:
        """Return the orders, and their loads. `fetches` has the task that fetches each pallet."""
        rows, loads = [], list[int]()
        for wait in self.waits:
            if own := [fetches[pallet] for pallet in wait.pallets if pallet in fetches]:
                rows.append(
                    (len(loads), len(loads) + len(own), wait.earliest, wait.weight, wait.due)
                )
                loads += own
        orders = records(len(rows), model.Order)
        orders[:] = rows
        return orders, np.array(loads, np.int32)


NO_STAKES = Stakes((), {}, 0.0)  # a schedule of work known in advance
