"""The work that orders give rise to: picks, jobs and tasks.

Routing, cell release and the pallet ledger read only what a task states, never its kind. So a new
kind of trip is a member of `TaskKind` and a row in `_TRIPS`.
"""

from dataclasses import dataclass
from enum import Enum, IntEnum

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.vehicle import Action

_TRIPS_BEFORE_DUE, _PRESSURE_WHEN_DUE = 3, 10


@dataclass(frozen=True)
class Pick:
    order: str
    sku: str
    quantity: int


@dataclass(frozen=True)
class Job:
    """One visit of a pallet to a picking station. A pallet's jobs are done in order of id."""

    id: int
    batch: int
    pallet: str
    dock: int  # a proposal, which the dispatcher may revise
    destination: int  # likewise: where the pallet goes after picking
    empties: bool
    picks: tuple[Pick, ...]
    agvs: tuple[str, ...] = ()  # those that may carry the pallet; empty for any
    stations: tuple[int, ...] = ()  # those that it may go to; empty for any
    tentative: bool = False  # it may yet be withdrawn, so its pallet must not be lifted
    demand: float = 0.0  # how often the pallet is likely to be wanted; the mean pallet has 1


@dataclass(frozen=True)
class Urgency:
    """What it costs to keep an order waiting."""

    order: str
    weight: float  # of each tick; a new order of the usual priority has 1
    due_in: float  # ticks; infinite for an order with no due time

    def pressure(self, trip_ticks: float) -> float:
        """Return the weight, which grows over the last few trips before the order is due."""
        nearness = min(1.0, max(0.0, 1 - self.due_in / (_TRIPS_BEFORE_DUE * trip_ticks)))
        return self.weight * (1 + _PRESSURE_WHEN_DUE * nearness)


class Stage(IntEnum):
    """How far a pallet is through its visit to a station."""

    STORED = 0  # or on a replenishment cell
    FETCHED = 1  # on its way to a dock
    PICKED = 2  # on or from a dock, bound for storage
    EMPTIED = 3  # on or from a dock, bound for recycling


class TaskKind(str, Enum):
    OUTBOUND = "outbound"  # from storage to a dock
    RETURN = "return"  # from a dock to storage
    RECYCLE = "recycle"  # from a dock to recycling
    STOW = "stow"  # from a dock to storage, emptied, while recycling is out of reach
    RELOCATE = "relocate"  # to storage, without a visit to a dock
    TRANSFER = "transfer"  # from or to a replenishment cell, or where an operator says
    CHARGE = "charge"  # empty, to a charger
    GO_TO = "go-to"  # empty, to any cell
    GO_VIA = "go-via"  # the same, but the AGV only stops there, and then makes way


@dataclass(frozen=True)
class Trip:
    """What the tasks of one kind have in common."""

    last_step: Action  # at the target; a trip that ends in a drop carries a pallet
    awaits_picks: bool = False  # the job's picks must be booked before the lift
    carried_as: Stage | None = None  # the pallet's stage once lifted; None leaves it as it was
    left_as: Stage | None = None  # and once dropped; None takes it off the floor
    if_emptied: bool | None = None  # it is void unless the picks turn out so; None for either way
    passes: bool = False  # it leaves its target free, so it needs no turn there


_TRIPS = {
    TaskKind.OUTBOUND: Trip(Action.DROP, carried_as=Stage.FETCHED, left_as=Stage.PICKED),
    TaskKind.RETURN: Trip(Action.DROP, awaits_picks=True, left_as=Stage.STORED, if_emptied=False),
    TaskKind.RECYCLE: Trip(Action.DROP, awaits_picks=True, if_emptied=True),
    TaskKind.STOW: Trip(Action.DROP, awaits_picks=True, left_as=Stage.STORED),
    TaskKind.RELOCATE: Trip(Action.DROP, carried_as=Stage.PICKED, left_as=Stage.STORED),
    TaskKind.TRANSFER: Trip(Action.DROP, carried_as=Stage.PICKED, left_as=Stage.STORED),
    TaskKind.CHARGE: Trip(Action.CHARGE),
    TaskKind.GO_TO: Trip(Action.MOVE),
    TaskKind.GO_VIA: Trip(Action.MOVE, passes=True),
}


@dataclass(frozen=True)
class Task:
    """One trip of one AGV. It follows the tasks listed before it that use its AGV or its ends."""

    kind: TaskKind
    job: int
    pallet: str
    agv: str  # that does it
    source: int  # where it lifts; NONE where the pallet is already aboard, or there is none
    target: int
    dwell: int = 0  # ticks that the pallet stays at the target; on a dock, at least `pick_ticks`
    agvs: tuple[str, ...] = ()  # those that may do it; empty for any
    stations: tuple[int, ...] = ()  # those whose docks may be its target; empty for any

    @property
    def trip(self) -> Trip:
        return _TRIPS[self.kind]

    @property
    def carries(self) -> bool:
        return self.trip.last_step == Action.DROP

    @property
    def presents(self) -> bool:
        """Whether it brings its pallet to a picker."""
        return self.trip.left_as == Stage.PICKED

    @property
    def discards(self) -> bool:
        """Whether its pallet leaves the floor at the target."""
        return self.carries and self.trip.left_as is None

    @property
    def uses(self) -> set[object]:
        """Its AGV and its cells. Tasks that share one are done in the order of their list."""
        leaves_nothing = self.discards or self.trip.passes
        return {self.agv, self.source, NONE if leaves_nothing else self.target} - {NONE}


def permits(allowed: tuple[object, ...], candidate: object) -> bool:
    """Read a job's or a task's `agvs` or `stations`."""
    return not allowed or candidate in allowed


TimedTask = tuple[Task, int, int]  # with the ticks of its lift and its drop
