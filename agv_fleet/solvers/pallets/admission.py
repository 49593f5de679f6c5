"""Decides which orders can be met in full, first come first served, and why the others cannot."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.scenario import Quantities
from agv_fleet.solvers.pallets.reach import Reach


@dataclass(frozen=True)
class Admission:
    orders: list[str]
    refused: dict[str, Reason]  # by order
    usable: dict[str, dict[str, int]]  # pallet: what may be picked from it


def admit(
    orders: Mapping[str, Quantities],
    stock: Mapping[str, Quantities],
    cells: Mapping[str, int],
    reach: Reach,
) -> Admission:
    """`stock` is what each pallet holds that is not yet promised, and `cells` where it stands."""
    demand = _total(orders)
    in_stock = _total(stock)
    fetchable = {
        name: dict(held)
        for name, held in stock.items()
        if name in cells and reach.fetchable[cells[name]]
    }
    in_reach = in_stock - _total({n: held for n, held in stock.items() if n not in fetchable})
    pickable = in_reach.copy()
    for name, contents in fetchable.items():
        if not reach.may_empty[cells[name]] and (skus := [s for s, n in contents.items() if n > 0]):
            # It may not be emptied, so a unit stays on it: the one that will be missed least.
            spare = max(skus, key=lambda sku: pickable[sku] - demand[sku])
            contents[spare] -= 1
            pickable[spare] -= 1
    usable = {name: contents for name, contents in fetchable.items() if reach.served[cells[name]]}
    supplies = {
        Cause.NO_STOCK: in_stock,
        Cause.NO_ROUTE: in_reach,
        Cause.NO_WAY_TO_RECYCLING: pickable,
        Cause.NO_AGV: pickable - _total({n: h for n, h in fetchable.items() if n not in usable}),
    }

    admitted, refused = [], {}
    promised: Counter[str] = Counter()
    at_hand = supplies[Cause.NO_AGV]  # the least of them
    for name, lines in orders.items():
        if all(amount <= at_hand[sku] - promised[sku] for sku, amount in lines.items()):
            admitted.append(name)
            for sku, amount in lines.items():
                promised[sku] += amount
            continue
        reasons = (
            Reason(cause, sku=sku, ordered=amount, available=supply[sku] - promised[sku])
            for cause, supply in supplies.items()
            for sku, amount in lines.items()
            if amount > supply[sku] - promised[sku]
        )
        refused[name] = next(reasons)
    return Admission(admitted, refused, usable)


def _total(holders: Mapping[str, Quantities]) -> Counter[str]:
    total: dict[str, int] = {}
    for quantities in holders.values():
        for sku, quantity in quantities.items():
            total[sku] = total.get(sku, 0) + quantity
    return Counter(total)
