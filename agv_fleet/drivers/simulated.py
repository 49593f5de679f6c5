"""An AGV that moves one cell a tick, lifts and drops at once, and can be made to go wrong."""

import random
from collections.abc import Iterator

from agv_fleet.drivers.feed import StepFeed
from agv_fleet.settings import Settings
from agv_fleet.warehouse.vehicle import Action, AgvState, PathCommand

HEARTBEAT_SECONDS = 0.5
_CHARGE_PER_TICK = 0.01


class SimulatedAgv:
    """Ticks are counted on the shared clock, so AGVs in any process move together."""

    def __init__(
        self, name: str, cell: int, settings: Settings, session: int | None = None
    ) -> None:
        self.feed = StepFeed(name, cell, session=session)
        self.battery = 1.0
        self.stalled_until = self.silent_until = 0.0
        self.lifts_to_fail = 0
        self._settings = settings
        self._random = random.Random(f"{settings.seed} {name}")
        self._tick = 0
        self._charging = False
        self._reported_at = -HEARTBEAT_SECONDS

    def take(self, command: PathCommand, now: float) -> list[AgvState]:
        if now < self.silent_until:
            return []
        reports = self.advance(now)  # a move that is due uses only what was released before it
        before = self._progress()
        self.feed.take(command)
        reports += [self._report(now)] if self._progress() != before else []
        return [*reports, *self._act(now)]

    def advance(self, now: float) -> list[AgvState]:
        """Make this tick's move, if it has not been made. Return the reports that are due."""
        reports: list[AgvState] = []
        if (tick := int(now / self._settings.tick_seconds)) > self._tick:
            self._tick = tick
            self.battery = min(1.0, self.battery + _CHARGE_PER_TICK * self._charging)
            reports += self._move(now)
            reports += self._act(now)
        if now >= self._reported_at + min(HEARTBEAT_SECONDS, self._settings.lost_after / 4):
            reports.append(self._report(now))
        return [] if now < self.silent_until else reports

    def _move(self, now: float) -> Iterator[AgvState]:
        feed, settings = self.feed, self._settings
        if not feed.steps or feed.steps[0].action != Action.MOVE or now < self.stalled_until:
            return
        if (
            self.battery > 0
            and self._random.random() >= settings.delay_probability
            and feed.begin()
        ):
            feed.finish()
            self.battery = max(
                0.0, self.battery - settings.battery_per_move * settings.battery_drain
            )
            self._charging = False
            yield self._report(now)

    def _act(self, now: float) -> Iterator[AgvState]:
        feed = self.feed
        while now >= self.stalled_until and feed.steps and feed.steps[0].action != Action.MOVE:
            if (step := feed.begin()) is None:
                return
            if step.action == Action.LIFT and self.lifts_to_fail:
                self.lifts_to_fail -= 1
                feed.fail()
            else:
                self._charging = step.action == Action.CHARGE
                feed.finish()
            yield self._report(now)

    def _progress(self) -> object:
        return self.feed.route, self.feed.paused

    def _report(self, now: float) -> AgvState:
        self._reported_at = now
        return self.feed.report(now, self.battery)
