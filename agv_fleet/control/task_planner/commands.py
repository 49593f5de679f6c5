"""Carries out what operators and pickers ask of the task planner. A refusal changes nothing."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from agv_fleet.control.task_planner.docks import Confirmation, Docks
from agv_fleet.control.task_planner.horizon_jobs import HorizonJobs
from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.control.task_planner.round_timer import RoundTimer
from agv_fleet.control.task_planner.station_status import require_station
from agv_fleet.errors import NotFoundError
from agv_fleet.formats.limits import require_room
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.scenario import Quantities
from agv_fleet.model.work import Pick, Stage


class NewOrder(NamedTuple):
    name: str
    lines: Quantities
    due_at: float = 0.0  # on the task planner's clock; 0 for none
    priority: int = 0


class Commands:
    def __init__(
        self,
        floor: Floor,
        book: OrderBook,
        docks: Docks,
        horizon: HorizonJobs,
        timer: RoundTimer,
        *,
        latest_outlook: Callable[[], Outlook | None],
        after_picks: Callable[[], None],
    ) -> None:
        self._book, self._docks, self._horizon, self._timer = book, docks, horizon, timer
        self._floor, self._latest_outlook, self._after_picks = floor, latest_outlook, after_picks

    def add_order(
        self, name: str, lines: Quantities, due_at: float = 0.0, priority: int = 0
    ) -> bool:
        """Return False for a repeat of a known order, which changes nothing."""
        return bool(self.add_orders([NewOrder(name, lines, due_at, priority)]))

    def add_orders(self, orders: Iterable[NewOrder]) -> list[str]:
        """Add all of them, or none. Return those that are new."""
        with self._book.transaction():
            now = self._book.now
            new = [o.name for o in orders if self._book.add(o.name, o.lines, now, *o[2:])]
        for name in new:
            self._timer.has_change = True
            if order := self._book.orders.get(name):  # one that asks for nothing is done at once
                self._timer.is_urgent |= order.priority > 0
                self._horizon.add_order(name)
        return new

    def change_order(self, name: str, due_at: float | None, priority: int | None) -> None:
        """None leaves a term as it is."""
        terms = {"due_at": due_at, "priority": priority}
        with self._book.transaction():
            self._book.change(
                name, **{key: term for key, term in terms.items() if term is not None}
            )
            self._book.restate_jobs()  # with the order's new urgency
        self._timer.has_change = self._timer.is_urgent = True

    def cancel_order(self, name: str) -> None:
        with self._book.transaction():
            self._book.cancel(name)
            self._docks.tidy_jobs()
        self._horizon.forget([name])
        self._timer.has_change = True

    def change_stock(self, pallet: str, quantities: Quantities, *, add: bool) -> None:
        """Add to what a pallet holds, or set it. A pallet just put on the floor starts empty."""
        if pallet not in self._book.stock and not self._stands_empty(pallet):
            raise NotFoundError(f"there is no pallet {pallet} in the warehouse")
        with self._book.transaction():
            self._book.add_pallet(pallet)
            for sku, quantity in quantities.items():
                total = quantity + add * self._book.stock[pallet][sku]
                self._book.set_quantity(pallet, sku, require_room(total))
            self._docks.tidy_jobs()
        self._timer.has_change = True

    def confirm_pick(self, said: Confirmation) -> list[Pick]:
        """Return what was shown but is no longer wanted, which must go back on the pallet."""
        put_back = self._docks.confirm(said, self._book.now)
        self._after_picks()
        return put_back

    def is_booked(self, pallet: str) -> bool:
        """Whether a pallet on a dock is done with."""
        stays, results = self._docks.stays, self._docks.results
        return any(stay.visit.pallet == pallet and job in results for job, stay in stays.items())

    def clear_slot(self, station: int, slot: int = 0, order: str = "") -> dict[str, int]:
        """`ClearSlot.srv` explains the fields. Return the slots that were cleared, by order."""
        require_station(self._floor, station)
        cleared = self._docks.slot_keeper.clear(station, slot, order)
        self._timer.has_change |= bool(cleared)
        return cleared

    def put_back_from(self, pallet: str) -> list[Pick]:
        """Return what the pallet's latest confirmation did, for a caller that lost the answer."""
        return self._docks.put_backs.of(pallet)

    def picks_from(self, pallet: str) -> Sequence[Pick]:
        """Return those that are booked from a pallet on a dock."""
        results = reversed(self._docks.results.values())
        return next((result.picks for result in results if result.pallet == pallet), ())

    def _stands_empty(self, pallet: str) -> bool:
        """Whether a pallet that the book lacks is new or stowed, and not bound for recycling."""
        outlook = self._latest_outlook()
        on_docks = {stay.visit.pallet for stay in self._docks.stays.values()}
        if outlook is None or pallet not in outlook.pallets or pallet in on_docks:
            return False
        if self._book.counts["floor_events"] < outlook.floor_events:
            return False  # it may have been received with stock, which is about to be booked
        place = outlook.pallets[pallet]
        # The outlook looks ahead: a pallet whose cell is busy is only planned to be there.
        return not place.last_job or (
            place.stage == Stage.STORED and place.cell not in outlook.busy
        )
