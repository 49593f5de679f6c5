"""Measures a vehicle's speed, acceleration, and the times of its turns and lifts.

It reports a cell before it stands there, and we do not know how long before. So each figure comes
from the difference of two like reports.
"""

import time
from collections.abc import Sequence
from itertools import pairwise, takewhile

from agv_fleet.errors import FleetError
from agv_fleet.nodes.plumbing.vehicle_probe import VehicleProbe
from agv_fleet.warehouse.headings import heading_of
from agv_fleet.warehouse.kinematics import Measured, fit_runs
from agv_fleet.warehouse.vehicle import Action, Step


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
        at_far_end = self._probe.state.steps_done + len(row) - 1
        heard = len(self._probe.reports)
        self._drive(row[1:] + row[-2::-1])
        reports = [report for _, report in self._probe.reports[heard:]]
        there = next(report for report in reports if report.steps_done >= at_far_end)
        return (
            next(r for r in reports if r.steps_done == reports[-1].steps_done).stamp - there.stamp
        )

    def _from_rest(self, step: Step, settling: float) -> float:
        self._probe.stays(settling)
        sent = time.monotonic()
        self._do([step])
        return self._probe.reports[-1][0] - sent

    def _drive(self, cells: list[int]) -> None:
        if cells:
            self._do([Step(Action.MOVE, cell) for cell in cells])

    def _do(self, steps: list[Step]) -> None:
        if not self._probe.does(steps):
            self._probe.recall()
            raise FleetError("the vehicle did not finish a timed run: give it more --patience")
