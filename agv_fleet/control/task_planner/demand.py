"""Estimates how often a pallet will be wanted, from its stock and the latest orders."""

import math
from collections import Counter, deque
from collections.abc import Iterable, Mapping

from agv_fleet.model.scenario import Quantities

_LINES_PER_PALLET = 10  # that are remembered
_PRIOR_LINES = 4.0  # that a pallet of mean stock counts as having had, so that a few prove little
_MOST_STOCK = 3.0  # times the mean, that counts towards those
_LEAST_LINES_BETWEEN = 20  # two estimates
_LINES_FOR_RATE = 40


class Demand:
    def __init__(self) -> None:
        self._skus: deque[str] = deque()
        self._times: deque[float] = deque(maxlen=_LINES_FOR_RATE)
        self._new_lines = math.inf  # since the last estimate
        self._lines: dict[str, float] = {}  # by SKU, for each pallet that holds it
        self._mean_units = self._mean_lines = 1.0

    def note_order(self, skus: Iterable[str], now: float) -> None:
        for sku in skus:
            self._skus.append(sku)
            self._times.append(now)
            self._new_lines += 1

    def note_new_stock(self) -> None:
        """It may be of a SKU that no pallet had, which the last estimate left out."""
        self._new_lines = math.inf

    def lines_a_second(self, now: float, least_seconds: float) -> float:
        """It falls as soon as orders stop coming. A burst counts as `least_seconds` long."""
        if not self._times:
            return 0.0
        return len(self._times) / max(now - self._times[0], least_seconds)

    def for_stock(self, held: Quantities, stock: Mapping[str, Quantities]) -> float:
        """Return it for a pallet that holds this, as a multiple of the mean pallet's."""
        if self._new_lines >= max(_LEAST_LINES_BETWEEN, len(stock) // 4):
            self._estimate(stock)
        prior = _PRIOR_LINES * min(_MOST_STOCK, sum(held.values()) / self._mean_units)
        return (prior + sum(self._lines.get(sku, 0) for sku in held)) / self._mean_lines

    def _estimate(self, stock: Mapping[str, Quantities]) -> None:
        while len(self._skus) > _LINES_PER_PALLET * len(stock):
            self._skus.popleft()
        lines, holders = (
            Counter(self._skus),
            Counter(sku for held in stock.values() for sku in held),
        )
        self._lines = {sku: count / holders[sku] for sku, count in lines.items() if holders[sku]}
        pallets = max(1, len(stock))
        self._mean_units = max(1.0, sum(sum(held.values()) for held in stock.values()) / pallets)
        self._mean_lines = _PRIOR_LINES + sum(lines[sku] for sku in self._lines) / pallets
        self._new_lines = 0
