"""Checks that settings and a scenario fit each other."""

from agv_fleet.formats.chargers import charger_cells
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings


def require_fit(scenario: Scenario, settings: Settings) -> None:
    """Call this before starting processes: a bad charger or date then fails once, not in each."""
    charger_cells(scenario.floor, settings.chargers)
    scenario.in_ticks(settings.tick_seconds)
