"""The simulated AGVs of one floor. With a journal they outlast a restart, as real ones would."""

from collections.abc import Collection, Iterable

from agv_fleet.compute.arrays import NONE
from agv_fleet.drivers.simulated import SimulatedAgv
from agv_fleet.drivers.simulated_by_speed import DrivingAgv
from agv_fleet.drivers.simulated_by_tick import TickingAgv
from agv_fleet.errors import InputError
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.model.vehicle import AgvState
from agv_fleet.storage.journal import Journal


class SimulatedFleet:
    def __init__(
        self, scenario: Scenario, settings: Settings, journal: Journal, names: Collection[str]
    ) -> None:
        """`names` are the scenario's AGVs to simulate, where the journal is new."""
        self._settings, self._journal = settings, journal
        self._kind = DrivingAgv if settings.agv_speed else TickingAgv
        self.agvs: dict[str, SimulatedAgv] = {}
        self._saved: dict[str, object] = {}
        if journal.bind_to(scenario.floor):
            rows = {
                ("agv", agv): (cell, "", scenario.batteries.get(agv, 1.0))
                for agv, cell in scenario.agvs.items()
                if agv in names
            }
            journal.write({**rows, ("meta", "floor"): scenario.floor.fingerprint})
        for name, (cell, pallet, battery) in journal.items("agv"):
            agv = self.agvs[name] = self._kind(name, cell, settings)
            if cell == scenario.agvs.get(name):
                agv.heading = scenario.headings.get(name, NONE)
            agv.feed.pallet, agv.battery = pallet, battery

    def place(self, name: str, cell: int) -> None:
        """Switch an AGV on in a cell. One that was elsewhere keeps its pallet and its charge."""
        before = self.agvs.get(name)
        if cell == NONE or any(a.feed.cell == cell for a in self.agvs.values() if a is not before):
            raise InputError("that cell is not on the map, or holds another AGV")
        agv = self.agvs[name] = self._kind(name, cell, self._settings)
        if before:
            agv.feed.pallet, agv.battery = before.feed.pallet, before.battery

    def remove(self, name: str) -> None:
        self._journal.write({("agv", name): None})
        self._saved.pop(name, None)
        del self.agvs[name]

    def save(self, reports: Iterable[AgvState]) -> None:
        """Call this before the reports are sent."""
        rows = {report.agv: (report.cell, report.pallet, report.battery) for report in reports}
        if changed := {agv: row for agv, row in rows.items() if row != self._saved.get(agv)}:
            self._journal.write({("agv", agv): row for agv, row in changed.items()})
            self._saved |= changed
