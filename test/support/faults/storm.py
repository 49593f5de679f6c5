"""Everything that can happen to a fleet, and everything that people can do to it."""

import math
from collections import Counter
from contextlib import suppress

from agv_fleet.runs.virtual import CONTROLLERS
from agv_fleet.warehouse.floor import CellKind
from agv_fleet.warehouse.vehicle import Action
from support.faults.pickers import Pickers
from support.faults.repairs import Repairs
from support.faults.trips import TripEvents
from support.faults.truth import REFUSALS

_BREAKS_IN = {
    Action.LIFT: (CellKind.STORAGE, CellKind.DOCK),
    Action.DROP: (CellKind.STORAGE, CellKind.DOCK, CellKind.RECYCLING),
    Action.CHARGE: (CellKind.RESERVED,),
}


class Storm(TripEvents, Pickers, Repairs):
    """Each `event_` method is one thing that may happen. Many of them are never mended."""

    def __init__(self, truth, rng, without=()):
        self._truth, self._world, self._floor, self._rng = truth, truth.world, truth.floor, rng
        self.silent_stations = set()
        self._skus = sorted({sku for held in truth.stock.values() for sku in held})
        names = [name for name in dir(self) if name.startswith("event_")]
        self._has_trips = "trips" not in without
        names = [name for name in names if self._has_trips or name not in vars(TripEvents)]
        self._events = [getattr(self, name) for name in names if name[6:] not in without]
        self.log = []

    def strike(self):
        event = self._rng.choice(self._events)
        needs = "task_planner" if event.__name__.endswith(("order", "stock")) else "traffic_manager"
        if needs in self._world.controllers and self._truth.agvs:
            self.log.append((self._world.ticks, event.__name__))
            with suppress(*REFUSALS):  # a clear refusal, such as cancelling an order that is done
                event()
            self._world.answer_now()

    def look_for_lost_pallets(self):
        """An AGV that was carried off just after a drop has left its pallet in doubt."""
        truth, fleet = self._truth, self._world.fleet
        lost = {
            cell.cell: cell.why.pallet for cell in fleet.blocked if cell.why.cause == "pallet_lost"
        }
        for cell, pallet in lost.items():
            if truth.standing.get(cell) == pallet:
                truth.fallen[cell] = truth.standing.pop(cell)
                truth.unconfirmed.pop(cell, None)

    def _name(self):
        return self._rng.choice(sorted(self._truth.agvs))

    def _agv(self):
        return self._truth.agvs[self._name()]

    def _a_while(self):
        return self._world.now + (
            math.inf if self._rng.random() < 0.25 else self._rng.uniform(2, 50)
        )

    def event_add_order(self):
        truth, rng = self._truth, self._rng
        skus = rng.sample(self._skus, min(len(self._skus), rng.randint(1, 2)))
        name, lines = (
            f"live{len(truth.due)}",
            {sku: rng.randint(1, rng.choice([3, 3, 30])) for sku in skus},
        )
        assert self._world.planner.commands.add_order(name, lines)
        assert not self._world.planner.commands.add_order(name, lines)
        truth.due[name] = Counter(lines)

    event_another_order = event_third_order = event_fourth_order = event_add_order

    def event_cancel_order(self):
        name = self._rng.choice(sorted(self._truth.due))
        self._world.planner.commands.cancel_order(name)
        self._truth.cancelled.add(name)

    def event_change_order(self):
        rng, now = self._rng, self._world.now
        due = rng.choice([None, 0.0, now + rng.uniform(-5, 60)])
        self._world.planner.commands.change_order(
            rng.choice(sorted(self._truth.due)), due, rng.randint(-2, 2)
        )

    def event_change_stock(self):
        """A person can count only a pallet that stands in storage or on a dock."""
        truth, rng = self._truth, self._rng
        if truth.standing:
            pallet = rng.choice(sorted(truth.standing.values()))
            sku = rng.choice([rng.choice(self._skus), *sorted(truth.stock[pallet])])
            quantity, add = rng.randint(0, 12), rng.random() < 0.5
            self._world.planner.commands.change_stock(pallet, {sku: quantity}, add=add)
            truth.restocked.update([sku] if quantity > (not add) * truth.stock[pallet][sku] else [])
            truth.stock[pallet][sku] = quantity + add * truth.stock[pallet][sku]

    def event_stall(self):
        self._agv().stalled_until = self._a_while()

    def event_silence(self):
        self._agv().silent_until = self._a_while()

    def event_emergency_stop(self):
        agv = self._agv()
        agv.fault = "emergency stop"
        self._world.later(self._a_while() - self._world.now, setattr, agv, "fault", "")

    def event_fail_once(self):
        self._agv().to_fail[self._rng.choice(list(Action))] += 1

    event_fail_once_more = event_fail_once

    def event_break_agv(self):
        self._agv().broken.add(self._rng.choice(list(Action)))

    def event_break_cell(self):
        action = self._rng.choice(list(Action))
        kind = self._rng.choice(_BREAKS_IN.get(action, [CellKind.PATH]))
        self._truth.broken.add((action, self._rng.choice(self._floor.cells_of(kind))))

    def event_lose_pallet(self):
        truth = self._truth
        if loaded := [agv for _, agv in sorted(truth.agvs.items()) if agv.feed.pallet]:
            feed = self._rng.choice(loaded).feed
            at_its_place = self._floor.kind(feed.cell) in (
                *_BREAKS_IN[Action.DROP],
                CellKind.REPLENISHMENT,
            )
            if not at_its_place and feed.cell not in truth.fallen:  # there it would be a drop
                truth.fallen[feed.cell], feed.pallet = feed.pallet, ""

    def event_misread_pallet(self):
        agv = self._agv()
        agv.misreads = True
        self._world.later(self._a_while() - self._world.now, setattr, agv, "misreads", False)

    def event_drain_battery(self):
        agv = self._agv()
        agv.battery = min(agv.battery, 0.3)

    def event_restart_agv(self):
        """One that lost its pallet unheard, at its target, would look as if it had dropped."""
        name = self._name()
        if not self._truth.fallen:
            self._truth.switch_on(name, self._truth.agvs[name].feed.cell)

    def event_displace_agv(self):
        self._put_down(self._name())

    def event_new_agv(self):
        name = f"new{len(self.log)}"
        if len(self._truth.agvs) < 4 and not self._world.full_disks and self._put_down(name):
            self._world.add_agv(name)

    def _put_down(self, name):
        """A person looks for a cell that is clear, and released to nobody who is on the way."""
        truth, world = self._truth, self._world
        taken = {*truth.fallen, *(agv.feed.cell for agv in truth.agvs.values())}
        taken = taken.union(*map(world.manager.state.cells_of, world.manager.state.vehicles))
        free = sorted(set(self._floor.cells_of(CellKind.PATH)) - taken)
        has_unbooked_step = name in truth.agvs and (
            world.noise or truth.agvs[name].silent_until > world.now - 2
        )
        if not free or has_unbooked_step or truth.fallen:
            return False
        truth.switch_on(name, self._rng.choice(free))
        world.manager.receive(truth.agvs[name].feed.report(world.now, 1.0), world.now)
        return True

    def event_take_agv_away(self):
        truth, name = self._truth, self._name()
        is_heard = not self._world.noise and truth.agvs[name].silent_until < self._world.now - 2
        is_known = (
            self._world.manager.state.ledger.carried.get(name, "") == truth.agvs[name].feed.pallet
        )
        if len(truth.agvs) > 1 and is_heard and is_known:
            truth.taken_away += filter(None, [truth.agvs.pop(name).feed.pallet])
            if self._rng.random() < 0.6:
                self._world.later(self._rng.uniform(6, 40), self.remove_agv, name)

    def remove_agv(self, name):
        if "traffic_manager" in self._world.controllers:
            with suppress(*REFUSALS):
                self._world.remove_agv(name)

    def event_bring_pallet(self):
        """A new one, or one that was lost or taken away, is put in a free storage cell."""
        truth, world = self._truth, self._world
        if "task_planner" in world.controllers:
            pallet = truth.taken_away[0] if truth.taken_away else f"new{len(self.log)}"
            self.bring_pallet(pallet)

    def bring_pallet(self, pallet):
        truth, world = self._truth, self._world
        state = world.manager.state
        in_use = {*truth.standing, *(place.cell for place in state.ledger.pallets.values())}
        free = sorted(set(self._floor.cells_of(CellKind.STORAGE)) - in_use - truth.blocked)
        room = len(self._floor.cells_of(CellKind.STORAGE)) - len(truth.stock)
        if free and (room > 0 or pallet in truth.stock):
            cell = self._rng.choice(free)
            self._block([cell], True)
            try:
                world.add_pallet(pallet, cell)
                truth.standing[cell] = pallet
                truth.stock.setdefault(pallet, Counter())
                truth.taken_away = [other for other in truth.taken_away if other != pallet]
            finally:
                self._block([cell], False)

    def event_take_pallet_away(self):
        truth, storage = self._truth, self._floor.cells_of(CellKind.STORAGE)
        if cells := sorted(
            truth.standing.keys() & storage - self._world.manager.state.blocked.keys()
        ):
            cell = self._rng.choice(cells)
            self._block([cell], True)
            try:
                self._world.remove_pallet(truth.standing[cell])
                truth.taken_away.append(truth.standing.pop(cell))
            finally:
                self._block([cell], False)

    def event_fill_disk(self):
        name = self._rng.choice(["task_planner", "traffic_manager"])
        self._world.set_disk_full(name, True)
        self._world.later(self._rng.uniform(0.5, 15), self._world.set_disk_full, name, False)

    def event_pause(self):
        name, paused = self._rng.choice(["", self._name(), self._name()]), self._rng.random() < 0.5
        self._world.set_paused(name, paused)
        (self._truth.paused.add if paused else self._truth.paused.discard)(name)

    def event_block(self):
        shown = {cell.cell for cell in self._world.fleet.blocked if cell.why.cause != "pallet_lost"}
        if (blocked := sorted(shown - self._truth.fallen.keys())) and self._rng.random() < 0.4:
            self._block([self._rng.choice(blocked)], False)
        else:
            cells = sorted(
                set(self._floor.kinds.nonzero()[0].tolist())
                - self._world.manager.state.blocked.keys()
            )
            self._block(self._rng.sample(cells, self._rng.randint(1, 2)), True)

    event_block_again = event_block

    def _block(self, cells, blocked):
        self._world.set_blocked(cells, blocked)
        (self._truth.blocked.update if blocked else self._truth.blocked.difference_update)(cells)
        for cell in () if blocked else cells:
            del self._truth.failures_at[cell]

    def event_retire(self):
        self._world.retire_agv(name := self._name())
        self._truth.retired.add(name)

    def event_return_to_service(self):
        self.return_to_service(self._name())

    def return_to_service(self, name):
        self._world.add_agv(name)
        self._truth.retired.discard(name)
        self._truth.sent.pop(name, None)
        self._truth.paused.discard(name)
        self._truth.failures_of[name].clear()

    def event_station_stops(self):
        if self._world.settings.confirm_picks:
            station = self._rng.randrange(len(self._floor.stations))
            self.silent_stations.add(station)
            seconds = self._rng.choice([math.inf, self._rng.uniform(5, 80)])
            self._world.later(seconds, self.silent_stations.discard, station)

    def order_from_stock(self):
        """One unit of a stored pallet, which tries whatever is left of the fleet."""
        truth = self._truth
        skus = sorted({sku for pallet in truth.standing.values() for sku in +truth.stock[pallet]})
        if skus and "task_planner" in self._world.controllers.keys() - self._world.full_disks:
            name, lines = f"live{len(truth.due)}", {self._rng.choice(skus): 1}
            self._world.planner.commands.add_order(name, lines)
            truth.due[name] = Counter(lines)

    def event_kill(self):
        for name in self._rng.choice([[name] for name in CONTROLLERS] + [CONTROLLERS]):
            self._world.later(self._rng.random(), self._kill, name)

    def _kill(self, name):
        if name in self._world.controllers:
            self._world.kill(name)
            self._world.later(self._rng.uniform(0.1, 12), self._world.start, name)
