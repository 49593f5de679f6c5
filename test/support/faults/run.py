"""One seeded run: a storm, a verdict with much still broken, repairs, and a race to the end."""

import random
from contextlib import closing

from agv_fleet.formats.maps.drawing import draw_floor
from agv_fleet.model.layout.floor import CellKind
from support.faults import books
from support.faults.breach import BreachError
from support.faults.computers import Computers
from support.faults.floors import warehouse
from support.faults.oracle import Oracle
from support.faults.pace import Pace
from support.faults.pickers import work_stations
from support.faults.repairs import Repairs, faults_are_over
from support.faults.requests import order_from_stock
from support.faults.storm import Storm
from support.faults.truth import Truth

LARGE_EVERY = 250  # seeds: the last of each so many has over 100 AGVs
_CHECK_TICKS, _CHECKS_IN_A_ROW, _MOST_TICKS = 2, 3, 1500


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


def _settings(rng, seed, floor):
    charger = floor.point(rng.choice(floor.cells_of(CellKind.RESERVED)))
    return {
        "seed": seed,
        "noise": rng.choice([0, 0, 0.02, 0.1]),
        "delay_probability": rng.choice([0, 0.1, 0.3]),
        "confirm_picks": rng.random() < 0.4,
        "keep_empty_pallets": rng.random() < 0.25,
        "station_slots": rng.choice([0, 0, 1, 2, 4]),
        "line_ticks": rng.choice([0, 0, 1, 3]),
        "pick_ticks": rng.choice([0, 2, 5]),
        "batch_orders": rng.choice([0, 0, 0, 4]),
        "balance": rng.choice([0, 0, 0, 0.5]),
        "objective": rng.choice(["makespan", "makespan", "distance"]),
        "release_ahead": rng.choice([1, 4, 4]),
        "chargers": "{}:{}".format(*charger) if rng.random() < 0.25 else "",
        "low_battery": 0.3,
        # So little that the fleet's reserve is below `low_battery`, whatever the floor.
        "battery_per_move": min(0.001, 0.025 / (floor.width + floor.height)),
        "battery_drain": 1.0,
        "full_battery": 0.6,
        "stall_after": 8,
        "give_up_after": 24,
        "time_limit": 1,
        "iterations": 2,
    } | (figures_for(seed) if rng.random() < 0.15 else {})


class FaultRun:
    """`only` names the storm's events, and `changes` are settings, in place of the seed's own."""

    def __init__(self, seed, only=(), **changes):
        rng = self._rng = random.Random(seed)
        is_large = seed % LARGE_EVERY == LARGE_EVERY - 1
        self.floor_name, scenario = warehouse(rng, is_large)
        self._settings = _settings(rng, seed, scenario.floor)
        if is_large:  # with fewer slots, most of its AGVs would have nothing to do
            self._settings["station_slots"] *= 12
        self._settings |= changes
        self.world = Computers(scenario, **self._settings)
        self.truth = Truth(self.world)
        self.storm, self.oracle = Storm(self.truth, rng, only), Oracle(self.truth)
        self.verdict = {}  # by order, pallet or AGV, the excuse that it had before the repairs
        self.paced_seconds = 0
        self._pace, self._is_raging = None, True

    def run(self):
        with closing(self.world):
            self._rage()
            self._until(lambda: self.storm.is_over and self.oracle.is_content, "after the storm")
            self.verdict = self.oracle.excused
            if not self._pace:
                self._repair()
            self._until(self._is_finished, "once the faults are over")
            books.check_books(self.truth, self.storm.desk)
            books.check_events(self.truth)
            self.paced_seconds = self._pace.judge()

    def story(self, *, with_steps=False):
        """Return the floor, the settings and what has happened, as lines to read."""
        truth = self.truth
        marks = {agv.feed.cell: "L" if agv.feed.pallet else "A" for agv in truth.bodies.values()}
        pallets = dict.fromkeys(truth.standing, "p") | dict.fromkeys(self.oracle.survey.closed, "x")
        pictures = draw_floor(truth.floor), draw_floor(truth.floor, pallets | marks)
        return [
            f"{self.floor_name}, {len(self.world.scenario.agvs)} AGVs, {self._settings}",
            *(f"{t:7.2f} {words}" for t, words in truth.trace if with_steps or words[:4].strip()),
            "The floor, and how it ended: A an AGV, L one with a load, p a pallet, x closed",
            *(f"{bare}    {now}" for bare, now in zip(*pictures, strict=True)),
        ]

    def _rage(self):
        odds = self._rng.choice([0.1, 0.2, 0.4])
        self.world.tick()
        for _ in range(self._rng.randint(15, 60)):
            self._tick()
            if self._rng.random() < odds:
                self.storm.strike()
        self._add_orders(2)
        self.truth.tell("THE STORM ENDS")
        self._is_raging = False

    def _repair(self):
        repairs = Repairs(self.storm)
        repairs.mend()

        def is_repaired():
            if faults_are_over(self.storm, self.oracle.survey):
                return True
            repairs.attend(self.oracle.survey)
            return False

        self._pace = False  # it starts with the orders below
        self._until(is_repaired, "during the repairs", in_a_row=1)
        self._add_orders(min(len(self.truth.agvs) + 1, 12))
        self._start_pace()

    def _add_orders(self, count):
        for _ in range(count):
            self.storm.do(order_from_stock, self.storm)
        self.world.answer_now()

    def _start_pace(self):
        self.truth.tell("THE FAULTS ARE OVER")
        self.world.noise = 0
        self._pace = Pace(self.truth, self._settings)

    def _tick(self):
        self.world.tick()
        work_stations(self.truth, self._rng if self._is_raging else None)
        self.truth.watch()
        if self.world.ticks % _CHECK_TICKS == 0:
            self.oracle.check()
            if self._pace is None and not self._is_raging:
                if faults_are_over(self.storm, self.oracle.survey):
                    self._start_pace()

    def _until(self, condition, when, in_a_row=_CHECKS_IN_A_ROW):
        held = 0
        for _ in range(_MOST_TICKS):
            self._tick()
            if self.world.ticks % _CHECK_TICKS == 0:
                held = held + 1 if condition() else 0
                if held == in_a_row:
                    return
        raise BreachError(f"the run does not settle {when}", self.world.describe())

    def _is_finished(self):
        fleet = self.world.fleet
        return self.oracle.is_content and fleet.idle and all(a.state == "idle" for a in fleet.agvs)
