"""Judges the pace once the faults are over, against a fresh fleet on the same floor."""

from collections import Counter
from contextlib import closing

from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.scenario import Pallet, Scenario
from support.faults.breach import require
from support.faults.computers import Computers
from support.faults.pickers import work_stations
from support.faults.truth import Truth

MOST_RATIO = 2
# The fleet learns only afterwards that the faults are over. A message that is under way may take
# 6 s, and the AGV that it is about must then be recalled, be heard, and get a new plan.
ALLOWANCE_SECONDS = 10


class Pace:
    """Make one at the moment when the faults are over."""

    def __init__(self, truth, settings):
        self._truth, self._settings, self._start = truth, settings, truth.world.now
        self._due = truth.open_orders()
        self._cells = {name: agv.feed.cell for name, agv in truth.agvs.items()}
        low = truth.world.settings.low_battery  # so that those on charge go on charging
        self._batteries = {n: low if n in truth.low else a.battery for n, a in truth.agvs.items()}
        self._pallets, self._errands = self._put_away()

    def _put_away(self):
        """A fresh fleet's pallets are all in storage. Each that is out now costs it one visit."""
        truth, point = self._truth, self._truth.floor.point
        storage = truth.cells[CellKind.STORAGE]
        free, pallets, errands = storage - truth.standing.keys(), {}, {}
        to_move = {transfer.pallet for transfer in truth.world.fleet.transfers}
        places = {pallet: cell for cell, pallet in truth.standing.items()}
        carried = {pallet: agv.feed.cell for pallet, agv in truth.carried().items()}
        for name, at in sorted((places | carried).items()):
            cell, contents = at, dict(+truth.stock[name])
            is_out = name in carried or at not in storage
            if is_out:
                cell = min(free, key=lambda c, at=at: (_distance(point(c), point(at)), c))
                free.remove(cell)
            if is_out or name in to_move:
                errands[f"errand {name}"] = {f"errand {name}": 1}
                contents |= errands[f"errand {name}"]
            pallets[name] = Pallet(cell, contents)
        return pallets, errands

    def judge(self):
        """Call this when the work is done. Return the seconds that it took."""
        truth = self._truth
        seconds = max(0, truth.handled_at - self._start)
        if (needed := (seconds - ALLOWANCE_SECONDS) / MOST_RATIO) > 0:
            fresh = self._fresh_seconds(needed)
            detail = (
                f"{seconds:.0f} s from {self._start:.0f}, where a fresh fleet takes {fresh:.0f}"
            )
            require(fresh >= needed, "the fleet is slow once the faults are over", detail)
        return seconds

    def _fresh_seconds(self, enough):
        """Return what it takes over the same picks. It is stopped once that is enough."""
        truth = self._truth
        picked = {name: dict(due - truth.due[name]) for name, due in self._due.items()}
        orders = {name: lines for name, lines in picked.items() if lines} | self._errands
        scenario = Scenario(truth.floor, self._pallets, {}, self._cells)
        with closing(Computers(scenario, **self._settings | {"noise": 0})) as world:
            fresh, start = Truth(world), world.now
            for name, battery in self._batteries.items():
                fresh.agvs[name].battery = battery
            for name, lines in orders.items():
                world.planner.commands.add_order(name, lines)
                fresh.due[name] = Counter(lines)
            while world.now <= start + enough:
                world.tick()
                work_stations(fresh)
                is_out = fresh.carried() or fresh.standing.keys() - fresh.cells[CellKind.STORAGE]
                if not (fresh.open_orders() or is_out):
                    return fresh.handled_at - start
            return world.now - start


def _distance(one, other):
    return abs(one[0] - other[0]) + abs(one[1] - other[1])
