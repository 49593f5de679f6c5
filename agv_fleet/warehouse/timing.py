"""How long anything takes. The planners, the controllers and the simulated AGV all ask here.

Times only make a plan efficient. It is the passing order that keeps AGVs apart.
"""

import math
from typing import NamedTuple

from agv_fleet.settings import Settings
from agv_fleet.warehouse.floor import Floor
from agv_fleet.warehouse.vehicle import Action
from agv_fleet.warehouse.work import Task


class Timing(NamedTuple):
    """A tuple, so that kernels can take it. The defaults are the floor rules'."""

    tick_seconds: float = 1.0
    pick_ticks: int = 0  # the least that a pallet stays on its dock
    line_ticks: int = 0  # for each pick from it
    move_ticks: int = 1
    handling_ticks: int = 0  # for a lift or a drop

    @classmethod
    def of(cls, settings: Settings) -> "Timing":
        return cls(settings.tick_seconds, settings.pick_ticks, settings.line_ticks)

    def drive_ticks(self, moves: int) -> int:
        return moves * self.move_ticks

    def trip_ticks(self, floor: Floor) -> int:
        """A drive across the floor and a pick: the yardstick for how long is long on this floor."""
        return self.drive_ticks(floor.width + floor.height) + self.pick_ticks

    def step_ticks(self, action: Action) -> int:
        if action == Action.MOVE:
            return self.drive_ticks(1)
        return 0 if action == Action.CHARGE else self.handling_ticks

    def picking_ticks(self, picks: int = 0) -> int:
        """From a pallet's drop on a dock until so many picks from it are made."""
        return max(self.pick_ticks, picks * self.line_ticks)

    def picked_at(self, drop: int, picker_free: int, picks: int) -> int:
        """The tick of a pallet's last pick, where its picker is busy until `picker_free`."""
        if not self.line_ticks:
            return drop + self.pick_ticks
        first = max(drop + self.pick_ticks, max(drop, picker_free) + self.line_ticks)
        return first + max(0, picks - 1) * self.line_ticks

    def dwell_ticks(self, task: Task) -> int:
        """From a task's drop until its pallet may be lifted again."""
        return max(task.dwell, self.picking_ticks() if task.presents else 0)

    def seconds(self, ticks: float) -> float:
        return ticks * self.tick_seconds

    def ticks(self, seconds: float) -> int:
        """Return the ticks that cover so many seconds."""
        return math.ceil(seconds / self.tick_seconds)
