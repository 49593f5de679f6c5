"""Tests one vehicle on each point of the driver contract."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.layout.geometry import OpenGrid
from agv_fleet.model.vehicle import Action, AgvState, Step
from agv_fleet.nodes.driver_checks.vehicle_probe import VehicleProbe

Verdict = tuple[str, bool | None]  # the point, and whether it holds; None where it was not tried
_LONGEST_SILENCE = 1.5


class ContractCheck:
    """`cells` are neighbours in a row, from the one that the vehicle starts and ends in."""

    def __init__(
        self, probe: VehicleProbe, cells: Sequence[int], pallet: str, watch: float
    ) -> None:
        self._probe, self._cells, self._pallet, self._watch = probe, cells, pallet, watch

    def run(self) -> Iterator[Verdict]:
        """Stops at the first point that fails: such a vehicle is not safe to drive on."""
        for point, holds in self._points():
            yield point, holds
            if holds is False:
                self._probe.stop()
                return

    def _points(self) -> Iterator[Verdict]:
        cells, probe = self._cells, self._probe
        yield ("reports on /fleet/agv_states", probe.is_heard())
        if not self._is_ready(probe.state):
            probe.warn(f"waiting for it to be ready in the first cell: {_told(probe.state)}")
        yield "stands in the first cell, empty and with no fault", probe.reaches(self._is_ready)
        yield (
            "gives a session, and a battery from 0 to 1",
            probe.state.session != 0 and 0 <= probe.state.battery <= 1,
        )
        yield "answers a recall with the new route", probe.recall()
        out = [Step(Action.MOVE, cell) for cell in cells[1:]]
        probe.publish(
            replace(
                probe.command,
                session=probe.state.session + 1,
                sequence=probe.command.sequence + 1,
                steps=out,
            )
        )
        yield "ignores a command for another session", self._stays()
        yield "drives a released cell, and reports it", probe.does(out[:1])
        first = probe.command
        yield "stops where its released cells end, when no command comes", self._stays()
        probe.publish(first)
        probe.send(first_step=0, steps=out[:1])
        yield "does not repeat a step that is sent again", self._stays()
        probe.send(first_step=1, steps=out[1:], paused=True)
        yield (
            "reports a pause, and starts no step in it",
            probe.reaches(lambda state: state.paused) and self._stays(),
        )
        probe.publish(replace(first, first_step=1, steps=out[1:]))
        yield "ignores a late command", self._stays()
        yield (
            "drops its steps when it is recalled",
            probe.recall() and self._stays() and probe.state.cell == cells[1],
        )
        yield "drives a row of cells", probe.does(out[1:])
        lift, drop = (
            Step(action, cells[-1], self._pallet) for action in (Action.LIFT, Action.DROP)
        )
        yield (
            "lifts, and reports the pallet",
            (probe.does([lift]) and probe.state.pallet == self._pallet) if self._pallet else None,
        )
        yield "drops it", (probe.does([drop]) and not probe.state.pallet) if self._pallet else None
        yield "drives back", probe.does([Step(Action.MOVE, cell) for cell in cells[-2::-1]])
        pairs = [
            (a, b)
            for a, b in pairwise(probe.reports)
            if a[1].session == b[1].session == probe.state.session
        ]
        yield (
            "raises the sequence number with each report",
            all(a[1].sequence < b[1].sequence for a, b in pairs),
        )
        yield (
            f"is never silent for {_LONGEST_SILENCE} s",
            all(_silence(*pair) < _LONGEST_SILENCE for pair in pairs),
        )

    def _is_ready(self, state: AgvState) -> bool:
        return state.cell == self._cells[0] and not state.pallet and not state.fault

    def _stays(self) -> bool:
        return self._probe.stays(self._watch)


def _told(state: AgvState) -> str:
    place = "no cell" if state.cell == NONE else "cell {},{}".format(*OpenGrid().point(state.cell))
    load = f", pallet {state.pallet}" if state.pallet else ""
    return f"it reports {place}{load}" + (f", and the fault: {state.fault}" if state.fault else "")


def _silence(earlier: tuple[float, AgvState], later: tuple[float, AgvState]) -> float:
    """Return the seconds between two reports, each given with the time that we read it.

    We may read one late, if this machine is busy. That is not the vehicle's silence, so its own
    stamps count where they show less.
    """
    read, stamped = later[0] - earlier[0], later[1].stamp - earlier[1].stamp
    return min(read, stamped) if stamped > 0 else read
