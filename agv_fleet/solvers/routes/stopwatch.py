"""Times one AGV's steps, one after another, by the rules that the search plans with."""

from dataclasses import dataclass

from agv_fleet.model.layout.compass import heading_of, quarter_turns
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import AgvPlace
from agv_fleet.model.vehicle import Action


@dataclass(slots=True)
class Stopwatch:
    timing: Timing
    cell: int
    heading: int
    tick: int  # of its last step
    stands: int  # the tick from which it is at rest, unless it drives straight on

    @property
    def place(self) -> AgvPlace:
        return AgvPlace(self.cell, max(0, self.tick), self.heading, self.stands)

    def earliest(self, action: Action, cell: int) -> int:
        """Return the first tick at which it can need the cell of a move, or end another step."""
        if action != Action.MOVE:
            return self.stands + (0 if action == Action.CHARGE else self.timing.handling_ticks)
        turns = self.stands > self.tick and quarter_turns(self.heading, heading_of(self.cell, cell))
        return (self.stands if turns else self.tick) + self.timing.move_ticks

    def take(self, action: Action, cell: int, tick: int) -> None:
        """`tick` is as in `earliest`."""
        self.tick = self.stands = tick
        if action == Action.MOVE:
            onward = heading_of(self.cell, cell)
            self.tick += quarter_turns(self.heading, onward) * self.timing.turn_ticks
            self.cell, self.heading, self.stands = cell, onward, self.tick + self.timing.brake_ticks
