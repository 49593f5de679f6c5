"""The prices and temperatures with which a schedule is annealed in advance."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from agv_fleet.compute.annealer import anneal
from agv_fleet.compute.arrays import NONE, Ints
from agv_fleet.compute.balance import imbalance_price
from agv_fleet.compute.budget import WORKERS, Budget
from agv_fleet.model.settings import Settings
from agv_fleet.solvers.schedule.ns_sa.chain import Prices, ScheduleChain
from agv_fleet.solvers.schedule.ns_sa.drafts import Drafts, Site

_TICK_AND_MOVE_PRICES = {"makespan": (1.0, 0.15), "distance": (0.03, 1.0)}
_ZONE_BREAK_CELLS = 1.0
# In about the price of one move of an AGV, by which neighbouring schedules differ on any floor.
_HOT, _WARM, _COLD = 2.5, 1.2, 0.4
_MOVES_PER_TASK_PAIR = 3000


def chains_for(
    site: Site,
    first: Drafts,
    settings: Settings,
    loads: Counter[int],
    zones: Ints | None,
    seed: int,
) -> list[ScheduleChain]:
    floor = site.floor
    tick, move = _TICK_AND_MOVE_PRICES[settings.objective]
    per_imbalance = imbalance_price(settings.balance, floor.width, floor.height)
    cell, pace = tick + move, site.timing.usual_ticks(1)
    # A usual move costs the same whatever the vehicles, so the same temperatures serve all.
    move *= site.timing.drive_ticks(1) / pace
    prices = Prices(tick / pace, move, cell * per_imbalance, cell * _ZONE_BREAK_CELLS)
    earlier = np.array([loads[station] for station in range(len(floor.stations))])
    zones = np.full(floor.size, NONE, np.int32) if zones is None else zones
    return [
        ScheduleChain(site, first, prices, zones, earlier, settings.seed, seed, worker)
        for worker in range(WORKERS)
    ]


def cool(
    chains: Sequence[ScheduleChain], budget: Budget, *, is_revision: bool = False
) -> tuple[ScheduleChain, list[float]]:
    """Return the best chain, and its history. A revision starts cooler, as its start is good."""
    hot, most_moves = _WARM if is_revision else _HOT, _MOVES_PER_TASK_PAIR * chains[0].size ** 2
    return anneal(chains, budget, hot=hot, cold=_COLD, most_moves=most_moves)
