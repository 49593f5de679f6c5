"""What the control nodes tell each other. The `.msg` files of the same names explain each field.

Each message states all that its sender knows on the subject, so a node that starts late or again
needs only the latest.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

from agv_fleet.model.fleet_events import FleetEvent
from agv_fleet.model.outlook import PalletPlace, Transfer
from agv_fleet.model.reasons import JAMS, NO_REASON, Reason
from agv_fleet.model.work import Job, Pick, Stage, Task, Urgency


class OrderState(str, Enum):
    WAITING = "waiting"
    PLANNED = "planned"
    PICKING = "picking"
    DONE = "done"
    CANCELLED = "cancelled"


class Activity(str, Enum):
    """The state that an AGV is shown in."""

    STARTING = "starting"
    IDLE = "idle"
    WORKING = "working"
    PICKING = "picking"
    WAITING = "waiting"
    CHARGING = "charging"
    PAUSED = "paused"
    OUT_OF_SERVICE = "out of service"
    STALLED = "stalled"
    LOST = "lost"
    FAULT = "fault"
    RECALLED = "recalled"
    JAMMED = "jammed"


@dataclass(frozen=True)
class JobList:
    revision: int
    next_job: int
    live: bool
    jobs: Sequence[Job]
    orders: Sequence[Urgency] = ()
    demand_rate: float = 0.0
    to_store: Sequence[str] = ()
    to_store_demand: Sequence[float] = ()


@dataclass(frozen=True)
class Assignment:
    revision: int
    live: bool
    tasks: Sequence[Task]
    replaces: int = 0
    wait_near: Sequence[int] = ()


@dataclass(frozen=True)
class Zone:
    docks: Sequence[int]
    cells: Sequence[int]


@dataclass(frozen=True)
class Zoning:
    batch: int
    zones: Sequence[Zone]


@dataclass(frozen=True)
class DockVisit:
    job: int
    pallet: str
    dock: int


@dataclass(frozen=True)
class DockVisits:
    sequence: int
    visits: Sequence[DockVisit]


@dataclass(frozen=True)
class PickResult:
    job: int
    pallet: str
    emptied: bool
    picks: Sequence[Pick]
    picked_at: Sequence[float] = ()


@dataclass(frozen=True)
class PickResults:
    results: Sequence[PickResult]


@dataclass(frozen=True)
class OrderStatus:
    order: str
    state: OrderState
    why: Reason = NO_REASON
    due: float = 0.0
    priority: int = 0
    station: int = 0


@dataclass(frozen=True)
class OrderSummary:
    total: int
    done: int
    cancelled: int
    open_jobs: int
    settled_at: int
    waiting: Sequence[OrderStatus]
    floor_events: int = 0
    done_with_due: int = 0
    done_late: int = 0
    open_with_due: int = 0
    overdue: int = 0
    due_soon: int = 0
    pressing: Sequence[OrderStatus] = ()

    @property
    def open(self) -> int:
        return self.total - self.done - self.cancelled

    @property
    def late(self) -> int:
        """The orders that were done after their due time, or are open past it."""
        return self.done_late + self.overdue


@dataclass(frozen=True)
class OrderProgress:
    held_up: bool
    stands_still: bool
    floor_events: int


@dataclass(frozen=True)
class FleetEvents:
    events: Sequence[FleetEvent]


@dataclass(frozen=True)
class FloorEvents:
    events: Sequence[FleetEvent]


@dataclass(frozen=True)
class Arrivals:
    start: float
    left: int
    total: int


@dataclass(frozen=True)
class AgvStatus:
    agv: str
    state: Activity
    why: Reason
    cell: int
    goal: int
    pallet: str
    battery: float
    released: Sequence[int]
    planned: Sequence[int]
    waits_for: str


@dataclass(frozen=True)
class BlockedCell:
    cell: int
    why: Reason

    @property
    def is_jam(self) -> bool:
        return self.why.cause in JAMS


@dataclass(frozen=True)
class FleetStatus:
    revision: int
    paused: bool
    idle: bool
    agvs: Sequence[AgvStatus]
    blocked: Sequence[BlockedCell]
    alerts: Sequence[Reason] = ()
    transfers: Sequence[Transfer] = ()
    closed_stations: tuple[int, ...] = ()
    closed_by: tuple[str, ...] = ()


@dataclass(frozen=True)
class PalletState:
    pallet: str
    cell: int
    stage: Stage
    carrier: str
    last_job: int
    agvs: tuple[str, ...] = ()


@lru_cache(50_000)  # few pallets change from one list to the next
def pallet_state(pallet: str, place: PalletPlace) -> PalletState:
    return PalletState(pallet, **vars(place))


@dataclass(frozen=True)
class PalletStates:
    pallets: Sequence[PalletState]


@dataclass(frozen=True)
class SolverReport:
    stage: str
    method: str
    history: Sequence[float]
    makespan: int = 0
    conflicts_by_kind: Sequence[int] = ()
