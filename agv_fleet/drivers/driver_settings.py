"""What every driver's entry in the vehicles file has in common."""

from dataclasses import dataclass
from typing import ClassVar

from agv_fleet.model.checked import Checked


@dataclass(frozen=True, kw_only=True)
class DriverSettings(Checked):
    """One vehicle's entry in the file. Each driver has a subclass, which is listed in DRIVERS."""

    NODE: ClassVar[str] = ""  # the module in `nodes/vehicles` that hosts such vehicles

    def check_fit(self, cell_size: float) -> None:
        """Raise InputError where such a vehicle cannot keep within cells of this size."""
