"""The rows of a stopped fleet's journals that say where things are."""

from collections.abc import Iterator, Mapping
from typing import Any

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.clock import Clock
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.scenario import Scenario
from agv_fleet.storage.journal import Journal

Row = dict[str, Any]


class SavedState:
    """`journals` are by node. A node that never ran has an empty one."""

    def __init__(self, journals: Mapping[str, Journal], floor: Floor) -> None:
        self.journals = journals
        self.planner, self.manager = journals["task_planner"], journals["traffic_manager"]
        if self.manager.get("meta", "command"):
            _apply_command(self.manager, floor)
        self.pallets: dict[str, Row] = dict(self.manager.items("pallet"))
        self.agvs: dict[str, Row] = dict(self.manager.items("agv"))
        self.orders: dict[str, Row] = dict(self.planner.items("order"))
        simulator = journals.get("simulator")
        self.simulated: dict[str, list[Any]] = dict(simulator.items("agv") if simulator else ())
        self.carried = {row["carrier"]: n for n, row in self.pallets.items() if row["carrier"]}

    @property
    def all_agvs(self) -> list[str]:
        return list(self.agvs | self.simulated)

    def steps(self, agv: str) -> list[list[Any]]:
        """Those that cannot be taken back: each an action, a cell, a task and whether released."""
        return list(self.agvs.get(agv, {}).get("steps", ()))

    def standing_cells(self, agv: str) -> list[int]:
        """Where it was last known to be."""
        row = self.agvs.get(agv, {})
        cells = *self.simulated.get(agv, ())[:1], row.get("cell", NONE), row.get("stray_cell", NONE)
        return [cell for cell in dict.fromkeys(cells) if cell != NONE]

    def tasks(self) -> Iterator[tuple[str, Row]]:
        """Yield the AGV and the task of each such step that has one."""
        return ((agv, task) for agv in self.agvs for _, _, task, _ in self.steps(agv) if task)


def _apply_command(journal: Journal, floor: Floor) -> None:
    """An operator's last command was acknowledged on the old floor, so it takes effect there."""
    # This loads the solvers, which a start that has nothing to carry over can do without.
    from agv_fleet.control.traffic_manager.commands.command_log import recover_state

    recover_state(Scenario(floor, {}, {}, {}), journal, Clock(0.0, 0.0))
