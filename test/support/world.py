"""The product's virtual fleet, with a network that can be unreliable and shorthands for tests."""

import random
from contextlib import suppress
from functools import partial

from agv_fleet import load_settings
from agv_fleet.control.task_planner.docks import Confirmation
from agv_fleet.control.traffic_manager.commands import operator
from agv_fleet.errors import JournalError
from agv_fleet.model.vehicle import AgvState, PathCommand
from agv_fleet.model.words import in_words
from agv_fleet.runs.recorder import Recorder
from agv_fleet.runs.virtual import VirtualFleet


class World(VirtualFleet):
    """A tick is a second. `noise` is the odds that a message is lost, late or doubled.

    `real` has the settings in which the AGVs differ from what the controllers are told.
    """

    def __init__(
        self, scenario, *, seed=0, noise=0.0, records=True, state=None, real=None, **changes
    ):
        defaults = {"tick_seconds": 1.0, "iterations": 20, "resolver": "search", "seed": seed}
        self.random, self.noise, self.full_disks = random.Random(seed), noise, set()
        told = load_settings(**defaults | changes)
        real = told.changed(**real or {})
        super().__init__(scenario, told, state, real)
        self.agvs = self.vehicles.agvs
        if records:
            self.recorder = Recorder(scenario, real)
            self.listeners.append(self.recorder.receive)

    @property
    def planner(self):
        return self.controllers["task_planner"]

    @property
    def manager(self):
        return self.controllers["traffic_manager"]

    @property
    def orders(self):
        return self.progress.orders

    @property
    def fleet(self):
        return self.progress.fleet

    @property
    def is_whole(self):
        return len(self.controllers) == 3 and not self.full_disks

    def status(self, agv):
        return next(status for status in self.fleet.agvs if status.agv == agv)

    def order(self, name):
        """Return an order's state, and its reason in words."""
        status = next(status for status in self.planner.statuses(-1) if status.order == name)
        return status.state, self.words(status.why)

    def words(self, reason):
        return in_words(reason, self.scenario.floor)

    def set_paused(self, agv, paused):
        self.manager.obey(operator.SetPaused(agv, paused))

    def set_blocked(self, cells, blocked):
        self.manager.obey(operator.SetBlocked(tuple(cells), blocked))

    def add_agv(self, agv):
        self.manager.obey(operator.AddAgv(agv))

    def retire_agv(self, agv):
        self.manager.obey(operator.RetireAgv(agv))

    def remove_agv(self, agv):
        self.manager.obey(operator.RemoveAgv(agv))

    def add_pallet(self, pallet, cell):
        self.manager.obey(operator.AddPallet(pallet, cell))

    def remove_pallet(self, pallet):
        self.manager.obey(operator.RemovePallet(pallet))

    def confirm_pick(self, pallet, found, **more):
        return self.planner.commands.confirm_pick(Confirmation(pallet, found, **more))

    def obey(self, command):
        super().obey(command)
        self.answer_now()

    def events(self, *kinds):
        booked = self.planner.queries.events(0, -1)
        return [event for event in booked if not kinds or event.kind in kinds]

    def set_disk_full(self, name, is_full):
        """SQLite itself refuses the writes of this controller's journal."""
        self.journals[name]._database.execute(f"PRAGMA query_only = {int(is_full)}")
        (self.full_disks.add if is_full else self.full_disks.discard)(name)

    def start(self, name):
        """As in its node, a controller whose journal fails goes on, and sends nothing."""
        super().start(name)
        controller = self.controllers[name]
        for method in "receive", "poll", "drain":
            setattr(controller, method, partial(_despite_full_disk, getattr(controller, method)))

    def _feed_orders(self):
        _despite_full_disk(super()._feed_orders)

    def _finish_solve(self, name, take_result):
        _despite_full_disk(super()._finish_solve, name, take_result)

    def delays(self, message):
        on_time = super().delays(message)
        if self.random.random() >= self.noise:
            return on_time
        late = self.random.uniform(0, 6)
        if isinstance(message, AgvState | PathCommand):  # only a vehicle's link loses any
            return self.random.choice([[], [late], [*on_time, late]])
        return [*on_time, late]

    def answer_now(self):
        """Let the controllers send what a direct call caused, as a node does after a service."""
        self._behind.update(dict.fromkeys(self.controllers))
        self._run_until(self.now)

    def run_for(self, ticks):
        for _ in range(ticks):
            self.tick()

    def run_until(self, condition, ticks, always=lambda: True):
        """Fail if `condition` does not come within so many ticks, or `always` ceases to hold."""
        for _ in range(ticks):
            if condition():
                return
            self.tick()
            assert always(), f"at tick {self.ticks}:\n{self.describe()}"
        raise AssertionError(f"not within {ticks} ticks:\n{self.describe()}")

    def run_until_done(self, ticks=5000, always=lambda: True):
        self.tick()
        self.run_until(self.is_over, ticks, always)

    def describe(self):
        if not (self.fleet and self.orders):
            return "nothing has been heard"
        label, words = self.scenario.floor.label, self.words
        return "\n".join(
            [
                *(
                    f"AGV {a.agv} at {label(a.cell)} {a.pallet}: {a.state.value} {words(a.why)}"
                    for a in self.fleet.agvs
                ),
                *(f"{label(cell.cell)}: {words(cell.why)}" for cell in self.fleet.blocked),
                *(f"order {order.order}: {words(order.why)}" for order in self.orders.waiting),
                f"{self.orders.done} of {self.orders.total} done, {self.orders.open_jobs} jobs",
            ]
        )


def _despite_full_disk(method, *arguments):
    with suppress(JournalError):
        return method(*arguments)
    return []
