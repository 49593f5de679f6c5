"""The vehicles file: each AGV's driver, and that driver's settings."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from agv_fleet.drivers.driver_settings import DriverSettings
from agv_fleet.drivers.vda5050.settings import Broker, Vda5050
from agv_fleet.drivers.velocity_settings import Velocity
from agv_fleet.errors import InputError
from agv_fleet.formats.yaml_file import problems_in, read_yaml
from agv_fleet.model.checked import plain_name, unknown_name, with_plain_names

Kind = TypeVar("Kind", bound="DriverSettings")


@dataclass(frozen=True, kw_only=True)
class External(DriverSettings):
    """The user runs this AGV's driver."""


@dataclass(frozen=True, kw_only=True)
class Simulated(DriverSettings):
    """A simulated AGV among real ones."""

    NODE = "simulator"


DRIVERS: dict[str, type[DriverSettings]] = {
    "external": External,
    "simulated": Simulated,
    "velocity": Velocity,
    "vda5050": Vda5050,
}


@dataclass(frozen=True)
class Description:
    vehicles: dict[str, DriverSettings] = field(default_factory=dict)
    broker: Broker = field(default_factory=Broker)
    folder: Path = Path()  # that the broker's files are relative to

    def of_kind(self, kind: type[Kind]) -> dict[str, Kind]:
        return {agv: driver for agv, driver in self.vehicles.items() if isinstance(driver, kind)}


def load_description(
    path: Path, cell_size: float, placed: Collection[str] | None = None
) -> Description:
    """`placed` are the AGVs that the scenario gives a cell, which a simulated one needs."""
    document = read_yaml(path)
    with problems_in(path):
        parts = with_plain_names(_mapping(document))
        if strange := parts.keys() - {"vehicles", "broker"}:
            raise InputError(unknown_name("section", min(strange), ["vehicles", "broker"]))
        with problems_in("broker"):
            description = Description(
                {}, Broker.of(_mapping(parts.get("broker"))), path.absolute().parent
            )
        for agv, entry in _mapping(parts.get("vehicles")).items():
            with problems_in(f"vehicle {agv}"):
                driver = description.vehicles[agv] = _driver(_mapping(entry), cell_size)
                if isinstance(driver, Simulated) and placed is not None and agv not in placed:
                    raise InputError("is simulated, so the scenario must say where it starts")
        names = [
            (vehicle.manufacturer, vehicle.serial)
            for vehicle in description.of_kind(Vda5050).values()
        ]
        if len(set(names)) < len(names):
            raise InputError("two vehicles have the same manufacturer and serial")
    return description


def _mapping(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict | None):
        raise InputError("expected 'name: value' lines")
    return dict(value or {})


def _driver(entry: dict[str, Any], cell_size: float) -> DriverSettings:
    entry = with_plain_names(entry)
    name = entry.pop("driver", None)
    if not isinstance(name, str) or (name := plain_name(name)) not in DRIVERS:
        raise InputError(f"driver must be one of {', '.join(DRIVERS)}")
    driver = DRIVERS[name].of(entry)
    driver.check_fit(cell_size)
    return driver
