"""What a person has done on the floor while the fleet was stopped, to make way for an edit."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from agv_fleet.model.layout.floor import Point


@dataclass(frozen=True)
class ByHand:
    """None in place of a point means that it was taken off the floor."""

    pallets: Mapping[str, Point | None] = field(default_factory=dict)
    agvs: Mapping[str, Point | None] = field(default_factory=dict)  # each has been stopped
    stations: Mapping[int, int] = field(default_factory=dict)  # where a gone one's goods are now

    def __bool__(self) -> bool:
        return bool(self.pallets or self.agvs or self.stations)


NOTHING_BY_HAND = ByHand()
