"""Runs the three controllers and the simulated AGVs in one process, on a virtual clock.

It stands in for the ROS nodes and their topics. The clock jumps from one event to the next, but a
solver's answer comes only once the clock has run on by the time that the solver took.
"""

import heapq
import itertools
import math
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from agv_fleet.control.carry_over.carrying import carry_over
from agv_fleet.control.controller import Controller
from agv_fleet.control.dispatcher.dispatcher import Dispatcher
from agv_fleet.control.task_planner.planner import TaskPlanner
from agv_fleet.control.traffic_manager.commands.operator import Command
from agv_fleet.control.traffic_manager.manager import TrafficManager
from agv_fleet.drivers.simulated import SimulatedAgv
from agv_fleet.drivers.simulated_fleet import SimulatedFleet
from agv_fleet.errors import InputError
from agv_fleet.model.messages import Activity
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.plans.plan import Plan
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.model.vehicle import AgvState, PathCommand
from agv_fleet.runs.order_feed import OrderFeed, opening_scenario
from agv_fleet.runs.progress import RunProgress
from agv_fleet.runs.recorder import Recorder
from agv_fleet.solvers.pallets.paper import plan as pallet_plan
from agv_fleet.solvers.routes import routing
from agv_fleet.solvers.schedule.paper import batches as schedule
from agv_fleet.storage.journal import node_journal

_TIME_SHARES = {
    "task_planner": pallet_plan.TIME_SHARE,
    "dispatcher": schedule.TIME_SHARE,
    "traffic_manager": routing.TIME_SHARE,
}
CONTROLLERS = tuple(_TIME_SHARES)
_LATENCY_SECONDS = 0.002  # of one message, as between two nodes on one machine
_POLLS_PER_BEAT = 4
_ALARM_SECONDS = 1e-6  # late, so that no rounding wakes an AGV too soon
_TICKS_TO_WAKE = 3  # that are run before an order comes, after an idle time was skipped
_INTO_THE_TICK = 0.001  # so that no rounding puts an AGV's move in the tick before


class VirtualFleet:
    """Call `tick` to run it. Each of `listeners` hears every message that is sent.

    `real` are the settings that the AGVs keep to, where the controllers are told others.
    """

    def __init__(
        self,
        scenario: Scenario,
        settings: Settings,
        state: Path | None = None,
        real: Settings | None = None,
    ) -> None:
        self.scenario, self.settings = scenario, settings
        self.ticks = 1  # a simulated AGV takes tick 0 for one that it has used
        self.now = self._start_of_tick()
        self.progress = RunProgress(scenario, settings, self.now, attended=False)
        self.listeners: list[Callable[[object], None]] = []
        self.controllers: dict[str, Controller] = {}
        self.latest: dict[type, object] = {}  # of each kind, as a latched topic keeps it
        self._events: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._event_numbers = itertools.count()
        self._solving: dict[str, Callable[[float], None]] = {}
        self._behind: dict[str, None] = {}  # the controllers that have yet to answer an event
        self._latency = min(_LATENCY_SECONDS, settings.tick_seconds / 100)
        self._beats = _beats_in_a_tick(real or settings)
        self._alarms: dict[SimulatedAgv, float] = {}  # when each is next advanced, between beats
        if state:
            carry_over(state, scenario)
        self.journals = {
            name: node_journal(state, name, durable=False)
            for name in ("task_planner", "traffic_manager", "simulator")
        }
        self.vehicles = SimulatedFleet(
            scenario, real or settings, self.journals["simulator"], scenario.agvs
        )
        for name in CONTROLLERS:
            self.start(name)

    def close(self) -> None:
        for journal in self.journals.values():
            journal.close()

    def is_over(self) -> bool:
        return self.progress.is_over(self.now)

    def start(self, name: str) -> None:
        """Start a controller from its journal, as its node would."""
        scenario, settings = opening_scenario(self.scenario), self.settings
        controller: Controller
        if name == "task_planner":
            controller = TaskPlanner(scenario, settings, self.journals[name])
            self._feed = OrderFeed(self.scenario, settings, controller, self.journals[name])
        elif name == "dispatcher":
            controller = Dispatcher(scenario.floor, settings)
        else:
            controller = TrafficManager(scenario, settings, self.journals[name], self.now)
        self.controllers[name] = controller
        for kind, message in self.latest.items():
            if kind in controller.READS and kind is not AgvState:
                self.later(self._latency, self._deliver, name, message)

    def kill(self, name: str) -> None:
        self.controllers.pop(name, None)
        self._solving.pop(name, None)

    def obey(self, command: Command) -> None:
        """Give the traffic manager an operator's command, as its services do."""
        manager = self.controllers["traffic_manager"]
        assert isinstance(manager, TrafficManager)
        manager.obey(command)
        self._behind["traffic_manager"] = None

    def later(self, seconds: float, action: Callable[..., None], *arguments: Any) -> None:
        event = self.now + seconds, next(self._event_numbers), action, arguments
        heapq.heappush(self._events, event)

    def tick(self) -> None:
        """Run the clock on by one tick."""
        seconds, start = self.settings.tick_seconds, self.now
        polls = _POLLS_PER_BEAT * self._beats
        self._feed_orders()
        for poll in range(polls):
            if poll % _POLLS_PER_BEAT == 0:
                for agv in list(self.vehicles.agvs.values()):
                    self._report(agv.advance(self.now))
                    self._set_alarm(agv)
            else:
                for name, controller in self.controllers.items():
                    controller.poll(self.now)
                    self._behind[name] = None
            self._run_until(start + seconds * (poll + 1) / polls)
        self.ticks += 1 + self._idle_ticks()
        self.now = self._start_of_tick()

    def delays(self, message: object) -> Sequence[float]:
        """Return the seconds after which each copy of a message arrives."""
        return (self._latency,)

    def _start_of_tick(self) -> float:
        return (self.ticks + _INTO_THE_TICK) * self.settings.tick_seconds

    def _feed_orders(self) -> None:
        if "task_planner" in self.controllers:
            for message in self._feed.poll(self.now):
                self._publish(message)
                self._behind["task_planner"] = None

    def _idle_ticks(self) -> int:
        """Return how many can be skipped, since nothing happens until the next order comes."""
        due, fleet, orders = self._feed.next_due, self.progress.fleet, self.progress.orders
        if not (due and fleet and orders and fleet.idle and orders.settled_at) or self._events:
            return 0
        if not self.progress.awaits_only_others or any(
            a.state != Activity.IDLE or a.why for a in fleet.agvs
        ):
            return 0
        return max(0, int(due / self.settings.tick_seconds) - self.ticks - _TICKS_TO_WAKE)

    def _run_until(self, end: float) -> None:
        """A controller answers all the events of one moment together, as its node does."""
        events = self._events
        while True:
            while self._behind:
                self._answer(next(iter(self._behind)))
            if not events or events[0][0] >= end:
                break
            self.now = events[0][0]
            while events and events[0][0] <= self.now:
                _, _, action, arguments = heapq.heappop(events)
                action(*arguments)
        self.now = end

    def _answer(self, name: str) -> None:
        del self._behind[name]
        if (controller := self.controllers.get(name)) is None:
            return
        for message in controller.drain(self.now):
            self._publish(message)
        if name not in self._solving and (solve := controller.next_solve()):
            started = time.monotonic()
            take_result = self._solving[name] = solve()
            seconds = time.monotonic() - started
            if self.settings.iterations:  # a fixed charge, so that a seed repeats exactly
                seconds = _TIME_SHARES[name] * self.settings.live_time_limit
            self.later(seconds, self._finish_solve, name, take_result)

    def _finish_solve(self, name: str, take_result: Callable[[float], None]) -> None:
        if self._solving.get(name) is take_result:
            del self._solving[name]
            take_result(self.now)
            self._behind[name] = None

    def _report(self, reports: Sequence[AgvState]) -> None:
        self.vehicles.save(reports)
        for report in reports:
            self._publish(report)

    def _publish(self, message: object) -> None:
        kind = type(message)
        self.latest[kind] = message
        self.progress.receive(message, self.now)
        for listener in self.listeners:
            listener(message)
        for delay in self.delays(message):
            if isinstance(message, PathCommand):
                self.later(delay, self._command, message)
            for name, controller in self.controllers.items():
                if kind in controller.READS:
                    self.later(delay, self._deliver, name, message)

    def _command(self, command: PathCommand) -> None:
        if agv := self.vehicles.agvs.get(command.agv):
            self._report(agv.take(command, self.now))
            self._set_alarm(agv)

    def _set_alarm(self, agv: SimulatedAgv) -> None:
        if (due := agv.next_event) is not None and due < self._alarms.get(agv, math.inf):
            self._alarms[agv] = due
            self.later(max(0.0, due - self.now) + _ALARM_SECONDS, self._wake, agv, due)

    def _wake(self, agv: SimulatedAgv, due: float) -> None:
        if self._alarms.get(agv) == due:
            del self._alarms[agv]
            if self.vehicles.agvs.get(agv.feed.agv) is agv:
                self._report(agv.advance(self.now))
                self._set_alarm(agv)

    def _deliver(self, name: str, message: object) -> None:
        if controller := self.controllers.get(name):
            controller.receive(message, self.now)
            self._behind[name] = None


def _beats_in_a_tick(settings: Settings) -> int:
    """Return how often all AGVs are advanced: for each step, and so that none counts as lost."""
    timing = Timing.of(settings)
    step = timing.seconds(timing.move_ticks if settings.agv_speed else 1)
    steps = max(1, round(settings.tick_seconds / step))
    return steps * math.ceil(2 * settings.tick_seconds / steps / settings.lost_after)


def record_run(
    scenario: Scenario, settings: Settings, on_progress: Callable[[float], None] = lambda done: None
) -> Plan:
    """Run a virtual fleet to the end, and return its record."""
    recorder = Recorder(scenario, settings)
    with closing(VirtualFleet(scenario, settings)) as fleet:
        fleet.listeners.append(recorder.receive)
        while not fleet.is_over():
            fleet.tick()
            if orders := fleet.progress.orders:
                on_progress(orders.done / max(1, fleet.progress.total))
    return recorder.plan()


def require_unattended(settings: Settings) -> None:
    """Refuse the settings with which a run needs a person."""
    if settings.confirm_picks:
        raise InputError("confirm_picks needs a live fleet: nobody can confirm in a virtual run")
