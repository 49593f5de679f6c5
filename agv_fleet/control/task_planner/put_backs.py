"""Says which goods a picker has taken that no order wants any more, and remembers that a while."""

from collections import Counter
from collections.abc import Iterable, Sequence

from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.control.task_planner.pickers import Line
from agv_fleet.model.scenario import Quantities
from agv_fleet.model.work import Pick
from agv_fleet.storage.journal import Journal

_KEPT = 100  # pallets


class PutBacks:
    """The answer to a confirmation can be lost, so a repeat must give the same list."""

    def __init__(self, book: OrderBook, journal: Journal) -> None:
        self._book, self._journal = book, journal

    def of(self, pallet: str) -> list[Pick]:
        return [Pick(*row) for row in self._rows().get(pallet, ())]

    def note(self, pallet: str, picks: Sequence[Pick]) -> None:
        """Call this in the transaction that books the pallet's picks."""
        if pallet in (known := self._rows()) or picks:
            rows = [item for item in known.items() if item[0] != pallet]
            rows += [(pallet, [(p.order, p.sku, p.quantity) for p in picks])] if picks else []
            self._book.note("meta", "put_back", {"pallets": rows[-_KEPT:]})

    def _rows(self) -> dict[str, list[tuple[str, str, int]]]:
        return dict((self._journal.get("meta", "put_back") or {"pallets": []})["pallets"])


def unwanted(shown: Iterable[Pick], booked: Iterable[Pick], found: Quantities) -> list[Pick]:
    """Of a SKU that ran short, no more was taken than was found."""
    spare = Counter(found)
    for (_, sku), quantity in (kept := units(booked)).items():
        spare[sku] -= quantity
    picks = []
    for (order, sku), quantity in (units(shown) - kept).items():
        if (taken := min(quantity, spare[sku]) if sku in found else quantity) > 0:
            spare[sku] -= taken
            picks.append(Pick(order, sku, taken))
    return picks


def units(picks: Iterable[Pick]) -> Counter[Line]:
    total: Counter[Line] = Counter()
    for pick in picks:
        total[pick.order, pick.sku] += pick.quantity
    return total
