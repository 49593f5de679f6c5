"""Lays a window of orders out in arrays for the annealer, and reads the best allocation back."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from agv_fleet.compute.arrays import NONE, Ints, Records, records
from agv_fleet.compute.rng import new_rng
from agv_fleet.model.scenario import Quantities
from agv_fleet.solvers.pallets.horizon import model, moves
from agv_fleet.solvers.pallets.horizon.window import Draw, OpenOrder

_MOST_HOLDERS = 24  # of one SKU that are tried, beyond those that its orders need
_UNSERVED_PRICE = 1e7  # where there are no slots, no order need be left out


@dataclass(frozen=True)
class Offer:
    """The pallets that can be brought, and what each visit of each would cost."""

    stock: Mapping[str, Quantities]  # by pallet, in the order of `visits`
    visits: Records[model.Visit]
    stations: Records[model.Station]
    totals: Records[model.Totals]
    earliest: Mapping[str, int]  # by order, as in `model.Order`
    trip_ticks: float


class AllocationChain:
    def __init__(self, orders: Mapping[str, OpenOrder], offer: Offer, *seeds: int) -> None:
        self._orders, self._offer, self._pallets = orders, offer, list(offer.stock)
        self._has_slots = bool(offer.totals[0]["most_slots"])
        self._lots, self._lots_of = self._choose_lots()
        self._allocation = self._lay_out(seeds)
        moves.begin(self._allocation, offer.trip_ticks)
        self.best_cost = self.cost
        self._best = self._solution()

    @property
    def cost(self) -> float:
        return float(self._allocation.totals[0]["cost"])

    @property
    def choices(self) -> int:
        """How many other stations and pallets the orders could have, all told."""
        allocation = self._allocation
        other_pallets = np.minimum(allocation.lines["end_take"] - allocation.lines["first_take"], 4)
        return int((other_pallets - 1).sum() + self._has_slots * 2 * len(allocation.orders))

    def try_moves(self, temperature: float, count: int) -> None:
        moves.try_moves(self._allocation, temperature, count)
        if self.cost < self.best_cost - 1e-6:
            self.best_cost, self._best = self.cost, self._solution()

    def best_draws(self) -> dict[str, list[Draw]]:
        (stations, quantities), allocation, names = self._best, self._allocation, list(self._orders)
        used = np.flatnonzero(quantities)
        owners = np.searchsorted(allocation.orders["end_take"], used, side="right")
        rows = owners, stations[owners], allocation.takes["lot"][used], quantities[used]
        draws: dict[str, list[Draw]] = {name: [] for name in names}
        for order, station, lot, quantity in zip(*(row.tolist() for row in rows), strict=True):
            pallet, sku, _ = self._lots[lot]
            at = station if self._has_slots else NONE
            draws[names[order]].append(Draw(self._pallets[pallet], at, sku, quantity))
        return draws

    def _solution(self) -> tuple[Ints, Ints]:
        return self._allocation.orders["station"].copy(), self._allocation.takes["quantity"].copy()

    def _choose_lots(self) -> tuple[list[tuple[int, str, int]], dict[str, range]]:
        """Return each lot's pallet, SKU and stock, and each SKU's lots."""
        demand: Counter[str] = Counter()
        for order in self._orders.values():
            demand.update(order.need)
        holders: dict[str, list[tuple[int, str, int]]] = defaultdict(list)
        for pallet, held in enumerate(self._offer.stock.values()):
            for sku in held.keys() & demand.keys():
                holders[sku] += [(pallet, sku, held[sku])] if held[sku] > 0 else []
        lots: list[tuple[int, str, int]] = []
        lots_of = {}
        for sku, needed in demand.items():
            own = holders[sku]
            own = own if len(own) <= _MOST_HOLDERS else self._handiest(own, needed)
            lots_of[sku] = range(len(lots), len(lots) + len(own))
            lots += own
        return lots, lots_of

    def _handiest(
        self, lots: list[tuple[int, str, int]], needed: int
    ) -> list[tuple[int, str, int]]:
        """Keep the cheapest lots, and for each station enough that can reach it."""
        prices = self._offer.visits["price"][[pallet for pallet, _, _ in lots]]
        stock, kept = np.array([held for _, _, held in lots]), set()
        for column in prices.T:
            cheapest = np.argsort(column, kind="stable")
            enough = np.searchsorted(stock[cheapest].cumsum(), needed) + 1
            kept |= set(cheapest[: enough + _MOST_HOLDERS // prices.shape[1]].tolist())
        return [lots[index] for index in sorted(kept)]

    def _lay_out(self, seeds: Sequence[int]) -> model.Allocation:
        offer, lots_of = self._offer, self._lots_of
        left = {(self._pallets[pallet], sku): held for pallet, sku, held in self._lots}
        lot_of = {key: index for index, key in enumerate(left)}
        orders, lines, take_lots, drawn = [], list[tuple[int, ...]](), list[int](), {}
        for name, order in self._orders.items():
            first_line, first_take, offsets = len(lines), len(take_lots), {}
            for sku in sorted(order.need, key=lambda sku: len(lots_of[sku])):  # the scarce first
                start, offsets[sku] = len(take_lots), len(take_lots) - lots_of[sku].start
                take_lots += lots_of[sku]
                lines.append((order.need[sku], start, len(take_lots)))
            station = NONE
            if self._still_holds(order, left, lot_of):
                station = max(0, order.draws[0].station)
                for pallet, _, sku, quantity in order.draws:
                    left[pallet, sku] -= quantity
                    drawn[offsets[sku] + lot_of[pallet, sku]] = quantity
            spans = first_line, len(lines), first_take, len(take_lots)
            places = station, NONE, order.station, offer.earliest.get(name, 0)
            weight = order.urgency.pressure(offer.trip_ticks)
            orders.append((weight, _UNSERVED_PRICE, *spans, *places, False))
        takes = records(len(take_lots), model.Take, lot=take_lots)
        takes["quantity"][list(drawn)] = list(drawn.values())
        order_rows, line_rows = records(len(orders), model.Order), records(len(lines), model.Line)
        order_rows[:], line_rows[:] = orders, lines
        lots = records(len(self._lots), model.Lot)
        lots[:] = [(held, pallet) for pallet, _, held in self._lots]
        pallets, wanters = self._wanters(order_rows, lots["pallet"][takes["lot"]])
        return model.Allocation(
            orders=order_rows,
            lines=line_rows,
            takes=takes,
            lots=lots,
            pallets=pallets,
            wanters=wanters,
            visits=offer.visits.copy(),
            stations=offer.stations.copy(),
            removed=np.zeros(moves.MOST_REMOVED, np.int32),
            totals=offer.totals.copy(),
            rng=new_rng(*seeds),
        )

    def _still_holds(
        self,
        order: OpenOrder,
        left: Mapping[tuple[str, str], int],
        lot_of: Mapping[tuple[str, str], int],
    ) -> bool:
        """Whether the order's draws from the last round are all that it needs, and can be had."""
        drawn: dict[str, int] = {}
        for pallet, station, sku, quantity in order.draws:
            drawn[sku] = drawn.get(sku, 0) + quantity
            if left.get((pallet, sku), 0) < quantity or (station == NONE) == self._has_slots:
                return False
            visit = self._lots[lot_of[pallet, sku]][0], max(0, station)
            if self._offer.visits["price"][visit] == np.inf or order.station not in (NONE, station):
                return False
        return drawn == order.need

    def _wanters(
        self, orders: Records[model.Order], take_pallets: Ints
    ) -> tuple[Records[model.Pallet], Ints]:
        owners = np.repeat(np.arange(len(orders)), orders["end_take"] - orders["first_take"])
        counts = np.bincount(take_pallets, minlength=len(self._pallets))
        ends = counts.cumsum()
        pallets = records(len(counts), model.Pallet, first_wanter=ends - counts, end_wanter=ends)
        return pallets, owners[np.argsort(take_pallets, kind="stable")].astype(np.int32)
