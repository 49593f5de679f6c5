"""What a driver tells besides its AGV's state. `AgvNotices.msg` explains each field."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class AgvNotices:
    agv: str = ""
    session: int = 0
    held_by: str = ""
    warnings: Sequence[str] = ()
    needs_charge: bool = False
    takes_charge: bool = False


NO_NOTICES = AgvNotices()
