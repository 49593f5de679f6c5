"""Measures a vehicle's speed, acceleration, and the times of its turns and lifts.

It reports a cell before it stands there, and we do not know how long before. So each figure comes
from the difference of two like reports, by the vehicle's own stamps.
"""

from collections.abc import Sequence
from itertools import pairwise, takewhile

from agv_fleet.errors import FleetError
from agv_fleet.model.layout.compass import heading_of
from agv_fleet.model.motion.measured_figures import Measured, fit_runs
from agv_fleet.model.vehicle import Action, Step
from agv_fleet.nodes.driver_checks.vehicle_probe import VehicleProbe


class TimeTrial:
    """The vehicle starts and ends in the first of `cells`. `pallet` stands in the last, if any."""

    def __init__(self, probe: VehicleProbe, cells: Sequence[int], pallet: str) -> None:
        self._probe, self._cells, self._pallet = probe, list(cells), pallet
        heading = heading_of(*cells[:2])
        straight = takewhile(lambda move: heading_of(*move) == heading, pairwise(cells))
        self._row = [cells[0], *(end for _, end in straight)]

    @property
    def has_room(self) -> bool:
        return len(self._row) >= 3

    def run(self) -> Measured:
        row = self._row
        short, long = self._shuttle(row[:2]), self._shuttle(row)
        # It has come back, so it faces away from the row.
        with_half_turn = self._from_rest(Step(Action.MOVE, row[1]), short)
        half_turn = max(0.0, with_half_turn - self._from_rest(Step(Action.MOVE, row[2]), short))
        lift, way_back = None, row[1::-1]
        if self._pallet:
            self._drive(self._cells[3:])
            steps = [Step(act, self._cells[-1], self._pallet) for act in (Action.LIFT, Action.DROP)]
            lift = (self._from_rest(steps[0], short) + self._from_rest(steps[1], 0)) / 2
            way_back = self._cells[-2::-1]
        self._drive(way_back)
        runs = fit_runs(short - half_turn, long - half_turn, len(row) - 1)
        return Measured(*runs, half_turn / 2, lift)

    def _shuttle(self, row: list[int]) -> float:
        """Drive out and back. Return the seconds for the way back, with its half turn."""
        done, heard, moves = self._probe.state.steps_done, len(self._probe.reports), len(row) - 1
        self._drive(row[1:] + row[-2::-1])
        return self._stamp_of(heard, done + 2 * moves) - self._stamp_of(heard, done + moves)

    def _from_rest(self, step: Step, settling: float) -> float:
        """The step is sent in a pause, so that the report of the pause's end marks the start."""
        probe, done = self._probe, self._probe.state.steps_done
        probe.stays(settling)
        probe.send(first_step=done, steps=[step], paused=True)
        self._require(probe.reaches(lambda state: state.paused))
        heard = len(probe.reports)
        self._require(probe.does([step]))
        return self._stamp_of(heard, done + 1) - self._stamp_of(heard, done)

    def _stamp_of(self, heard: int, steps_done: int) -> float:
        """Return that of the first such report, after so many, with which it is not paused."""
        reports = (report for _, report in self._probe.reports[heard:] if not report.paused)
        return next(report.stamp for report in reports if report.steps_done >= steps_done)

    def _drive(self, cells: list[int]) -> None:
        if cells:
            self._require(self._probe.does([Step(Action.MOVE, cell) for cell in cells]))

    def _require(self, has_happened: bool) -> None:
        if not has_happened:
            self._probe.stop()
            raise FleetError("the vehicle did not finish a timed run: give it more --patience")
