"""Gives each order a numbered slot at its station, so that a picker knows where its goods go."""

from collections.abc import Iterable
from itertools import count

from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.formats.journal import Journal

Place = tuple[int, str]  # a station, and an order
_FREED_SHOWN = 4  # for each station


class SlotNumbers:
    """An order keeps its number from when a pallet for it is on a dock until it is closed."""

    def __init__(self, book: OrderBook, journal: Journal, slots: int) -> None:
        self._book, self._slots = book, slots
        saved = journal.get("meta", "slots") or {"taken": [], "freed": []}
        self.taken: dict[Place, int] = {(at, order): n for at, order, n in saved["taken"]}
        self.freed: dict[Place, int] = {(at, order): n for at, order, n in saved["freed"]}

    def update(self, on_docks: Iterable[Place]) -> None:
        """`on_docks` are the orders that the pallets on docks have lines for."""
        wanted = dict.fromkeys(on_docks)
        taken = {p: n for p, n in self.taken.items() if p in wanted or self._is_begun(p)}
        if taken.keys() == self.taken.keys() >= wanted.keys():
            return
        closed = {p: n for p, n in self.taken.items() if p[1] not in self._book.orders}
        freed = _with_closed(self.freed, closed)
        for place in wanted:
            if place not in taken:
                taken[place] = self._free_number(place[0], taken, freed)
        with self._book.transaction():
            rows = {"taken": _rows(taken), "freed": _rows(freed)}
            self._book.note("meta", "slots", rows)
        self.taken, self.freed = taken, freed

    def _is_begun(self, place: Place) -> bool:
        order = self._book.orders.get(place[1])
        return order is not None and any(pick["station"] == place[0] + 1 for pick in order.picks)

    def _free_number(self, station: int, taken: dict[Place, int], freed: dict[Place, int]) -> int:
        """A slot that was just freed comes last: its goods may not yet have been taken out."""
        in_use = {number for (at, _), number in taken.items() if at == station}
        lately = [n for (at, _), n in freed.items() if at == station and n not in in_use]
        number = next(n for n in count(1) if n not in in_use and n not in lately)
        if self._slots and number > self._slots and lately:
            return list(dict.fromkeys(reversed(lately)))[-1]
        return number


def _with_closed(freed: dict[Place, int], closed: dict[Place, int]) -> dict[Place, int]:
    """Keep all that one pallet has just completed, and a few from before."""
    freed = freed | closed
    for station in {at for at, _ in closed}:
        older = [place for place in freed if place[0] == station][:-_FREED_SHOWN]
        freed = {place: n for place, n in freed.items() if place in closed or place not in older}
    return freed


def _rows(numbers: dict[Place, int]) -> list[tuple[int, str, int]]:
    return [(*place, number) for place, number in numbers.items()]
