"""Plans and drives a fleet of AGVs in a goods-to-person warehouse. Nothing here imports ROS."""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"
__all__ = [
    "ApiError",
    "FleetClient",
    "FleetError",
    "InputError",
    "Plan",
    "PlanningError",
    "Scenario",
    "Settings",
    "Violation",
    "check_plan",
    "load_plan",
    "load_scenario",
    "load_settings",
    "make_plan",
    "save_plan",
    "save_scenario",
    "simulate",
]

logging.getLogger(__name__).addHandler(logging.NullHandler())  # a program chooses what it shows

# A program that only talks to a fleet needs these alone, and no other library.
_LIGHT = {
    "ApiError": "client",
    "FleetClient": "client",
    "FleetError": "errors",
    "InputError": "errors",
}

if TYPE_CHECKING:
    from agv_fleet.api import *  # noqa: F403
    from agv_fleet.client import ApiError, FleetClient
    from agv_fleet.errors import FleetError, InputError


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a program that wants only `agv_fleet.msg` does not load Numba.
    if name in __all__:
        return getattr(import_module(f"agv_fleet.{_LIGHT.get(name, 'api')}"), name)
    raise AttributeError(f"module 'agv_fleet' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
