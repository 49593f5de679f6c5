"""A vehicle's side of the contract: which steps it has been given, and how far it has got."""

import secrets
from collections import deque

from agv_fleet.model.vehicle import Action, AgvState, PathCommand, Step

HEARTBEAT_SECONDS = 0.5


class StepFeed:
    """A driver takes `begin()`, carries the step out, and calls `finish()` or `fail()`."""

    def __init__(self, agv: str, cell: int, pallet: str = "") -> None:
        self.agv, self.cell, self.pallet = agv, cell, pallet
        self.session = _new_session()
        self.steps: deque[Step] = deque()  # released, and not yet done
        self.paused = False
        self.busy = 0  # the steps at the front that are under way
        self.route = self._next_route = 0
        self._done = self._reports = self._commands = 0
        self._failed = False
        self._failed_in = 0  # the latest route heard of when it failed
        # Where a vehicle may still be moving with no step under way, its driver calls `halt()`.
        self.halts_between_steps = True

    @property
    def is_recalled(self) -> bool:
        """Whether it must come to rest in a cell, and then call `halt()`."""
        # A failure must be heard of first: only a recall that was sent after it counts.
        return self._next_route > (self._failed_in if self._failed else self.route)

    @property
    def progress(self) -> object:
        """Changes whenever there is something new to report."""
        return (
            self.session,
            self.cell,
            self.pallet,
            self.route,
            self._done,
            self.paused,
            self._failed,
        )

    def take(self, command: PathCommand) -> None:
        """Commands that are repeated, late, or meant for an earlier start change nothing."""
        if command.session != self.session or command.sequence <= self._commands:
            return
        self._commands, self.paused = command.sequence, command.paused
        if command.route > self._next_route:
            self._next_route = command.route
            while len(self.steps) > self.busy:
                self.steps.pop()
            self._halt_if_due()
        known = self._done + len(self.steps)
        if command.route == self.route == self._next_route and command.first_step <= known:
            self.steps.extend(command.steps[known - command.first_step :])

    @property
    def next_step(self) -> Step | None:
        """The first that is not under way, if it may be started."""
        if self.paused or self._failed or self.is_recalled or self.busy == len(self.steps):
            return None
        return self.steps[self.busy]

    def begin(self) -> Step | None:
        """Return the next step that may be started, which is then under way."""
        if step := self.next_step:
            self.busy += 1
        return step

    def finish(self) -> None:
        step = self.steps.popleft()
        self.busy, self._done, self.cell = self.busy - 1, self._done + 1, step.cell
        if step.action in (Action.LIFT, Action.DROP):
            self.pallet = step.pallet if step.action == Action.LIFT else ""
        self._halt_if_due()

    def fail(self) -> None:
        """The vehicle does nothing more until it is recalled."""
        self.busy, self._failed, self._failed_in = 0, True, self._next_route

    def halt(self) -> None:
        """Answer a recall: the vehicle is at rest in `cell`, and its old steps are void."""
        self.steps.clear()
        self.route, self._done, self.busy, self._failed = self._next_route, 0, 0, False

    def lose_track(self, cell: int) -> None:
        """The vehicle is not where its steps would have it. It starts a new session."""
        if self.steps or cell != self.cell:
            self.session, self.cell, self._commands, self._next_route = _new_session(), cell, 0, 0
            self.halt()

    def _halt_if_due(self) -> None:
        if self.is_recalled and not self.busy and self.halts_between_steps:
            self.halt()

    def report(self, stamp: float, battery: float, fault: str = "") -> AgvState:
        self._reports += 1
        progress = self.cell, self.pallet, self.route, self._done
        return AgvState(
            self.agv,
            self.session,
            self._reports,
            stamp,
            *progress,
            self.paused,
            self._failed,
            fault,
            battery,
        )


def _new_session() -> int:
    return secrets.randbits(62) + 1
