"""Checks all along that the fleet serves what it can, and says truly why it does not.

It knows the truth and the fleet's published messages, and shares no code with the controllers.
Where it cannot be sure that an order could be served, it gives the fleet the benefit of the doubt.
"""

from collections import Counter, defaultdict

import networkx as nx

from agv_fleet.messages import JobList
from agv_fleet.warehouse.floor import CellKind
from agv_fleet.warehouse.vehicle import Action

GRACE = 8  # seconds beyond `give_up_after`, for late messages and between checks
SURELY_CHARGED = 0.41  # above any floor's reserve in these runs
MOST_FAILURES = 12  # of one AGV in a row, or in one cell: past this it has not been noticed


class Oracle:
    def __init__(self, truth, silent_stations):
        self._truth, self._world, self._floor = truth, truth.world, truth.floor
        self._silent_stations = silent_stations
        self._since = {}  # each breach that holds now, and since when
        self._low, self.doubted = set(), set()  # AGVs that the fleet may rightly not use
        self._exits = {cell: self._floor.exits(cell) for cell in range(self._floor.size)}
        self._cells = {kind: set(self._floor.cells_of(kind)) for kind in CellKind}
        self._parts = None, []

    def watch_agvs(self):
        """Call this every tick."""
        for name, agv in self._truth.agvs.items():
            if agv.battery <= SURELY_CHARGED:
                self._low.add(name)
            elif agv.battery >= self._world.settings.full_battery + 0.005:
                self._low.discard(name)
            if max(self._truth.failures_of[name].values(), default=0) > 1:
                self.doubted.add(name)

    def check(self):
        world = self._world
        breaches = self._breaches() if world.is_whole and world.orders and world.fleet else ()
        self._since = {breach: self._since.get(breach, world.now) for breach in breaches}
        for breach, since in self._since.items():
            assert world.now <= since + world.settings.give_up_after + GRACE, (
                f"{breach}\n{world.describe()}"
            )

    @property
    def is_content(self):
        return not self._since

    def may_be_gridlocked(self):
        """A load behind a pallet left in a one-way lane keeps all AGVs from that pallet."""
        truth, exits = self._truth, self._exits
        docks = self._cells[CellKind.DOCK] & truth.standing.keys()
        in_lane = any(dock not in exits[end] for dock in docks for end in exits[dock])
        return in_lane and any(agv.feed.pallet for agv in truth.agvs.values())

    def open_orders(self):
        truth = self._truth
        return {
            name: +due
            for name, due in truth.due.items()
            if due.total() and name not in truth.cancelled
        }

    def may_wait_for_others(self, name, orders):
        """Whether a restock may be held for another order, or all slots may be taken."""
        truth, slots = self._truth, self._world.settings.station_slots
        stations = range(len(self._floor.stations))
        if slots and name not in truth.station_of:
            if all(len(truth.open_at(station)) >= slots for station in stations):
                return True
        restocked = orders[name].keys() & truth.restocked
        return any(
            self._may_hold(other, sku, orders)
            for sku in restocked
            for other in orders.keys() - {name}
        )

    def _may_hold(self, name, sku, orders):
        """Only an order that is short of a SKU which has been restocked holds any."""
        truth, wanted = self._truth, sum(orders.values(), Counter())
        short = wanted - sum(truth.stock.values(), Counter())
        return sku in orders.get(name, ()) and bool(
            orders[name].keys() & short.keys() & truth.restocked
        )

    def _breaches(self):
        truth, world, orders = self._truth, self._world, self.open_orders()
        reasons = {status.order: status.why for status in world.orders.waiting}
        servable = self._servable(orders) if reasons else set()
        in_stock = sum(truth.stock.values(), Counter())
        halted = truth.agvs.keys() - self._workers()
        for name, due in orders.items():
            if (why := reasons.get(name)) is None:
                if not due <= in_stock:
                    yield f"order {name} lacks stock, and does not say so"
                yield f"order {name} has no reason, and nothing has moved since {truth.moved_at}"
                if world.now > truth.handled_at + 10 * (self._floor.width + self._floor.height):
                    yield f"order {name} has no reason, and the AGVs only drive about"
            elif name in servable and not self.may_wait_for_others(name, orders):
                # Each AGV that halts with one of its pallets is given its own time to come back.
                cause = f" for AGV {why.agv}" if why.pallet and why.agv in halted else ""
                yield f"order {name} could be served, and waits{cause}"
            elif not self._is_true(name, why, orders, in_stock):
                yield f"order {name} gives a false reason: {why.cause.value}"
        yield from self._unreported()
        yield from self._of_transfers()

    def _of_transfers(self):
        truth = self._truth
        for transfer in () if "" in truth.paused else self._world.fleet.transfers:
            if not transfer.why:
                yield f"{transfer.pallet} is to be moved, and nothing has since {truth.moved_at}"
                if self._world.now > truth.handled_at + 10 * (
                    self._floor.width + self._floor.height
                ):
                    yield f"{transfer.pallet} is to be moved, and the AGVs only drive about"
            elif transfer.why.cause == "place_taken":
                if truth.standing.get(transfer.target) != transfer.why.pallet:
                    yield f"{transfer.pallet} waits for {transfer.why.pallet}, which is not there"
            elif not self._is_true("", transfer.why, {}, Counter()):
                yield f"{transfer.pallet} waits for a false reason: {transfer.why.cause.value}"

    def _unreported(self):
        truth, shown = self._truth, {agv.agv: agv for agv in self._world.fleet.agvs}
        for name, status in shown.items():
            agv = truth.agvs.get(name)
            is_silent = agv is None or agv.silent_until > self._world.now
            if is_silent and status.state != "lost":
                yield f"AGV {name} is silent, and shown as {status.state.value}"
            if agv and agv.fault and status.state not in ("fault", "lost"):
                yield f"AGV {name} has a fault, and is shown as {status.state.value}"
            count = max(truth.failures_of[name].values(), default=0)
            assert count <= MOST_FAILURES, f"AGV {name} fails again and again, unnoticed"
        for cell, count in truth.failures_at.items():
            assert count <= MOST_FAILURES + len(shown), (
                f"{self._floor.label(cell)} is tried again and again"
            )
        for alert in self._world.fleet.alerts:
            is_slow = self._world.settings.delay_probability or self._world.noise
            if alert.cause != "no_charger" and not (alert.cause == "fleet_slow" and is_slow):
                yield f"the watchdog has cause to bark: {alert.cause.value}"

    def _is_true(self, name, why, orders, in_stock):
        truth, cause = self._truth, why.cause.value
        carrier = truth.agvs.get(why.agv)
        if cause == "no_stock":
            return in_stock[why.sku] < sum(due[why.sku] for due in orders.values())
        if cause in ("stock_held", "no_slot", "station_cut_off"):
            return self._is_true_of_others(name, why, orders)
        if cause == "pallet_missing":
            return why.pallet in [*truth.taken_away, *truth.fallen.values()]
        if cause in ("pallet_held_up", "way_held"):
            has_it = not carrier or why.agv in self._unsound() or carrier.feed.pallet == why.pallet
            return (has_it or cause == "way_held") and not self._can_deliver(why.agv)
        if cause == "way_blocked":
            return (
                why.cell in truth.blocked | self._lost_pallet_cells()
                or truth.failures_at[why.cell] > 0
            )
        if cause == "station_silent":
            return truth.standing.get(why.cell) == why.pallet and why.cell in truth.unconfirmed
        if cause == "station_closed":
            return why.station - 1 in truth.closed_stations
        if cause == "pallet_at_replenishment":
            is_asked = any(t.pallet == why.pallet for t in self._world.fleet.transfers)
            return truth.standing.get(why.cell) == why.pallet and not is_asked
        if cause == "no_place":
            return not self._has_place(why.cell)
        if cause == "work_paused":
            return "" in truth.paused
        # The rest say that there is no way or no AGV, which is false only of a servable order.
        return cause not in ("no_progress", "no_traffic_manager")

    def _is_true_of_others(self, name, why, orders):
        truth, station = self._truth, why.station - 1
        if why.cause == "stock_held":
            return why.sku in truth.restocked and self._may_hold(why.order, why.sku, orders)
        if why.cause == "no_slot":
            return why.order in orders and bool(self._world.settings.station_slots)
        return truth.station_of.get(name, station) == station

    def _can_deliver(self, name):
        """Whether an AGV works, and is not shut in with its load where there is no dock."""
        if name not in (workers := self._workers()):
            return False
        feed, docks = self._truth.agvs[name].feed, self._cells[CellKind.DOCK]
        parts = self._lanes(self._closed(workers))
        return not feed.pallet or any(
            feed.cell in lanes | beside and lanes & docks for lanes, beside in parts
        )

    def _has_place(self, cell):
        """Whether there is surely a free storage cell for every pallet that is out of storage."""
        truth, storage = self._truth, self._cells[CellKind.STORAGE]
        out = len(truth.standing.keys() - storage) + sum(
            bool(a.feed.pallet) for a in truth.agvs.values()
        )
        return not self.may_be_gridlocked() and any(
            cell in lanes and len(beside & storage - truth.standing.keys()) >= out
            for lanes, beside in self._lanes(self._closed(self._workers()))
        )

    def _unsound(self):
        """Return the AGVs that may be standing still, and keep their reserved cells."""
        truth, now = self._truth, self._world.now
        names = {agv.agv for agv in self._world.fleet.agvs} - truth.agvs.keys()  # gone, not removed
        for name, agv in truth.agvs.items():
            is_held = max(agv.stalled_until, agv.silent_until) > now or agv.fault or agv.misreads
            is_charging = name in self._low and agv.feed.cell in self._cells[CellKind.RESERVED]
            is_kept = self._floor.station_of[agv.feed.cell] in self._silent_stations
            is_doubted = name in self.doubted or Action.MOVE in agv.broken
            if (
                is_held
                or is_charging
                or is_kept
                or is_doubted
                or name in truth.paused | truth.sent.keys()
                or not agv.battery
            ):
                names.add(name)
        unsound = {
            agv.agv
            for agv in self._world.fleet.agvs
            if agv.why.cause == "shares_cell" and agv.why.agv in names
        }
        return names | unsound

    def _workers(self):
        truth = self._truth
        able = {name for name, agv in truth.agvs.items() if not agv.broken}
        return able - self._unsound() - truth.retired - self._low

    def _lost_pallet_cells(self):
        return {cell.cell for cell in self._world.fleet.blocked if cell.why.cause == "pallet_lost"}

    def _closed(self, workers):
        truth, unsound = self._truth, self._unsound()
        closed = truth.blocked | self._lost_pallet_cells() | truth.fallen.keys()
        closed |= {cell for _, cell in truth.broken}
        closed |= {cell for cell, count in truth.failures_at.items() if count > 1}
        unmanned = self._silent_stations | truth.closed_stations
        closed |= {dock for station in unmanned for dock in self._floor.stations[station]}
        closed |= set(truth.sent.values())
        for status in self._world.fleet.agvs:
            agv = truth.agvs.get(status.agv)
            if status.agv in unsound or (agv.feed.pallet and status.agv not in workers):
                closed |= {status.cell, *status.released, *([agv.feed.cell] if agv else [])}
        return closed

    def _servable(self, orders):
        """Return the orders whose stock stands beside lanes that have a dock, an AGV and room."""
        truth, workers = self._truth, self._workers()
        if "" in truth.paused or not workers or self.may_be_gridlocked():
            return set()
        closed, claims = self._closed(workers), defaultdict(Counter)
        stored = {
            pallet: cell
            for cell, pallet in truth.standing.items()
            if cell in self._cells[CellKind.STORAGE]
        }
        parts = [part for part in self._lanes(closed) if self._works(*part, workers)]
        if self._world.settings.station_slots:  # an order needs all its pallets at one station
            parts = parts[:1]
        in_reach = {
            pallet for _, beside in parts for pallet, cell in stored.items() if cell in beside
        }
        jobs, at_station = self._world.latest.get(JobList), set()
        for job in jobs.jobs if jobs else ():
            for pick in job.picks if job.id not in truth.results else ():
                claims[pick.order][pick.sku] += pick.quantity * (job.pallet in in_reach)
                if truth.standing.keys() & truth.unconfirmed and job.pallet not in stored:
                    at_station.add(pick.order)  # a picker may have it in hand
        free = sum((truth.stock[pallet] for pallet in in_reach), Counter()) - sum(
            claims.values(), Counter()
        )
        if self._world.settings.station_slots:  # those that wait their turn for a slot keep theirs
            queued = orders.keys() - {status.order for status in self._world.orders.waiting}
            free -= sum((orders[name] - claims[name] for name in queued), Counter())
        met = {name for name, due in orders.items() if due <= free + claims[name]} - at_station
        return {name for name in met if self._has_slot(name, parts[0][0])} if parts else met

    def _has_slot(self, name, lanes):
        truth, slots = self._truth, self._world.settings.station_slots
        stations = {self._floor.station_of[dock] for dock in lanes & self._cells[CellKind.DOCK]}
        if name in truth.station_of:
            return truth.station_of[name] in stations
        return not slots or any(len(truth.open_at(station)) < slots for station in stations)

    def _lanes(self, closed):
        """Return each set of lane cells that lead to each other, with the open cells beside it."""
        if self._parts[0] != closed:
            lanes = (self._cells[CellKind.PATH] | self._cells[CellKind.DOCK]) - closed
            graph = nx.DiGraph(
                (cell, end) for cell in lanes for end in self._exits[cell] if end in lanes
            )
            parts = [
                (
                    part,
                    {
                        end
                        for cell in part
                        for end in self._exits[cell]
                        if not part.isdisjoint(self._exits[end])
                    }
                    - closed,
                )
                for part in nx.strongly_connected_components(graph)
            ]
            self._parts = closed, parts
        return self._parts[1]

    def _works(self, lanes, beside, workers):
        truth, cells = self._truth, self._cells
        here = {name for name, agv in truth.agvs.items() if agv.feed.cell in lanes | beside}
        storage = beside & cells[CellKind.STORAGE]
        out_of_storage = len(lanes & truth.standing.keys()) + sum(
            bool(truth.agvs[name].feed.pallet) for name in here
        )
        has_places = len(storage - truth.standing.keys()) >= out_of_storage
        has_room = len(storage | beside & cells[CellKind.RESERVED]) > len(here)
        return bool(lanes & cells[CellKind.DOCK] and here & workers and has_places and has_room)
