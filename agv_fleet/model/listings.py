"""What the task planner answers when it is asked. The `.msg` files explain each field."""

from collections.abc import Sequence
from dataclasses import dataclass

from agv_fleet.model.fleet_events import FleetEvent
from agv_fleet.model.messages import OrderState, OrderStatus
from agv_fleet.model.reasons import Reason
from agv_fleet.model.scenario import Quantities

LONGEST_PAGE = 1000


@dataclass(frozen=True)
class OrderDetails:
    status: OrderStatus
    lines: Quantities
    picks: Sequence[FleetEvent]
    arrived: float


@dataclass(frozen=True)
class PalletStock:
    pallet: str
    contents: Quantities
    promised: Quantities


@dataclass(frozen=True)
class PickLine:
    order: str
    sku: str
    quantity: int
    slot: int
    completes: bool
    other_stations: tuple[int, ...] = ()


@dataclass(frozen=True)
class StationVisit:
    job: int
    pallet: str
    dock: int
    lines: Sequence[PickLine]
    booked: bool = False
    skipped: bool = False


@dataclass(frozen=True)
class SlotState:
    slot: int
    order: str
    state: OrderState
    to_clear: bool
    contents: Quantities
    other_stations: tuple[int, ...]


@dataclass(frozen=True)
class StationStatus:
    station: int  # counted from 1
    docks: Sequence[int]
    closed: bool
    confirms: bool
    visits: Sequence[StationVisit]
    coming: Sequence[StationVisit]
    slots: Sequence[SlotState]
    starting: bool
    ended: Sequence[StationVisit]
    closed_by: str
    why: Reason
