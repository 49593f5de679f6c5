"""A simulated AGV that speeds up, brakes and turns on the spot, in continuous time."""

import math
from collections.abc import Callable, Iterator

from agv_fleet.drivers.simulated import SimulatedAgv
from agv_fleet.model.layout.compass import heading_of, quarter_turns
from agv_fleet.model.motion.kinematics import CLEAR_AT, Figures, Run
from agv_fleet.model.settings import Settings
from agv_fleet.model.vehicle import Action, AgvState, PathCommand

Event = tuple[float, Callable[[], AgvState | None]]  # in how many seconds, and what happens then


class DrivingAgv(SimulatedAgv):
    """It begins a move only when it would otherwise brake, so a pause stops it soon."""

    def __init__(self, name: str, cell: int, settings: Settings) -> None:
        super().__init__(name, cell, settings)
        self._figures = Figures.of(settings)
        self._time = -math.inf  # up to which it has been simulated
        self._run: Run | None = None  # from the centre of the cell that it last reported
        self._busy_until = 0.0  # turning, lifting or dropping
        self._delayed_until = 0.0
        self._delayed_cell: int | None = None  # that it has already been delayed for

    def take(self, command: PathCommand, now: float) -> list[AgvState]:
        return [*self.advance(now), *super().take(command, now)]

    def _work(self, now: float) -> Iterator[AgvState]:
        if not self.feed.steps and not self._run:
            self._time = now
        self._time = self._time if self._time > -math.inf else now
        while (event := self._next()) and self._time + event[0] <= now:
            self._pass(event[0])
            if report := event[1]():
                yield report
        self.next_event = self._time + event[0] if event else None
        self._pass(max(0.0, now - self._time))

    def _pass(self, seconds: float) -> None:
        if self._run and self._time >= self._busy_until:
            self._run.drive(seconds)
        self._time += seconds

    def _next(self) -> Event | None:
        feed, run = self.feed, self._run
        if self._time < self._busy_until:
            return self._busy_until - self._time, self._end_wait
        held = max(0.0, self.stalled_until - self._time, self._delayed_until - self._time)
        if run is None:
            if feed.busy:
                return held, lambda: self._end_step(self._time)
            return (held, self._set_off) if self._may_begin() else None
        passing: Event = run.seconds_to(run.end), self._stop
        if feed.busy:
            passing = run.seconds_to(CLEAR_AT), lambda: self._leave_cell(run)
        if self._may_begin() and self._goes_straight_on():
            if (seconds := max(held, run.brakes_in)) <= passing[0]:
                return seconds, lambda: self._extend(run)
        return passing

    def _may_begin(self) -> bool:
        step = self.feed.next_step
        return step is not None and (step.action != Action.MOVE or self.battery > 0)

    def _goes_straight_on(self) -> bool:
        feed = self.feed
        step, behind = feed.steps[feed.busy], feed.steps[feed.busy - 1] if feed.busy else feed
        return step.action == Action.MOVE and heading_of(behind.cell, step.cell) == self.heading

    def _begins_move(self) -> bool:
        cell = self.feed.steps[self.feed.busy].cell
        if cell != self._delayed_cell and self._is_delayed():
            self._delayed_cell = cell
            self._delayed_until = self._time + self._settings.tick_seconds
            return False
        self._delayed_cell = None
        return self.feed.begin() is not None

    def _set_off(self) -> None:
        step, figures = self.feed.steps[0], self._figures
        if step.action != Action.MOVE:
            self.feed.begin()
            self._busy_until = self._time + figures.lift_seconds * (step.action != Action.CHARGE)
        elif self._begins_move():
            before, self.heading = self.heading, heading_of(self.feed.cell, step.cell)
            turning = quarter_turns(before, self.heading) * figures.turn_seconds
            self._run, self._busy_until = Run(figures, 1), self._time + turning

    def _extend(self, run: Run) -> None:
        run.end += self._begins_move()

    def _leave_cell(self, run: Run) -> AgvState:
        run.position, run.end = CLEAR_AT - 1, run.end - 1
        cell, report = self.feed.cell, self._end_step(self._time)
        if self.feed.cell == cell:  # the move has failed
            self._run = None
        return report

    def _stop(self) -> None:
        self._run = None

    def _end_wait(self) -> None:
        self._time = self._busy_until
