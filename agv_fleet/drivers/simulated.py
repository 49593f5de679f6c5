"""A simulated AGV: its battery, its reports, and the ways in which it can be made to go wrong."""

import random
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator

from agv_fleet.compute.arrays import NONE
from agv_fleet.drivers.feed import HEARTBEAT_SECONDS, StepFeed
from agv_fleet.model.settings import Settings
from agv_fleet.model.vehicle import Action, AgvState, PathCommand, Step

_CHARGE_PER_TICK = 0.01


class SimulatedAgv(ABC):
    """A subclass says how it moves."""

    def __init__(self, name: str, cell: int, settings: Settings) -> None:
        self.feed = StepFeed(name, cell)
        self.battery, self.heading = 1.0, NONE
        self.stalled_until = self.silent_until = 0.0
        self.to_fail: Counter[Action] = Counter()  # how many of its next such steps will
        self.next_event: float | None = None  # at which it must be advanced, between two ticks
        self._settings = settings
        self._random = random.Random(f"{settings.seed} {name}")
        self._charged_tick = 0
        self._charging = False
        self._reported_at = -HEARTBEAT_SECONDS

    def take(self, command: PathCommand, now: float) -> list[AgvState]:
        if now >= self.silent_until:
            before = self.feed.progress
            self.feed.take(command)
            if before != self.feed.progress:
                return [self._report(now), *self.advance(now)]
        return self.advance(now)

    def advance(self, now: float) -> list[AgvState]:
        """Do what can be done by now. Return the reports that are due."""
        if (tick := int(now / self._settings.tick_seconds)) > self._charged_tick:
            self._charged_tick = tick
            self.battery = min(1.0, self.battery + _CHARGE_PER_TICK * self._charging)
        reports = list(self._work(now))
        if now >= self._reported_at + min(HEARTBEAT_SECONDS, self._settings.lost_after / 4):
            reports.append(self._report(now))
        return [] if now < self.silent_until else reports

    @abstractmethod
    def _work(self, now: float) -> Iterator[AgvState]:
        """Begin and end steps, and yield the report of each that ends."""

    def _is_delayed(self) -> bool:
        return self._random.random() < self._settings.delay_probability

    def _fails(self, step: Step) -> bool:
        fails = self.to_fail[step.action] > 0
        self.to_fail[step.action] -= fails
        return fails

    def _end_step(self, now: float) -> AgvState:
        action, settings = self.feed.steps[0].action, self._settings
        fails = self._fails(self.feed.steps[0])
        self._charging = action == Action.CHARGE and not fails
        if action == Action.MOVE:
            drain = settings.battery_per_move * settings.battery_drain
            self.battery = max(0.0, self.battery - drain)
        if fails and action != Action.CHARGE:  # a dead charger shows only in the battery
            self.feed.fail()
        else:
            self.feed.finish()
        return self._report(now)

    def _report(self, now: float) -> AgvState:
        self._reported_at = now
        return self.feed.report(now, self.battery)
