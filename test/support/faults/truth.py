"""What is really on the floor, kept from the AGVs' own steps and from what people did.

It reads none of the controllers' state, and fails as soon as a step is unsafe.
"""

from collections import Counter, defaultdict
from dataclasses import replace

from agv_fleet.drivers.simulated_by_speed import DrivingAgv
from agv_fleet.drivers.simulated_by_tick import TickingAgv
from agv_fleet.errors import InputError, JournalError
from agv_fleet.messages import PickResults
from agv_fleet.warehouse.floor import EMPTY, LOADED, CellKind
from agv_fleet.warehouse.vehicle import Action, PathCommand

REFUSALS = InputError, JournalError  # how the fleet says no to a person


class Breakable:
    """Makes a simulated AGV one that can break, and whose every step the truth sees."""

    def __init__(self, truth, name, cell):
        super().__init__(name, cell, truth.world.settings)
        self._truth, self.broken, self.fault, self.misreads = truth, set(), "", False

    def _fails(self, step):
        truth, name = self._truth, self.feed.agv
        is_broken = step.action in self.broken or (step.action, step.cell) in truth.broken
        has_no_load = step.action == Action.DROP and not self.feed.pallet
        fails = super()._fails(step) or is_broken or has_no_load
        truth.step(name, step, fails)
        return fails

    def _work(self, now):
        if self.fault:
            self.next_event, self.stalled_until = None, max(self.stalled_until, now)
        return iter(()) if self.fault else super()._work(now)

    def _report(self, now):
        report = replace(super()._report(now), fault=self.fault)
        return replace(report, pallet="misread") if self.misreads and report.pallet else report


class TickingBreakable(Breakable, TickingAgv):
    pass


class DrivingBreakable(Breakable, DrivingAgv):
    pass


class Truth:
    def __init__(self, world):
        scenario, self.world = world.scenario, world
        self.floor, self.agvs = scenario.floor, world.agvs
        self.standing = {pallet.cell: name for name, pallet in scenario.pallets.items()}
        self.fallen = {}  # cell: a pallet that an AGV lost there
        self.taken_away = []  # the pallets that a person has off the floor
        self.stock = {name: Counter(pallet.contents) for name, pallet in scenario.pallets.items()}
        self.due = {name: Counter(lines) for name, lines in scenario.orders.items()}
        self.cancelled, self.results = set(), {}
        self.station_of = {}  # by order, of its first pick
        self.restocked = set()  # SKUs
        self.unconfirmed = {}  # dock: since when its pallet has waited
        self._being_picked = set()  # the pallets on docks of which no result has been sent
        self.broken = set()  # an action, and the cell where it fails for every AGV
        self.blocked, self.paused, self.retired = set(), set(), set()  # by an operator
        self.sent, self.closed_stations = {}, set()  # by AGV, its goal; and those on a break
        self.transfers = {}  # by pallet, the target last asked for, until it has been put there
        self._asked = set()  # every pallet and target
        self._has_been = set()  # every pallet or AGV, and cell
        self.failures_at = Counter()  # by cell, since an operator reopened it
        self.failures_of = defaultdict(Counter)  # by AGV and action, in a row
        self.moved_at = self.handled_at = world.now
        self.released = defaultdict(dict)  # by AGV, session and route: each step by its number
        self._kind = DrivingBreakable if world.settings.agv_speed else TickingBreakable
        for name, cell in scenario.agvs.items():
            self.agvs[name] = self._kind(self, name, cell)
        world.listeners.append(self.hear)

    def switch_on(self, name, cell):
        before, agv = self.agvs.get(name), self._kind(self, name, cell)
        if before:
            agv.feed.pallet, agv.battery, agv.broken = (
                before.feed.pallet,
                before.battery,
                before.broken,
            )
        self.agvs[name] = agv

    def note_transfer(self, pallet, target):
        self.transfers[pallet] = target
        self._asked.add((pallet, target))
        self._has_been.update((name, cell) for cell, name in self.standing.items())

    def has_been(self, name, cell):
        return (name, cell) in self._has_been

    def hear(self, message):
        if isinstance(message, PathCommand):
            known = self.released[message.agv, message.session, message.route]
            for number, step in enumerate(message.steps, message.first_step):
                if number not in known and step.action == Action.MOVE:
                    assert step.cell not in self.blocked, (
                        f"the blocked {self._at(step)} is released"
                    )
                assert known.setdefault(number, step) == step, "a released step was changed"
        elif isinstance(message, PickResults):
            for result in message.results:
                self._being_picked.discard(result.pallet)
                if result.picks and result.job not in self.results:
                    self._pick(result)
                assert not result.picks or self.results[result.job] == tuple(result.picks)

    def step(self, name, step, fails):
        """An AGV is about to do this step, or to fail at it."""
        feed = self.agvs[name].feed
        known = self.released[name, feed.session, feed.route]
        assert known.get(feed.progress[4]) == step, f"AGV {name} took a step that was not released"
        self.moved_at = self.world.now
        self._has_been.add((step.pallet, step.cell))
        self.failures_at[step.cell] += fails
        self.failures_of[name][step.action] = (self.failures_of[name][step.action] + 1) * fails
        if fails:
            return
        if step.action == Action.MOVE:
            self._move(name, feed, step)
        elif step.action != Action.CHARGE:
            assert step.cell == feed.cell
            self.handled_at = self.world.now
            (self._lift if step.action == Action.LIFT else self._drop)(name, feed, step)

    def _move(self, name, feed, step):
        assert step.cell in self.floor.exits(feed.cell, LOADED if feed.pallet else EMPTY)
        assert self.agvs[name].battery > 0
        for other, agv in self.agvs.items():
            assert step.cell != agv.feed.cell, (
                f"AGVs {name} and {other} collided in {self._at(step)}"
            )
        has_pallet = step.cell in self.standing or step.cell in self.fallen
        assert not (feed.pallet and has_pallet), f"AGV {name} drove a load into {self._at(step)}"

    def _lift(self, name, feed, step):
        assert not feed.pallet, f"AGV {name} lifted a second pallet"
        assert self.standing.pop(step.cell, None) == step.pallet, (
            f"AGV {name} lifted the wrong thing"
        )
        is_dock = self.floor.kind(step.cell) == CellKind.DOCK
        assert not (is_dock and step.pallet in self._being_picked), "lifted under a picker's hands"
        if self.floor.is_replenishment(step.cell):
            assert step.pallet in self.transfers, "lifted under a restocker's hands"
        self.unconfirmed.pop(step.cell, None)

    def _drop(self, name, feed, step):
        kind = self.floor.kind(step.cell)
        assert step.pallet == feed.pallet and step.cell not in self.standing | self.fallen
        if kind == CellKind.RECYCLING:
            assert not self.world.settings.keep_empty_pallets, "a pallet to keep was recycled"
            assert not +self.stock.pop(step.pallet), f"pallet {step.pallet} was recycled with stock"
            return
        assert kind in (CellKind.STORAGE, CellKind.DOCK) or (step.pallet, step.cell) in self._asked
        if self.transfers.get(step.pallet) == step.cell:
            del self.transfers[step.pallet]
        self.standing[step.cell] = step.pallet
        if kind == CellKind.DOCK:
            self.unconfirmed[step.cell] = self.world.now
            self._being_picked.add(step.pallet)

    def _pick(self, result):
        docks = [cell for cell, pallet in self.standing.items() if pallet == result.pallet]
        assert docks and self.floor.kind(docks[0]) == CellKind.DOCK, "picked, but not on a dock"
        self.results[result.job] = tuple(result.picks)
        for pick in result.picks:
            assert pick.order not in self.cancelled, f"picked for the cancelled order {pick.order}"
            for left in self.stock[result.pallet], self.due[pick.order]:
                left[pick.sku] -= pick.quantity
                assert left[pick.sku] >= 0, f"{pick} is more than there is, or than was ordered"
            self._use_slot(pick.order, int(self.floor.station_of[docks[0]]))

    def open_at(self, station):
        orders = (name for name, at in self.station_of.items() if at == station)
        return {name for name in orders if self.due[name].total() and name not in self.cancelled}

    def _use_slot(self, order, station):
        if slots := self.world.settings.station_slots:
            assert self.station_of.setdefault(order, station) == station, f"{order} is split"
            assert len(self.open_at(station) | {order}) <= slots, f"{order} has no slot"

    def _at(self, step):
        return self.floor.label(step.cell)
