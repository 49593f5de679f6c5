"""A warehouse at the start of a run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from agv_fleet.errors import InputError
from agv_fleet.model.layout.floor import Floor

MOST_TICKS = 10**7  # from the first order's arrival to the last one's
Quantities = Mapping[str, int]  # by SKU


@dataclass(frozen=True)
class Pallet:
    cell: int
    contents: Quantities


@dataclass(frozen=True)
class OrderTerms:
    """When an order comes, by when it is wanted, and how much it matters."""

    arrival: int = 0
    due: int | None = None
    priority: int = 0  # higher goes first


@dataclass(frozen=True)
class Scenario:
    """Everything is keyed by its id, and `orders` are in order of arrival."""

    floor: Floor
    pallets: Mapping[str, Pallet]
    orders: Mapping[str, Quantities]
    agvs: Mapping[str, int]  # the cell that each starts on
    warnings: tuple[str, ...] = ()
    terms: Mapping[str, OrderTerms] = field(default_factory=dict)  # of the orders that state any
    terms_in_seconds: bool = False  # they were given as times, and count from the first arrival
    headings: Mapping[str, int] = field(default_factory=dict)  # of the AGVs that state one
    batteries: Mapping[str, float] = field(default_factory=dict)  # 0 to 1, at a simulation's start

    def terms_of(self, order: str) -> OrderTerms:
        return self.terms.get(order, _AT_ONCE)

    def in_ticks(self, tick_seconds: float) -> "Scenario":
        """Return the scenario with its orders' times as ticks of this length."""
        if not self.terms_in_seconds:
            return self

        def ticks(seconds: int) -> float:
            return round(seconds / tick_seconds, 6)  # so that 3 s are 30 ticks of 0.1 s, not 31

        terms = {
            order: replace(
                given,
                arrival=math.ceil(ticks(given.arrival)),
                due=None if given.due is None else math.floor(ticks(given.due)),
            )
            for order, given in self.terms.items()
        }
        last = max(terms, key=lambda order: terms[order].arrival, default="")
        if last and terms[last].arrival > MOST_TICKS:
            days = self.terms[last].arrival / 86_400
            raise InputError(
                f"order {last} arrives {days:.1f} days after the first, "
                f"which is over {MOST_TICKS:,} ticks of {tick_seconds:g} s: correct its date, "
                "or give a longer tick_seconds"
            )
        return replace(self, terms=terms, terms_in_seconds=False)

    def in_subticks(self, subticks: int) -> "Scenario":
        """Return it for a plan with so many ticks in each of ours. Its times must be in ticks."""
        terms = {
            order: replace(
                given,
                arrival=given.arrival * subticks,
                due=None if given.due is None else (given.due + 1) * subticks - 1,
            )
            for order, given in self.terms.items()
        }
        return replace(self, terms=terms)


_AT_ONCE = OrderTerms()
