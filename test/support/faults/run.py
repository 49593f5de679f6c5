"""One seeded run: a storm, a calm with much still broken, and then a day of repairs."""

import random
from collections import Counter, defaultdict

from agv_fleet.warehouse.floor import CellKind
from support.faults.floors import warehouse
from support.faults.oracle import Oracle
from support.faults.storm import Storm
from support.faults.truth import Truth
from support.world import World

_CHECK_TICKS, _MOST_TICKS = 2, 4000
_FOR_STOCK = {"no_stock", "stock_held", "no_slot"}  # the oracle checks that each is true


def figures_for(seed):
    """Vehicles that take about a tick for a usual move, which the oracle's patience counts on."""
    rng = random.Random(f"figures {seed}")
    speed = rng.choice([0, 2, 4])
    return {
        "agv_speed": speed,
        "agv_acceleration": speed * rng.choice([0, 1, 2]),
        "turn_seconds": rng.choice([0.25, 0.5]),
        "lift_seconds": rng.choice([0, 1]),
    }


class FaultRun:
    def __init__(self, seed, without=(), **figures):
        """`without` names the events and settings that are left out."""
        other = random.Random(-1 - seed)
        stations = {
            "station_slots": other.choice([0, 0, 1, 2, 4]),
            "line_ticks": other.choice([0, 0, 1, 3]),
        }
        has_trips = "trips" not in without
        keeps_empties = has_trips and other.random() < 0.25
        rng = self._rng = random.Random(seed)
        self.world = World(
            warehouse(rng, has_trips),
            keep_empty_pallets=keeps_empties,
            seed=seed,
            records=False,
            noise=rng.choice([0, 0, 0.02, 0.1]),
            delay_probability=rng.choice([0, 0.1, 0.3]),
            confirm_picks=rng.random() < 0.4,
            pick_ticks=rng.choice([0, 2, 5]),
            batch_orders=rng.choice([0, 0, 0, 4]),
            balance=rng.choice([0, 0, 0, 0.5]),
            objective=rng.choice(["makespan", "makespan", "distance"]),
            release_ahead=rng.choice([1, 4, 4]),
            low_battery=0.3,
            battery_per_move=0.001,
            battery_drain=1.0,
            full_battery=0.6,
            stall_after=8,
            give_up_after=24,
            time_limit=1,
            iterations=2,
            **{name: value for name, value in stations.items() if name not in without},
            **figures,
        )
        self.truth = Truth(self.world)
        self.storm = Storm(self.truth, rng, without)
        self.oracle = Oracle(self.truth, self.storm.silent_stations)

    def run(self):
        odds = self._rng.choice([0.1, 0.2, 0.4])
        self.world.tick()
        if self._rng.random() < 0.4:
            self.storm.event_station_stops()
        for _ in range(self._rng.randint(15, 60)):
            self._tick()
            if self._rng.random() < odds:
                self.storm.strike()
        for _ in range(2):
            self.storm.order_from_stock()
        self._until(self._is_calm)
        self.storm.mend()
        self.oracle.doubted.clear()
        self._until(self._is_repaired)
        self._check_the_books()
        self._check_the_events()

    def _tick(self):
        self.world.tick()
        self.storm.look_for_lost_pallets()
        self.storm.work_stations()
        self.oracle.watch_agvs()
        if self.world.ticks % _CHECK_TICKS == 0:
            self.oracle.check()

    def _until(self, condition):
        """Run until it has held at three checks in a row."""
        held = 0
        for _ in range(_MOST_TICKS // _CHECK_TICKS):
            for _ in range(_CHECK_TICKS):
                self._tick()
            held = held + 1 if self.world.is_whole and condition() else 0
            if held == 3:
                return
        raise AssertionError(f"the run does not settle:\n{self.world.describe()}")

    def _is_calm(self):
        """Every open order has a reason, and the oracle has nothing against any."""
        return self.oracle.is_content

    def _is_repaired(self):
        is_tidy = not self.storm.tidy(self.oracle.may_be_gridlocked())
        is_idle = self.world.fleet.idle and all(
            agv.state == "idle" for agv in self.world.fleet.agvs
        )
        causes = {order.why.cause for order in self.world.orders.waiting}
        return is_tidy and is_idle and self.oracle.is_content and causes <= _FOR_STOCK

    def _check_the_events(self):
        """A warehouse system that follows them knows the stock, and which orders are done."""
        truth, events = self.truth, self.world.events()
        assert [event.number for event in events] == list(range(1, len(events) + 1))
        stock = defaultdict(Counter)
        for name, pallet in self.world.scenario.pallets.items():
            stock[name].update(pallet.contents)
        for event in events:
            stock[event.pallet][event.sku] += event.change
            assert event.kind != "pallet_moved" or truth.has_been(event.pallet, event.cell)
        assert all(+held == +stock[name] for name, held in truth.stock.items()), (
            "the events are off"
        )
        done = [event.order for event in events if event.kind == "order_done"]
        served = [name for name, due in truth.due.items() if not due.total()]
        assert sorted(done) == sorted(served), "a finished order is not told, or told twice"
        ended = {e.pallet for e in events if e.kind in ("pallet_moved", "transfer_dropped")}
        assert ended >= truth.transfers.keys(), "a transfer was forgotten"

    def _check_the_books(self):
        truth, planner = self.truth, self.world.planner
        stock = {name: +held for name, held in truth.stock.items() if +held}
        assert {name: held for name, held in planner.book.stock.items() if held} == stock, (
            "the books are off"
        )
        ledger = self.world.manager.state.ledger
        assert {place.cell: name for name, place in ledger.pallets.items()} == truth.standing, (
            "a pallet is misplaced"
        )
        assert {truth.floor.kind(cell) for cell in truth.standing} <= {CellKind.STORAGE}
        states = {status.order: status.state for status in planner.statuses(-1)}
        assert states == {
            name: "cancelled" if name in truth.cancelled else "waiting" if due.total() else "done"
            for name, due in truth.due.items()
        }
        left = sum(stock.values(), Counter())
        orders = self.oracle.open_orders()
        met = {name for name, due in orders.items() if due <= left}
        assert all(self.oracle.may_wait_for_others(name, orders) for name in met)
