"""What passes between the traffic manager and a vehicle. The `.msg` files explain each field."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum


class Action(IntEnum):
    MOVE = 0
    LIFT = 1
    DROP = 2
    CHARGE = 3


@dataclass(frozen=True)
class Step:
    action: Action
    cell: int
    pallet: str = ""


@dataclass(frozen=True)
class PathCommand:
    agv: str
    session: int
    sequence: int
    route: int
    first_step: int
    steps: Sequence[Step]
    paused: bool = False


@dataclass(frozen=True)
class AgvState:
    agv: str
    session: int
    sequence: int
    stamp: float
    cell: int
    pallet: str
    route: int
    steps_done: int
    paused: bool = False
    step_failed: bool = False
    fault: str = ""
    battery: float = 1.0
