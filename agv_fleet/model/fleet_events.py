"""What a warehouse system is told of: picks, finished orders, changes in stock, and alerts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.reasons import NO_REASON, Reason


class EventKind(str, Enum):
    """The values are published in `FleetEvent.msg`, so they never change."""

    PICK = "pick"
    ORDER_DONE = "order_done"
    ORDER_CANCELLED = "order_cancelled"
    ORDER_WAITING = "order_waiting"
    STOCK_CHANGED = "stock_changed"
    PALLET_EMPTIED = "pallet_emptied"
    PALLET_RECEIVED = "pallet_received"
    PALLET_MOVED = "pallet_moved"
    TRANSFER_DROPPED = "transfer_dropped"
    AGV_ARRIVED = "agv_arrived"
    ALERT = "alert"
    ALERT_CLEARED = "alert_cleared"
    SLOT_CLEARED = "slot_cleared"


@dataclass(frozen=True)
class FleetEvent:
    """A kind, and those of the other fields that it is about. `FleetEvent.msg` explains each."""

    kind: EventKind
    number: int = 0
    time: float = 0.0
    order: str = ""
    pallet: str = ""
    agv: str = ""
    sku: str = ""
    quantity: int = 0
    change: int = 0
    station: int = 0
    cell: int = NONE
    contents: Mapping[str, int] = field(default_factory=dict)
    why: Reason = NO_REASON
    arrived: float = 0.0
