"""What is really on the floor, kept from the AGVs' own steps and from what people did.

It reads none of the controllers' state, and fails as soon as a release or a step is unsafe.
"""

import math
from collections import Counter, defaultdict

from agv_fleet.model.layout.floor import EMPTY, LOADED, CellKind
from agv_fleet.model.messages import FloorEvents, PickResults
from agv_fleet.model.vehicle import Action, PathCommand
from support.faults.breach import require
from support.faults.links import Links
from support.faults.vehicles import DrivingBreakable, TickingBreakable

_HANDLING = Action.LIFT, Action.DROP


class Truth:
    def __init__(self, world):
        scenario, self.world = world.scenario, world
        self.floor, self.links = scenario.floor, Links(world)
        self.cells = {kind: set(self.floor.cells_of(kind)) for kind in CellKind}
        listed = (point.split(":") for point in world.settings.chargers.split(";") if point)
        self.chargers = {self.floor.cell((int(x), int(y))) for x, y in listed}
        self.chargers = self.chargers or self.cells[CellKind.RESERVED]
        self.has_lost_memory = False
        self.trace = []  # each a time, and what happened then

        # Vehicles
        self.bodies = world.agvs  # every vehicle on the floor, twins included
        self.agvs = {}  # by id
        self.gone = set()  # carried off, and not yet removed from the fleet
        # Until a person vouches for them: those that failed twice in a row, and those of them
        # that the fleet cannot even count on to move aside.
        self.suspects, self.immobile = set(), set()
        self.low = set()  # they have needed a charge, and are not yet full
        self.trails = defaultdict(list)  # by id, each step that it did: when, from where, and what
        self.put_down_at = -math.inf  # when a person last put a vehicle on the floor
        self.was_slowed = bool(world.noise)
        self.moved_at = self.picked_at = self.handled_at = self.confirmed_at = world.now

        # Pallets and orders
        self.standing = {pallet.cell: name for name, pallet in scenario.pallets.items()}
        self.fallen = {}  # cell: a pallet that an AGV lost there
        self.taken_away = []  # the pallets that a person has off the floor
        self.stock = {name: Counter(pallet.contents) for name, pallet in scenario.pallets.items()}
        self.due = {name: Counter(lines) for name, lines in scenario.orders.items()}
        self.cancelled, self.results = set(), {}
        self.station_of = {}  # by order, of its first pick
        self.restocked = set()  # SKUs
        self.were_covered = set()  # the orders for which there has been enough stock at some time
        self.unconfirmed = {}  # dock: since when its pallet has waited
        self.forgotten = set()  # pallets that were lifted or dropped in a time that a journal lost
        self._being_picked = {}  # since when, by pallet on a dock of which no result has been sent

        # Cells and stations
        self.broken = set()  # an action, and the cell where it fails for every AGV
        self.failures_at = Counter()  # by cell, since an operator reopened it
        self.doubtful = self.links.doubtful
        self.abandoned = set()  # docks whose pallet a fault has parted from its AGV
        self.silent_stations = set()
        self.skipped_at = -math.inf  # when a pallet that had waited long last left unpicked

        # What operators have asked for
        self.blocked, self.paused, self.retired = set(), set(), set()
        self.is_paused, self.closed_stations = False, set()
        self.sent = {}  # by AGV, the command
        self.transfers = {}  # by pallet, the cells that it may go to, until it has been put in one
        self.asked_at = -math.inf  # when a person last told the fleet anything
        self._asked, self._times_asked = set(), Counter()  # every pallet and target; by pallet
        self._arrivals = set()  # that the fleet has told of
        self._has_been = set()  # every pallet, and cell

        self._kind = DrivingBreakable if world.settings.agv_speed else TickingBreakable
        for name, cell in scenario.agvs.items():
            self.switch_on(name, cell)
        world.listeners.append(self.hear)

    def tell(self, words):
        self.trace.append((self.world.now, words))

    def new_vehicle(self, name, cell):
        return self._kind(self, name, cell)

    def switch_on(self, name, cell):
        before, agv = self.agvs.get(name), self.new_vehicle(name, cell)
        if before:
            agv.feed.pallet, agv.battery = before.feed.pallet, before.battery
            agv.broken, agv.failures = before.broken, before.failures
        self.agvs[name] = self.bodies[name] = agv
        return agv

    def carry_off(self, name):
        agv = self.bodies.pop(name)
        del self.agvs[name]
        self.gone.add(name)
        self.sent.pop(name, None)
        self.asked_at = self.world.now
        self.part_from_dock(agv)
        if agv.feed.pallet:  # the fleet cannot know that it made no drop
            self.taken_away.append(agv.feed.pallet)
            self.doubtful |= self.links.held[name]

    def carry_off_twin(self, agv):
        if twin := agv.twin:
            self.tell(f"the twin of AGV {agv.name} is carried off")
            del self.bodies[f"twin of {agv.name}"]
            agv.twin = None
            self.taken_away += filter(None, [twin.feed.pallet])
            self.doubtful |= {twin.feed.cell} | self.links.held[agv.name]

    def carried(self):
        return {agv.feed.pallet: agv for agv in self.bodies.values() if agv.feed.pallet}

    def cell_of(self, pallet):
        """None for one that is neither standing nor carried."""
        if carrier := self.carried().get(pallet):
            return carrier.feed.cell
        return next((cell for cell, name in self.standing.items() if name == pallet), None)

    def open_orders(self):
        due = self.due.items()
        return {name: +left for name, left in due if left.total() and name not in self.cancelled}

    def open_at(self, station):
        orders = (name for name, at in self.station_of.items() if at == station)
        return {name for name in orders if self.due[name].total() and name not in self.cancelled}

    def total_stock(self, pallets=None):
        total = Counter()
        for pallet in self.stock if pallets is None else pallets:
            total.update(self.stock[pallet])
        return total

    def note_cover(self):
        if short := self.due.keys() - self.were_covered - self.cancelled:
            stock = self.total_stock()
            self.were_covered.update(name for name in short if self.due[name] <= stock)

    def note_transfer(self, pallet, targets):
        self.transfers[pallet] = targets
        self._times_asked[pallet] += 1
        self._asked.update((pallet, target) for target in targets)
        self._has_been.update((name, cell) for cell, name in self.standing.items())

    def bound_for(self, cells):
        """Return the pallets that may be on their way to these cells, at a person's request."""
        return {pallet for pallet, to in self.transfers.items() if not cells.isdisjoint(to)}

    def has_been(self, pallet, cell):
        return (pallet, cell) in self._has_been

    def note_lost_memory(self, time):
        """The traffic manager's journal has nothing from this time on."""
        self.has_lost_memory = True
        for name, held in self.links.held.items():
            known = self.links.known_up_to(name, time)
            since = [(start, step) for at, start, step in self.trails[name] if at >= known]
            held.update(cell for start, step in since for cell in (start, step.cell))
            if handled := {step.pallet for _, step in since if step.action in _HANDLING}:
                self.forgotten |= handled
                self.doubtful |= held
            agv = self.agvs.get(name)
            pending = [s for s in (agv.feed.steps if agv else ()) if s.action in _HANDLING]
            if pending:
                self.forgotten.update(step.pallet for step in pending)
                self.doubtful |= held

    def watch(self):
        """Call this every tick."""
        settings = self.world.settings
        for name, agv in self.agvs.items():
            if agv.battery <= settings.low_battery:
                self.low.add(name)
            elif agv.battery >= settings.full_battery and agv.silent_until <= self.world.now:
                self.low.discard(name)
            self.was_slowed |= agv.stalled_until > 0 or agv.silent_until > 0
            if agv.is_deaf or agv.shirks or agv.twin or agv.failures[Action.MOVE] > 1:
                self.suspects.add(name)
                self.immobile.add(name)
        self.note_cover()

    def hear(self, message):
        if isinstance(message, PathCommand):
            for step, before in self.links.note_command(message):
                require(not before, "a released step is changed", f"AGV {message.agv}")
                if step.action == Action.MOVE:
                    self._check_release(message, step.cell)
        elif isinstance(message, PickResults):
            for result in message.results:
                self._hear_result(result)
        elif isinstance(message, FloorEvents):
            for event in message.events:
                if event.kind == "agv_arrived" and event.number not in self._arrivals:
                    self._hear_arrival(event)

    def _hear_result(self, result):
        now = self.world.now
        waited = now - self._being_picked.pop(result.pallet, now)
        if not result.picks and waited > self.world.settings.give_up_after / 2:
            self.skipped_at = now
        if result.picks and result.job not in self.results:
            self._pick(result)
        is_same = not result.picks or self.results[result.job] == tuple(result.picks)
        require(is_same, "a job's picks are changed", f"job {result.job}")

    def _hear_arrival(self, event):
        """The fleet's word can end an excuse, as here, but never make one."""
        name, self.asked_at = event.agv, self.world.now
        self._arrivals.add(event.number)
        cells = {step.cell for _, _, step in self.trails[name]} | self.links.held.get(name, set())
        cells.update(start for _, start, _ in self.trails[name])
        require(event.cell in cells, "an AGV is said to have arrived where it never was", name)
        if name in self.sent and self.sent[name].cell == event.cell:
            self.paused.update([] if self.sent.pop(name).goes_on else [name])

    def _check_release(self, command, cell):
        where = f"{self.floor.label(cell)} to AGV {command.agv}"
        require(cell not in self.blocked, "a blocked cell is released", where)
        for key, other in self.bodies.items():
            feed = other.feed
            if feed.cell == cell or any(step.cell == cell for step in feed.steps):
                # A command for a session that has ended moves nothing.
                moves = [a for a in self.bodies.values() if a.feed.session == command.session]
                require(
                    moves in ([], [other]),
                    "a cell is released that another vehicle is in, or is cleared to enter",
                    f"{where}, with AGV {key} at {self.floor.label(feed.cell)}",
                )

    def step(self, agv, step, fails):
        """An AGV is about to do this step, or to fail at it. Return whether it fails."""
        name, feed, now = agv.name, agv.feed, self.world.now
        what = f"AGV {name}: {step.action.name.lower()} {step.pallet} {self.floor.label(step.cell)}"
        require(self.links.was_released(feed, step), "a step is taken that was not released", what)
        fails = fails or (step.action, step.cell) in self.broken
        if step.action == Action.LIFT and step.pallet in self.forgotten:
            fails = fails or step.cell not in self.standing
        self.tell(f"    {what}{' FAILS' * fails}")
        self.moved_at = now
        self._has_been.add((step.pallet, step.cell))
        agv.failures[step.action] = (agv.failures[step.action] + 1) * fails
        if fails:
            self.failures_at[step.cell] += 1
            self.suspects.update([name] if agv.failures[step.action] > 1 else [])
            self.part_from_dock(agv)
            return True
        self.trails[name].append((now, feed.cell, step))
        if step.action == Action.MOVE:
            self._move(agv, step, what)
        elif step.action != Action.CHARGE:
            require(step.cell == feed.cell, "a pallet is handled from another cell", what)
            self.handled_at = now
            (self._lift if step.action == Action.LIFT else self._drop)(feed, step, what)
        return False

    def part_from_dock(self, agv):
        """A fault has struck this AGV, which may have been about to lift a pallet off its dock."""
        if agv.feed.cell in self.cells[CellKind.DOCK] and agv.feed.cell in self.standing:
            self.abandoned.add(agv.feed.cell)

    def take_from(self, cell):
        self.unconfirmed.pop(cell, None)
        self.abandoned.discard(cell)
        return self.standing.pop(cell, None)

    def _move(self, agv, step, what):
        feed = agv.feed
        exits = self.floor.exits(feed.cell, LOADED if feed.pallet else EMPTY)
        require(step.cell in exits, "an AGV leaves the arcs", what)
        require(all(step.cell != a.feed.cell for a in self.bodies.values()), "AGVs collide", what)
        has_pallet = step.cell in self.standing or step.cell in self.fallen
        require(not (feed.pallet and has_pallet), "a load is driven into a pallet", what)

    def _lift(self, feed, step, what):
        require(not feed.pallet, "a second pallet is lifted", what)
        require(self.take_from(step.cell) == step.pallet, "the wrong thing is lifted", what)
        is_dock = step.cell in self.cells[CellKind.DOCK]
        is_in_hand = is_dock and step.pallet in self._being_picked
        require(not is_in_hand, "a pallet is lifted under a picker's hands", what)
        if self.floor.is_replenishment(step.cell):
            is_asked = step.pallet in self.transfers
            require(is_asked, "a pallet is lifted under a restocker's hands", what)

    def _drop(self, feed, step, what):
        kind, is_free = self.floor.kind(step.cell), step.cell not in self.standing | self.fallen
        require(step.pallet == feed.pallet, "the wrong thing is dropped", what)
        require(is_free, "a pallet is dropped on another", what)
        if kind == CellKind.RECYCLING:
            is_wanted = self.world.settings.keep_empty_pallets or +self.stock.pop(step.pallet)
            require(not is_wanted, "a pallet is recycled that has stock, or is to be kept", what)
            return
        may_stand = kind in (CellKind.STORAGE, CellKind.DOCK)
        require(may_stand or (step.pallet, step.cell) in self._asked, "a pallet is misplaced", what)
        targets = self.transfers.get(step.pallet, ())
        # After a second call, this may be the drop that was released for the first.
        if step.cell in targets and (len(targets) == 1 or self._times_asked[step.pallet] == 1):
            del self.transfers[step.pallet]
        self.standing[step.cell] = step.pallet
        if kind == CellKind.DOCK:
            self.unconfirmed[step.cell] = self.world.now
            self._being_picked[step.pallet] = self.world.now

    def _pick(self, result):
        docks = [d for d in self.cells[CellKind.DOCK] if self.standing.get(d) == result.pallet]
        require(docks, "a pallet is picked that is not on a dock", result.pallet)
        self.results[result.job], self.picked_at = tuple(result.picks), self.world.now
        for pick in result.picks:
            what = f"{pick.quantity} {pick.sku} from {result.pallet} for {pick.order}"
            self.tell(f"    picked {what}")
            require(pick.order not in self.cancelled, "a cancelled order is picked", what)
            for left in self.stock[result.pallet], self.due[pick.order]:
                left[pick.sku] -= pick.quantity
                require(left[pick.sku] >= 0, "more is picked than there is, or was ordered", what)
            self._use_slot(pick.order, int(self.floor.station_of[docks[0]]))

    def _use_slot(self, order, station):
        if slots := self.world.settings.station_slots:
            is_whole = self.station_of.setdefault(order, station) == station
            require(is_whole, "an order is split over stations", order)
            require(len(self.open_at(station) | {order}) <= slots, "an order has no slot", order)
