"""The live page's alerts: one for each thing that needs an operator, with what may remedy it."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.messages import Activity, AgvStatus, FleetStatus, OrderStatus
from agv_fleet.model.reasons import DEFECTS, FAILURES, Cause, Reason
from agv_fleet.model.words import needs_operator
from agv_fleet.views import commands
from agv_fleet.views.commands import Command, remedies_for
from agv_fleet.views.live_floor import LiveFloor
from agv_fleet.views.palette import state_group
from agv_fleet.views.remedy_words import advice_for

_HELD_BY_AGV = Cause.PALLET_HELD_UP, Cause.WAY_HELD, Cause.AGV_STANDS
_CLOSED_BY_STATION = Cause.STATION_SILENT, Cause.STATION_SKIPPED  # `reopen` does not open these
_OUT_OF_WORK = Cause.DOES_NOT_OBEY, *DEFECTS.values()
_OF_A_PALLET = Cause.PALLET_MISSING, Cause.PALLET_OFF_FLOOR
_MOST_CELLS_NAMED = 3


@dataclass(frozen=True)
class Alert:
    text: str
    remedies: Sequence[Command] = ()
    kind: str = ""  # the page folds away all but the first few of each
    cells: Sequence[int] = ()  # where it is
    orders: list[str] = field(default_factory=list)  # that it holds up


def alerts_of(live: LiveFloor, now: float) -> list[Alert]:
    if (fleet := live.fleet) is None or live.is_stale(now):
        return [Alert("No word from the traffic manager. Start it, or see its log.")]
    return list(_Alerts(live, fleet).gather(now))


class _Alerts:
    def __init__(self, live: LiveFloor, fleet: FleetStatus) -> None:
        self._live, self._fleet, self._floor = live, fleet, live.floor
        self._agvs = {agv.agv: agv for agv in fleet.agvs}
        sought = {why.agv for why in fleet.alerts if why.cause == Cause.AGV_NOT_FOUND}
        self._troubled = [a for a in fleet.agvs if _needs_help(a) and a.agv not in sought]

    def gather(self, now: float) -> Iterator[Alert]:
        """The orders that wait are told of in the alert about what they wait for, if it has one."""
        if self._live.are_orders_stale(now):
            yield Alert("No word from the task planner, so the orders shown are out of date.")
        waiting: dict[Hashable, list[OrderStatus]] = defaultdict(list)
        for order in self._live.orders.waiting if self._live.orders else ():
            waiting[_subject_of(order.why)].append(order)
        for subjects, alert in (*self._of_fleet(), *self._of_agvs(), *self._of_cells()):
            orders = [order.order for subject in subjects for order in waiting.pop(subject, ())]
            yield replace(alert, orders=orders)
        for transfer in self._fleet.transfers:
            if needs_operator(transfer.why):
                start = f"Pallet {transfer.pallet} waits to be moved: "
                yield self._alert(start, transfer.why, commands.cancel_move(transfer.pallet))
        yield from map(self._of_orders, sorted(waiting.values(), key=len, reverse=True))

    def _alert(self, start: str, why: Reason, *more: Command) -> Alert:
        words = (start + self._live.words(why)).rstrip(": ")
        text = ". ".join(
            filter(None, [words[:1].upper() + words[1:], advice_for(why, self._floor)])
        )
        agv = self._agvs.get(why.agv)
        is_its_doing = agv and why.cause in _HELD_BY_AGV
        remedies = _agv_remedies(agv) if agv and is_its_doing else remedies_for(why, self._floor)
        is_there = agv and why.cell == NONE and why.cause not in _OF_A_PALLET
        cell = agv.cell if agv and is_there else why.cell
        cells = [] if cell == NONE else [cell]
        return Alert(text, [*remedies, *more], why.cause.value, cells)

    def _of_fleet(self) -> Iterator[tuple[list[Hashable], Alert]]:
        fleet = self._fleet
        if fleet.paused:
            paused = Alert("The fleet is paused", [commands.RESUME_FLEET])
            yield [_subject_of(Reason(Cause.WORK_PAUSED))], paused
        # These have alerts of their own, with more buttons.
        told = {cell.why for cell in fleet.blocked} | {agv.why for agv in self._troubled}
        for why in fleet.alerts:
            if why not in told:
                yield [_subject_of(why)], self._alert("", why)
        closers = dict(zip(self._live.closed_stations(), fleet.closed_by, strict=False))
        for number in self._live.closed_stations():
            text = f"Station {number} is closed by {closers.get(number) or 'an operator'}"
            docks = self._floor.stations[number - 1]
            closed = Alert(text, [commands.open_station(number)], "closed", docks)
            yield [("station", number)], closed

    def _of_agvs(self) -> Iterator[tuple[list[Hashable], Alert]]:
        for agv in self._troubled:
            alert = self._alert(f"AGV {agv.agv} {_state_in_words(agv.state)}: ", agv.why)
            remedies = _agv_remedies(agv) or remedies_for(agv.why, self._floor)
            cells = [] if agv.cell == NONE else [agv.cell]
            yield [("agv", agv.agv)], Alert(alert.text, remedies, agv.state.value, cells)

    def _of_cells(self) -> Iterator[tuple[list[Hashable], Alert]]:
        """Those that are closed for one reason share an alert."""
        closed, floor = defaultdict(list), self._floor
        for blocked in self._fleet.blocked:
            closed[blocked.why].append(blocked.cell)
        for why, cells in closed.items():
            if why.cause in _CLOSED_BY_STATION:
                alert = self._alert(f"The docks of station {why.station} are blocked: ", why)
            else:
                # After a failed step the fleet tries the cell again, unless an operator blocks it.
                keep_out = [commands.block(floor, *cells)] if why.cause in FAILURES.values() else []
                has_no_note = (
                    why.cause == Cause.BLOCKED and not why.note
                )  # which then says "blocked"
                start = f"{self._cells_in_words(cells)} {'' if has_no_note else 'blocked: '}"
                alert = self._alert(start, why, *keep_out, commands.reopen(floor, *cells))
            subjects: list[Hashable] = [("cell", cell) for cell in cells]
            yield [_subject_of(why), *subjects], replace(alert, cells=cells)

    def _cells_in_words(self, cells: Sequence[int]) -> str:
        named = ", ".join(map(self._floor.label, cells[:_MOST_CELLS_NAMED]))
        more = f" and {more} more" if (more := len(cells[_MOST_CELLS_NAMED:])) else ""
        return f"{named}{more} {'is' if len(cells) == 1 else 'are'}"

    def _of_orders(self, orders: Sequence[OrderStatus]) -> Alert:
        first = orders[0]
        if len(orders) == 1:
            start = f"Order {first.order} waits: "
            return self._alert(start, first.why, commands.cancel_order(first.order))
        differ = any(order.why != first.why for order in orders)
        start = f"{len(orders):,} orders wait{f', such as {first.order}' if differ else ''}: "
        return replace(self._alert(start, first.why), orders=[order.order for order in orders])


def _subject_of(why: Reason) -> Hashable:
    """Return what must be put right. Reasons that differ only in their details have the same."""
    if why.cause in _HELD_BY_AGV:
        return "agv", why.agv
    if why.cause == Cause.WAY_BLOCKED:
        return "cell", why.cell
    if why.cause in (Cause.STATION_CLOSED, *_CLOSED_BY_STATION):
        return "station", why.station
    if why.cause in _OF_A_PALLET:
        return "pallet", why.pallet
    if why.cause in (Cause.NO_STOCK, Cause.STOCK_HELD):
        return "sku", why.sku
    if why.cause in (Cause.NO_AGV, Cause.NO_AGV_FOR_PALLET):
        return Cause.NO_AGV
    return why.cause, why.sku, why.pallet, why.station, why.cell


def _state_in_words(state: Activity) -> str:
    return "has a fault" if state == Activity.FAULT else f"is {state.value}"


def _needs_help(agv: AgvStatus) -> bool:
    # The fleet's pause has one alert, and a pallet's place is mostly about to be given.
    if agv.why.cause in (Cause.FLEET_PAUSED, Cause.AWAITING_PLACE):
        return False
    return state_group(agv.state) in ("trouble", "paused") or needs_operator(agv.why)


def _agv_remedies(agv: AgvStatus) -> list[Command]:
    name, state = agv.agv, agv.state
    if state == Activity.LOST:
        return [commands.remove_agv(name)]
    if state == Activity.OUT_OF_SERVICE or agv.why.cause in _OUT_OF_WORK:
        return [commands.add_agv(name)]
    if agv.why.cause == Cause.NO_WAY_TO_CELL:
        return [commands.call_off_trip(name)]
    if agv.why.cause == Cause.FLEET_PAUSED:
        return [commands.RESUME_FLEET]
    if state == Activity.PAUSED:
        return [commands.resume_agv(name)]
    return [commands.reroute_agv(name)] if state == Activity.STALLED else []
