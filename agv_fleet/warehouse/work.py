"""The work that orders give rise to: picks, jobs and tasks."""

from dataclasses import dataclass
from enum import Enum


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


class TaskKind(str, Enum):
    OUTBOUND = "outbound"
    RETURN = "return"
    RECYCLE = "recycle"
    CHARGE = "charge"  # an empty trip to a charger, which plans do not list


@dataclass(frozen=True)
class Task:
    """One AGV carries one pallet. `source` is NONE where it has already lifted it."""

    kind: TaskKind
    job: int
    pallet: str
    agv: str
    source: int
    target: int
