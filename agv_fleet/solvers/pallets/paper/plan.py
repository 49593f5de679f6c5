"""Turns orders into jobs, batch by batch, by pallet NS-SA (§3.2, §4)."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from agv_fleet.compute.annealer import anneal, start_temperature
from agv_fleet.compute.budget import Budget
from agv_fleet.model.layout.distances import measure
from agv_fleet.model.layout.floor import CellKind, Floor
from agv_fleet.model.layout.roads import build_roads
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.reasons import Reason
from agv_fleet.model.scenario import Quantities
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Job, Pick, Stage
from agv_fleet.solvers.pallets.admission import admit
from agv_fleet.solvers.pallets.obstacles import Obstacles
from agv_fleet.solvers.pallets.paper.chain import Batch, Candidate, Choice, PalletChain
from agv_fleet.solvers.pallets.reach import find_reach

TIME_SHARE = 0.05  # of the time limit
_COLD = 0.05
_MOVES_PER_PALLET = 10_000


@dataclass(frozen=True)
class Backlog:
    """The orders and the stock that the choice of pallets starts from."""

    orders: Mapping[str, Quantities]
    stock: Mapping[str, Quantities]  # on each pallet, less what earlier jobs will pick
    next_job: int = 1
    next_batch: int = 1


@dataclass(frozen=True)
class PalletPlan:
    jobs: list[Job]
    refused: dict[str, Reason]  # by order
    history: list[float]  # the annealer's best cost in the first batch


def suits_the_paper(settings: Settings) -> bool:
    """Its stages know neither pickers nor slots, and recycle every emptied pallet."""
    return not (settings.station_slots or settings.line_ticks or settings.keep_empty_pallets)


def plan_pallets(
    floor: Floor, outlook: Outlook, backlog: Backlog, settings: Settings, budget: Budget
) -> PalletPlan:
    if not backlog.orders:
        return PalletPlan([], {}, [])
    wanted = {sku for lines in backlog.orders.values() for sku in lines}
    stock = {name: held for name, held in backlog.stock.items() if not wanted.isdisjoint(held)}
    cells = {
        name: place.cell for name, place in outlook.pallets.items() if place.stage == Stage.STORED
    }
    roads = build_roads(floor, outlook.closed, outlook.passages)
    stored = [cells[name] for name in stock if name in cells]
    distances = measure(floor, roads, stored, Timing.of(settings))
    reach = find_reach(floor, outlook, roads, distances)
    admission = admit(
        backlog.orders, stock, {n: c for n, c in cells.items() if c not in outlook.closed}, reach
    )
    obstacles = Obstacles(floor, outlook, reach, stock)
    usable = {name: Counter(held) for name, held in admission.usable.items()}
    # With recycling out of reach an emptied pallet is stowed, so it is planned as if a unit stayed.
    held = {
        name: sum(stock[name].values()) + (not reach.recyclable[cells[name]]) for name in usable
    }
    storage = {c for c in floor.cells_of(CellKind.STORAGE) if reach.fetchable[c]} - outlook.passages
    storage -= outlook.closed
    loads = np.zeros(len(floor.stations), np.int64)

    plan = PalletPlan(
        [], {name: obstacles.explain(why) for name, why in admission.refused.items()}, []
    )
    admitted = [name for name in admission.orders if backlog.orders[name]]
    size = settings.batch_orders or len(admitted) or 1
    for number, start in enumerate(range(0, len(admitted), size), backlog.next_batch):
        orders = {name: backlog.orders[name] for name in admitted[start : start + size]}
        demand: Counter[str] = Counter()
        for lines in orders.values():
            demand.update(lines)
        candidates = {
            name: Candidate(cells[name], contents, held[name])
            for name, contents in usable.items()
            if any(quantity and demand[sku] for sku, quantity in contents.items())
        }
        free = sorted(storage - set(cells.values()))
        batch = Batch(
            floor, distances, demand, candidates, reach.docks, free, loads, settings.balance
        )
        share = budget.share(len(orders) / (len(admitted) - start))
        choices = _choose(batch, share, (settings.seed, number), plan.history)
        for choice, picks in zip(choices, _share_out(orders, choices), strict=True):
            name, job = choice.pallet, backlog.next_job + len(plan.jobs)
            plan.jobs.append(
                Job(job, number, name, choice.dock, choice.destination, choice.empties, picks)
            )
            usable[name].subtract(choice.takes)
            held[name] -= sum(choice.takes.values())
            cells[name] = choice.destination
            loads[floor.station_of[choice.dock]] += 1
    return plan


def _choose(
    batch: Batch, budget: Budget, seeds: tuple[int, ...], history: list[float]
) -> list[Choice]:
    chain = PalletChain(batch, *seeds)
    hot = max(start_temperature(chain.mean_worsening()), _COLD)
    most_moves = _MOVES_PER_PALLET * min(chain.size, chain.size**2 / 20)
    costs = anneal([chain], budget, hot=hot, cold=_COLD, most_moves=most_moves)[1]
    history += [] if history else costs
    return chain.best_choices()


def _share_out(
    orders: Mapping[str, Quantities], choices: list[Choice]
) -> Iterator[tuple[Pick, ...]]:
    """Yield each pallet's picks. Earlier orders are filled first, so that few span two pallets."""
    owed: dict[str, deque[tuple[str, int]]] = defaultdict(deque)
    for order, lines in orders.items():
        for sku, amount in lines.items():
            owed[sku].append((order, amount))
    for choice in choices:
        picks = []
        for sku, left in choice.takes.items():
            while left:
                order, amount = owed[sku].popleft()
                picks.append(Pick(order, sku, min(amount, left)))
                if amount > left:
                    owed[sku].appendleft((order, amount - left))
                left -= picks[-1].quantity
        yield tuple(picks)
