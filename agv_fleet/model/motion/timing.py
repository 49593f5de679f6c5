"""How long anything takes. The planners, the controllers and the simulated AGV all ask here.

Times only make a plan efficient. It is the passing order that keeps AGVs apart.

A plan does not follow the vehicle itself, but its stopping point: where it would come to rest if it
braked now. That is the cell that it must have been released. The point moves on a cell in
`move_ticks`, from rest as at full speed, and can wait anywhere. The vehicle catches up with it
`brake_ticks` after it halts, and is out of a cell `clear_ticks` after the point has left that.
"""

import math
from functools import lru_cache
from statistics import fmean
from typing import NamedTuple

from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.motion.kinematics import CLEAR_AT, Figures, Run
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Task

_MOVES_BETWEEN_TURNS = 3  # in a usual trip
_SHORT_RUN, _LONG_RUN = 2, 12  # cells
_USUAL_RUNS = 1, 1, 2, 4, 6, 12  # of a trip: the shortest lead out of a bay, and into one
_TICKS_IN_A_MOVE = 1, 2, 3, 4  # that are tried
_PRICE_OF_FINER_TICKS = 0.004  # as an error in the time of a trip: they make planning slower
_MOST_HANDLING_TICKS, _MOST_PICKING_TICKS = 100, 10_000
_SPEED_MARGIN = 1.25  # since reports are not evenly spaced
_RELEASE_SECONDS = 0.1  # from a report to the command that answers it


class Timing(NamedTuple):
    """A tuple, so that kernels can take it. The defaults are the floor rules'.

    With the vehicles' figures its tick is its own: a part of a move at full speed.
    """

    tick_seconds: float = 1.0
    pick_ticks: int = 0  # the least that a pallet stays on its dock
    line_ticks: int = 0  # for each pick from it
    move_ticks: int = 1
    handling_ticks: int = 0  # for a lift or a drop
    turn_ticks: int = 0  # for a quarter turn, which starts once the next cell is released
    brake_ticks: int = 0
    clear_ticks: int = 0  # at most `move_ticks + brake_ticks`

    @classmethod
    def of(cls, settings: Settings) -> "Timing":
        if settings.has_figures:
            return _fitted(settings)
        return cls(settings.tick_seconds, settings.pick_ticks, settings.line_ticks)

    def counts_turns(self) -> bool:
        return self.turn_ticks + self.brake_ticks > 0

    def drive_ticks(self, moves: int) -> int:
        """In a straight line, or for a distance that has its turns counted in."""
        return moves * self.move_ticks

    def usual_ticks(self, moves: int) -> int:
        """For moves on an unknown way, with the usual share of turns."""
        turning = moves * (self.turn_ticks + self.brake_ticks) // _MOVES_BETWEEN_TURNS
        return moves * self.move_ticks + turning

    def usual_seconds(self, moves: int) -> float:
        return self.seconds(self.usual_ticks(moves))

    def trip_ticks(self, floor: Floor) -> int:
        """A drive across the floor and a pick: the yardstick for how long is long on this floor."""
        stops = self.pick_ticks + 2 * self.handling_ticks
        return self.usual_ticks(floor.width + floor.height) + stops

    def leaving_ticks(self) -> int:
        """The most for which an AGV at rest still needs its cell, if it sets off now."""
        return self.move_ticks - 1 + 2 * self.turn_ticks + self.clear_ticks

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

    def in_set_ticks(self, ticks: int, settings: Settings) -> int:
        """Return them as ticks of `tick_seconds`, which are those that a user is told."""
        return round(self.seconds(ticks) / settings.tick_seconds)

    def ticks(self, seconds: float) -> int:
        """Return the ticks that cover so many seconds."""
        return math.ceil(seconds / self.tick_seconds)


def cells_ahead(settings: Settings) -> int:
    """Return how many are released ahead of an AGV: enough that one at speed need not brake."""
    if not settings.agv_speed:
        return settings.release_ahead
    figures = Figures.of(settings)
    # It hears of a further cell only once it has reported the next one.
    needed = CLEAR_AT + figures.braking_cells + figures.speed * _RELEASE_SECONDS
    return max(settings.release_ahead, math.ceil(needed))


@lru_cache(8)
def _fitted(settings: Settings) -> Timing:
    """Choose the tick in which the figures lose least to rounding."""
    figures = Figures.of(settings)
    # Runs that reach full speed take `move` for each cell, and `brake` more. Others come close.
    short, long = figures.run_seconds(_SHORT_RUN), figures.run_seconds(_LONG_RUN)
    move = (long - short) / (_LONG_RUN - _SHORT_RUN)
    brake = fmean(figures.run_seconds(cells) - cells * move for cells in _USUAL_RUNS)
    if not settings.agv_speed:
        move, brake = settings.tick_seconds, 0.0
    # Early in a run, the vehicle is this far behind its stopping point.
    clear = Run(figures, _LONG_RUN).seconds_to(_SHORT_RUN + CLEAR_AT) - _SHORT_RUN * move
    pick, line = (n * settings.tick_seconds for n in (settings.pick_ticks, settings.line_ticks))
    turn, lift = figures.turn_seconds, figures.lift_seconds
    shortest = max(max(turn, brake, lift) / _MOST_HANDLING_TICKS, pick / _MOST_PICKING_TICKS)

    def in_ticks_of(seconds: float) -> Timing:
        move_ticks, turn_ticks = max(1, round(move / seconds)), round(turn / seconds)
        # Most stops are for a turn, so rounding the two together keeps their sum.
        brake_ticks = max(0, round((brake + turn) / seconds) - turn_ticks)
        return Timing(
            tick_seconds=seconds,
            pick_ticks=round(pick / seconds),
            line_ticks=max(int(line > 0), round(line / seconds)),
            move_ticks=move_ticks,
            handling_ticks=max(0, round((brake + lift) / seconds) - brake_ticks),
            turn_ticks=turn_ticks,
            brake_ticks=brake_ticks,
            clear_ticks=min(math.ceil(clear / seconds), move_ticks + brake_ticks)
            if settings.agv_speed
            else 0,
        )

    def error(timing: Timing) -> float:
        ticks = timing.turn_ticks, timing.brake_ticks, timing.handling_ticks
        exact = zip(ticks, (turn, brake, lift), strict=True)
        lost = sum(abs(timing.seconds(count) - seconds) for count, seconds in exact)
        trip = _LONG_RUN * move + 2 * (turn + brake) + lift
        return lost / trip + _PRICE_OF_FINER_TICKS * timing.move_ticks

    return min((in_ticks_of(max(shortest, move / parts)) for parts in _TICKS_IN_A_MOVE), key=error)


def record_subticks(settings: Settings) -> int:
    """Return a record's ticks in each of `tick_seconds`: no AGV may drive two cells in one."""
    cells = settings.agv_speed / settings.cell_size * settings.tick_seconds
    return max(1, math.ceil(_SPEED_MARGIN * cells))
