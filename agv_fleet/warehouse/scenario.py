"""A warehouse at the start of a run."""

from collections.abc import Mapping
from dataclasses import dataclass

from agv_fleet.warehouse.floor import Floor

Quantities = Mapping[str, int]  # by SKU


@dataclass(frozen=True)
class Pallet:
    cell: int
    contents: Quantities


@dataclass(frozen=True)
class Scenario:
    """Everything is keyed by its id, and `orders` are in order of arrival."""

    floor: Floor
    pallets: Mapping[str, Pallet]
    orders: Mapping[str, Quantities]
    agvs: Mapping[str, int]  # the cell that each starts on
    warnings: tuple[str, ...] = ()
