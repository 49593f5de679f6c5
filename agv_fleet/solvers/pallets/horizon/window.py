"""What one round of rolling pallet NS-SA is given, and what it returns."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.reasons import Reason
from agv_fleet.model.scenario import Quantities
from agv_fleet.model.work import Job, Urgency


class Draw(NamedTuple):
    """A pick that is planned, and may still be changed."""

    pallet: str
    station: int  # NONE for any, where stations have no slots
    sku: str
    quantity: int


@dataclass(frozen=True)
class OpenOrder:
    urgency: Urgency
    need: Quantities  # beyond what firm jobs will pick
    draws: Sequence[Draw] = ()  # from the last round
    station: int = NONE  # where it has a slot, whatever this round decides
    firm_jobs: Sequence[int] = ()  # that pick the rest of it


@dataclass(frozen=True)
class SlotUse:
    """Of one station, by the orders that have goods there or that firm jobs will serve."""

    holders: list[str] = field(default_factory=list)  # each has a slot until it is complete
    # One visit completes each of these, so one slot will do for all.
    passing: list[str] = field(default_factory=list)
    uncleared: list[str] = field(default_factory=list)  # closed, with their goods still there

    @property
    def held(self) -> int:
        return len(self.holders) + len(self.uncleared)

    @property
    def slots(self) -> int:
        return self.held + bool(self.passing)


@dataclass(frozen=True)
class WindowParams:
    """Prices are in ticks of one order's wait."""

    queue_share: float = 0.75  # of the orders that wait, which one more trip goes ahead of
    picker_share: float = 0.3  # of a station's picks, which one more pick holds up
    dock_price: float = 1.0  # for each pair of visits to one station, over its docks
    approach_share: float = 0.12  # of the floor's width and height: the drive to the next pallet
    hot: float = 0.15  # the annealer's first temperature, in the price of a usual trip
    cold: float = 0.02  # and its last
    moves_per_choice: int = 8


@dataclass(frozen=True)
class Window:
    """The most pressing orders. There are never many, however long the queue."""

    orders: Mapping[str, OpenOrder]
    stock: Mapping[str, Quantities]  # on each pallet, less what firm jobs will pick
    firm_jobs: Sequence[Job]  # that are not yet picked
    slots: Sequence[SlotUse]  # by station
    full_jobs: Collection[int] = ()  # those of the firm ones that get no more picks
    params: WindowParams = WindowParams()


@dataclass(frozen=True)
class WindowPlan:
    draws: dict[str, list[Draw]]  # by order; none for one that must wait
    refused: dict[str, Reason]  # the orders that cannot be served as the floor is
    docks: dict[tuple[str, int], int]  # to propose, by pallet and station
    stations_for: dict[str, list[int]]  # that could take each order which waits for a slot
    history: list[float]
