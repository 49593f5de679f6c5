"""A simulated AGV that keeps the floor rules' time: it jumps a cell in a tick."""

from collections.abc import Iterator

from agv_fleet.drivers.simulated import SimulatedAgv
from agv_fleet.model.layout.compass import heading_of, quarter_turns
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.settings import Settings
from agv_fleet.model.vehicle import Action, AgvState, Step


class TickingAgv(SimulatedAgv):
    """Each step takes what the timing model says, and a move is made as soon as it is released.

    So it can enter a cell in the tick that another leaves it, as the rules allow. Ticks are counted
    on the shared clock, so AGVs in any process move together.
    """

    def __init__(self, name: str, cell: int, settings: Settings) -> None:
        super().__init__(name, cell, settings)
        self._timing = Timing.of(settings)
        self._used_tick = 0  # that of its last step
        self._ends_tick = 0  # of the step under way

    def _work(self, now: float) -> Iterator[AgvState]:
        feed, tick = self.feed, int(now / self._timing.tick_seconds)
        while feed.steps and now >= self.stalled_until:
            step = feed.steps[0]
            if not feed.busy:
                if (step.action == Action.MOVE and not self._may_move(tick)) or not feed.begin():
                    return
                self._ends_tick = tick + self._begin(step)
            if tick < self._ends_tick:
                return
            self._used_tick = tick
            yield self._end_step(now)

    def _begin(self, step: Step) -> int:
        """Return the ticks until it ends."""
        if step.action != Action.MOVE:
            return 0 if step.action == Action.CHARGE else self._timing.handling_ticks
        before, self.heading = self.heading, heading_of(self.feed.cell, step.cell)
        return quarter_turns(before, self.heading) * self._timing.turn_ticks

    def _may_move(self, tick: int) -> bool:
        if tick < self._used_tick + self._timing.move_ticks or not self.battery:
            return False
        if self._is_delayed():
            self._used_tick = tick  # it tries again after the time of a move
            return False
        return True
