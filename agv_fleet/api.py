"""The Python API. Import these names from `agv_fleet` itself."""

from typing import Any

from agv_fleet.errors import FleetError as FleetError
from agv_fleet.errors import InputError as InputError
from agv_fleet.errors import PlanningError as PlanningError
from agv_fleet.formats.plan_file import load_plan as load_plan
from agv_fleet.formats.plan_file import save_plan as save_plan
from agv_fleet.formats.scenario_files import load_scenario as load_scenario
from agv_fleet.formats.scenario_writing import save_scenario as save_scenario
from agv_fleet.formats.settings_file import load_settings as load_settings
from agv_fleet.model.plans.pick_rules import StationRules
from agv_fleet.model.plans.plan import Plan as Plan
from agv_fleet.model.plans.rules import Violation as Violation
from agv_fleet.model.plans.rules import find_violations
from agv_fleet.model.scenario import Scenario as Scenario
from agv_fleet.model.settings import Settings as Settings
from agv_fleet.runs.offline import plan_scenario
from agv_fleet.runs.virtual import record_run, require_unattended
from agv_fleet.runs.warm_up import warm_up


def make_plan(scenario: Scenario, settings: Settings | None = None, **changes: Any) -> Plan:
    """Return a valid plan, or raise PlanningError. Keywords change single settings."""
    settings = (settings or load_settings()).changed(**changes)
    warm_up()
    return plan_scenario(scenario, settings)


def simulate(scenario: Scenario, settings: Settings | None = None, **changes: Any) -> Plan:
    """Run the live controllers with simulated AGVs on a virtual clock, and return the record."""
    settings = (settings or load_settings()).changed(**changes)
    require_unattended(settings)
    warm_up()
    return record_run(scenario, settings)


def check_plan(
    scenario: Scenario,
    plan: Plan,
    *,
    pick_ticks: int | None = None,
    line_ticks: int | None = None,
    station_slots: int | None = None,
    tick_seconds: float | None = None,
) -> list[Violation]:
    """Return the floor rules that the plan breaks: none if it is valid.

    The last three are by default the plan's own. `tick_seconds` matters where orders have dates.
    """
    given: dict[str, float | None] = {"pick_ticks": pick_ticks}
    given |= {
        "line_ticks": line_ticks,
        "station_slots": station_slots,
        "tick_seconds": tick_seconds,
    }
    settings = load_settings().changed(
        **plan.settings | {k: v for k, v in given.items() if v is not None}
    )
    rules = StationRules.of(settings)
    return find_violations(scenario.in_ticks(settings.tick_seconds), plan, rules)
