"""Stocks a generated warehouse as a web shop, whose small orders arrive over time."""

import random
from collections import Counter
from dataclasses import replace
from itertools import accumulate

from agv_fleet.errors import InputError
from agv_fleet.model.scenario import OrderTerms, Pallet, Scenario

ORDERS_PER_AGV_TICK = 0.02  # keeps a fleet busy, and its queue short
_SKUS_PER_PALLET, _SKUS_PER_PLACE = 8, 2.5
_POPULARITY_OFFSET = 8  # the n-th SKU is ordered as often as 1 / (n + this)
_LINE_ODDS = 50, 25, 12, 7, 4, 2  # of one line, two, and so on
_EXPRESS_SHARE = 0.15
_EXPRESS_TRIPS, _USUAL_TRIPS = 3, 15  # across the floor, within which an order is due


def as_shop(warehouse: Scenario, orders: int, rate: float, seed: int) -> Scenario:
    """Replace its stock and orders. `rate` is in orders a tick. A few SKUs are most of demand."""
    rng, floor = random.Random(seed), warehouse.floor
    skus = [f"S{n:04}" for n in range(1, 2 + int(_SKUS_PER_PLACE * len(warehouse.pallets)))]
    odds = list(accumulate(1 / (n + _POPULARITY_OFFSET) for n in range(len(skus))))

    def some_skus(count: int) -> list[str]:
        return sorted(set(rng.choices(skus, cum_weights=odds, k=count)))

    pallets = {
        name: Pallet(pallet.cell, {sku: rng.randint(5, 30) for sku in some_skus(_SKUS_PER_PALLET)})
        for name, pallet in warehouse.pallets.items()
    }
    stock: Counter[str] = Counter()
    for pallet in pallets.values():
        stock.update(pallet.contents)
    made: dict[str, dict[str, int]] = {}
    terms, clock, left = {}, 0.0, stock.total()
    while len(made) < orders:
        if left < orders - len(made):
            raise InputError(f"this floor holds too little stock for {orders} orders")
        (count,) = rng.choices(range(1, len(_LINE_ODDS) + 1), _LINE_ODDS)
        lines = {sku: min(stock[sku], rng.randint(1, 3)) for sku in some_skus(count) if stock[sku]}
        if lines:
            stock.subtract(lines)
            left -= sum(lines.values())
            is_express, name = rng.random() < _EXPRESS_SHARE, str(len(made) + 1)
            allowed = (_EXPRESS_TRIPS if is_express else _USUAL_TRIPS) * (
                floor.width + floor.height
            )
            made[name], terms[name] = lines, OrderTerms(int(clock), int(clock) + allowed)
            clock += rng.expovariate(rate)
    return replace(warehouse, pallets=pallets, orders=made, terms=terms)
