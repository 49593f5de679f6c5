"""Works out, from the truth alone, what a sound fleet could surely do now, and what excuses it.

Nothing here reads a status, a reason or an alert. An excuse is always a fact of the simulated
floor, or something that the storm did.
"""

from collections import Counter
from enum import Enum
from functools import cached_property

from agv_fleet.model.layout.floor import EMPTY, LOADED, CellKind
from agv_fleet.model.vehicle import Action


class Excuse(Enum):
    FLEET_PAUSED = "an operator has paused the fleet"
    UNANSWERED = "an AGV has not answered since the traffic manager started"
    NO_STOCK = "there is too little stock"
    STOCK_CLAIMED = "another order may have the stock"
    OFF_THE_FLOOR = "the pallet was lost, taken away, or called to a replenishment cell"
    IN_HAND = "a silent station may have the goods in hand"
    NO_SLOT = "other orders have the slots"
    OWN_STATION = "the order's own station is cut off"
    NO_WORKER = "no AGV is fit for work"
    HALTED = "a halted AGV has the pallet, or is in the way"
    BLOCKED = "an operator has closed a cell or a station, or sent an AGV there"
    BROKEN = "a cell is broken, or steps failed there twice"
    DOUBTFUL = "a cell may hold a pallet or a vehicle that went astray"
    SILENT_STATION = "a station does not confirm"
    WALLED_IN = "a fault left a pallet in a one-way lane, and loads wall it in"
    SEVERAL = "several of these close the way together"
    NO_PLACE = "too few storage cells are free for the pallets that are out"
    NO_ROOM = "there are no more bays than AGVs, so they may not get past each other"
    PLACE_TAKEN = "the cell that was asked for is taken"
    NO_CHARGER = "each charger is taken or broken"


class Lanes:
    """Finds the parts of a floor within which a load can go anywhere, and come back."""

    def __init__(self, truth):
        floor, self._known = truth.floor, {}
        self.lanes = truth.cells[CellKind.PATH] | truth.cells[CellKind.DOCK]
        self._docks = truth.cells[CellKind.DOCK]
        self.exits = {
            load: [floor.exits(cell, load) for cell in range(floor.size)]
            for load in (EMPTY, LOADED)
        }
        self._entries = [[] for _ in range(floor.size)]
        for cell, ends in enumerate(self.exits[LOADED]):
            for end in ends:
                self._entries[end].append(cell)

    def parts(self, closed):
        """Return the lanes of each, and the open bays beside them. Each has a dock."""
        if (closed := frozenset(closed)) not in self._known:
            self._known[closed] = list(self._find_parts(closed))
        return self._known[closed]

    def _find_parts(self, closed):
        exits, lanes, docks = self.exits[LOADED], self.lanes - closed, self._docks - closed
        while docks:
            dock = [min(docks)]
            part = flood(dock, exits, lanes) & flood(dock, self._entries, lanes)
            docks = docks - part
            ends = {end for cell in part for end in exits[cell]} - self.lanes - closed
            yield part, {bay for bay in ends if not part.isdisjoint(exits[bay])}


def flood(starts, arcs, allowed):
    found, seen = list(starts), set(starts)
    for cell in found:
        for end in arcs[cell]:
            if end in allowed and end not in seen:
                seen.add(end)
                found.append(end)
    return seen


class Survey:
    """The floor at one moment."""

    def __init__(self, truth, lanes):
        self._truth, self._lanes, self._cells = truth, lanes, truth.cells
        self._settings, self._now = truth.world.settings, truth.world.now
        self.orders = truth.open_orders()
        self._reaches = {}

    @cached_property
    def halted(self):
        """The AGVs that may rightly be standing still, and keeping the cells released to them."""
        truth = self._truth
        names = truth.gone | {name for name, agv in truth.agvs.items() if self._is_halted(agv)}
        held = {cell for name in names for cell in truth.links.held.get(name, ())}
        return names | {name for name, agv in truth.agvs.items() if agv.feed.cell in held}

    def _is_halted(self, agv):
        truth, name = self._truth, agv.name
        is_held = max(agv.stalled_until, agv.silent_until) > self._now or agv.fault
        is_stopped = name in truth.paused or name in truth.immobile or Action.MOVE in agv.broken
        keeps_load = agv.misreads or Action.DROP in agv.broken or name in truth.suspects
        is_plugged_in = name in truth.low and (agv.is_charging or agv.is_on_dead_charger)
        is_kept = truth.floor.station_of[agv.feed.cell] in truth.silent_stations
        return (
            is_held
            or is_stopped
            or (keeps_load and agv.feed.pallet)
            or is_plugged_in
            or (is_kept and agv.feed.cell in truth.unconfirmed)
            or not agv.battery
        )

    @cached_property
    def workers(self):
        truth = self._truth
        able = {name for name, agv in truth.agvs.items() if not (agv.broken or agv.misreads)}
        return able - self.halted - truth.suspects - truth.retired - truth.low - truth.sent.keys()

    @cached_property
    def closures(self):
        """The cells that the fleet may rightly keep out of, by excuse."""
        truth, stations = self._truth, self._truth.floor.stations
        goals = {trip.cell for trip in truth.sent.values() if not trip.goes_on}
        closures = {
            Excuse.HALTED: {c for name in self.halted for c in truth.links.held.get(name, ())}
            | {agv.feed.cell for agv in truth.bodies.values() if agv.name in self.halted},
            Excuse.BLOCKED: truth.blocked.union(
                goals, *(stations[n] for n in truth.closed_stations)
            ),
            Excuse.BROKEN: {cell for _, cell in truth.broken}
            | {cell for cell, count in truth.failures_at.items() if count > 1},
            Excuse.DOUBTFUL: truth.doubtful | truth.fallen.keys(),
            Excuse.SILENT_STATION: {dock for n in truth.silent_stations for dock in stations[n]},
        }
        closed = set().union(*closures.values())
        walled_in = {dock for dock in truth.abandoned if self._is_walled_in(dock, closed)}
        return closures | {Excuse.WALLED_IN: walled_in}

    @cached_property
    def closed(self):
        return frozenset().union(*self.closures.values())

    @property
    def is_clear(self):
        """Whether nothing but chargers is closed, and there is room and a place for each load."""
        truth = self._truth
        if not self.closed <= truth.chargers or +truth.failures_at or truth.abandoned:
            return False
        lacks = {lack for *_, lack in self._reach(self.closed)}
        return lacks == {None}

    def _is_walled_in(self, dock, closed):
        """Whether each way to it passes a loaded AGV that has nowhere to go but through it."""
        truth, exits = self._truth, self._lanes.exits
        free = self._cells[CellKind.STORAGE] - truth.standing.keys() - closed
        for_loads = (self._lanes.lanes - closed - {dock}) | free
        trapped = {
            agv.feed.cell
            for agv in truth.carried().values()
            if free.isdisjoint(flood([agv.feed.cell], exits[LOADED], for_loads))
        }
        starts = {truth.agvs[name].feed.cell for name in self.workers} - trapped - closed
        open_cells = set(range(truth.floor.size)) - closed - trapped
        return bool(trapped) and dock not in flood(starts, exits[EMPTY], open_cells)

    @cached_property
    def standstill(self):
        """The excuse, if any, for releasing nothing at all."""
        if self._truth.is_paused:
            return Excuse.FLEET_PAUSED
        return Excuse.UNANSWERED if self._truth.links.unheard else None

    def _lack_of(self, lanes, bays):
        """Return what keeps work from being done in one part of the floor."""
        truth = self._truth
        here = [a for a in truth.bodies.values() if a.feed.cell in lanes or a.feed.cell in bays]
        storage = bays & self._cells[CellKind.STORAGE]
        loose = len(lanes & truth.standing.keys()) + sum(bool(agv.feed.pallet) for agv in here)
        if not any(agv.name in self.workers for agv in here):
            return Excuse.NO_WORKER
        if len(storage - truth.standing.keys()) < loose:
            return Excuse.NO_PLACE
        has_room = len(storage | bays & self._cells[CellKind.RESERVED]) > len(here)
        return None if has_room else Excuse.NO_ROOM

    def _reach(self, closed):
        """Return the cells, pallets and stations of each part, and what it lacks."""
        if closed not in self._reaches:
            truth, found = self._truth, []
            for lanes, bays in self._lanes.parts(closed):
                cells = lanes | bays
                pallets = {
                    pallet
                    for cell, pallet in truth.standing.items()
                    if cell in cells and cell not in self._cells[CellKind.REPLENISHMENT]
                }
                pallets |= {p for p, agv in truth.carried().items() if agv.feed.cell in cells}
                stations = {
                    int(truth.floor.station_of[d]) for d in lanes & self._cells[CellKind.DOCK]
                }
                found.append((cells, pallets, stations, self._lack_of(lanes, bays)))
            self._reaches[closed] = found
        return self._reaches[closed]

    def _excuse_unless(self, can_be_done):
        """`can_be_done` takes a part's cells, pallets and stations. Name what is in the way."""

        def lacks(closed):
            return [lack for *part, lack in self._reach(closed) if can_be_done(*part)]

        if found := lacks(self.closed):
            if None in found or found[0] != Excuse.NO_WORKER or not self.workers:
                return None if None in found else found[0]
        for excuse, cells in self.closures.items():
            others = (cells for other, cells in self.closures.items() if other != excuse)
            if cells and set(lacks(frozenset().union(*others))) - {Excuse.NO_WORKER}:
                return excuse
        return Excuse.SEVERAL if self.workers and self.closed else Excuse.NO_WORKER

    # Orders

    @cached_property
    def stock(self):
        return self._truth.total_stock()

    @cached_property
    def _stock_on_the_floor(self):
        truth, aside = self._truth, self._cells[CellKind.REPLENISHMENT]
        standing = [pallet for cell, pallet in truth.standing.items() if cell not in aside]
        staying = {*standing, *truth.carried()} - truth.bound_for(aside)
        return truth.total_stock(staying), staying

    @cached_property
    def order_excuses(self):
        """By open order, its excuse; None for one that must be getting served."""
        stocks = {}  # by part
        excuses = {name: self._for_order(name, due, stocks) for name, due in self.orders.items()}
        # One that waits for something else may have been promised stock before.
        claims = Counter()
        for name, excuse in excuses.items():
            claims.update(self.orders[name] if excuse and self.may_claim(name) else ())
        for name, due in self.orders.items():
            if not excuses[name] and claims.keys() & due.keys():
                claimed = due + Counter({sku: claims[sku] for sku in due})
                if self._for_order(name, claimed, stocks):
                    excuses[name] = Excuse.STOCK_CLAIMED
        return excuses

    def is_contested(self, name):
        """Whether it may rightly wait while others are served, which then take its stock."""
        wanted = Counter()
        for other, due in self.orders.items():
            if other == name or self.may_claim(other):
                wanted.update({sku: due[sku] for sku in self.orders[name]})
        return bool(self._for_order(name, wanted, {}))

    def may_claim(self, name):
        """An order holds stock only once there was enough for it, or out of a restock."""
        truth = self._truth
        return name in truth.were_covered or not truth.restocked.isdisjoint(self.orders[name])

    def _for_order(self, name, due, stocks):
        truth, (on_the_floor, staying) = self._truth, self._stock_on_the_floor
        if not due <= self.stock:
            return Excuse.NO_STOCK
        if self.standstill:
            return self.standstill
        if not all(on_the_floor[sku] >= count for sku, count in due.items()):
            return Excuse.OFF_THE_FLOOR
        for dock in truth.unconfirmed.keys() & self.closures[Excuse.SILENT_STATION]:
            if due.keys() & +truth.stock[truth.standing[dock]]:
                return Excuse.IN_HAND

        def has_stock(_, pallets, __):
            if id(pallets) not in stocks:
                stocks[id(pallets)] = truth.total_stock(pallets & staying)
            return all(stocks[id(pallets)][sku] >= count for sku, count in due.items())

        return self._excuse_unless(has_stock) or self._for_slot(name, has_stock)

    def _for_slot(self, name, has_stock):
        truth, slots = self._truth, self._settings.station_slots
        parts = self._reach(self.closed)
        stations = {n for *part, lack in parts if not lack and has_stock(*part) for n in part[2]}
        if name in truth.station_of:
            return None if truth.station_of[name] in stations else Excuse.OWN_STATION
        is_full = slots and all(len(truth.open_at(station)) >= slots for station in stations)
        return Excuse.NO_SLOT if is_full else None

    # Trips

    def for_transfer(self, pallet, target):
        """`target` is None for any storage cell."""
        truth = self._truth
        if (at := truth.cell_of(pallet)) is None:
            return Excuse.OFF_THE_FLOOR
        if truth.standing.get(target, pallet) != pallet:
            return Excuse.PLACE_TAKEN
        free = self._cells[CellKind.STORAGE] - truth.standing.keys()
        loose = len(truth.stock) - len(truth.standing.keys() & self._cells[CellKind.STORAGE])
        excuse = self.standstill or self._excuse_unless(
            lambda cells, *_: at in cells and (target is None or target in cells)
        )
        if not excuse and at not in self._cells[CellKind.STORAGE] and target is None:
            parts = (cells for cells, *_ in self._reach(self.closed) if at in cells)
            return None if len(free & next(parts)) >= loose else Excuse.NO_PLACE
        return excuse

    def for_trip(self, name, goals):
        """Return what keeps an AGV from getting to any of these cells."""
        agv = self._truth.agvs[name]
        if self.standstill or name in self.halted:
            return self.standstill or Excuse.HALTED
        for cells, _, _, lack in self._reach(self.closed - self._own_goal(name)):
            if agv.feed.cell in cells and not cells.isdisjoint(goals):
                if lack != Excuse.NO_WORKER:
                    return lack
                # With nobody to clear the way, only a floor with no loads on it is surely open.
                is_clear = not self._truth.carried() and len(cells) > 3 * len(self._truth.bodies)
                return None if is_clear else lack
        held = (excuse for excuse, cells in self.closures.items() if goals <= cells)
        return next(held, Excuse.SEVERAL)

    def _own_goal(self, name):
        truth = self._truth
        goal = {truth.sent[name].cell} if name in truth.sent else set()
        others = (cells for excuse, cells in self.closures.items() if excuse != Excuse.BLOCKED)
        stations = (truth.floor.stations[n] for n in truth.closed_stations)
        return goal.difference(truth.blocked, *others, *stations)

    def for_charging(self, name):
        truth, agv = self._truth, self._truth.agvs[name]
        if name in truth.sent or name in truth.suspects or agv.broken:
            return Excuse.HALTED
        free = truth.chargers - self.closed
        return self.for_trip(name, free) if free else Excuse.NO_CHARGER
