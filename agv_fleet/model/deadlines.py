"""How long the controllers wait for people and equipment before they act, or say why they cannot.

All follow from `give_up_after`, within which an order that waits must name its cause.
"""

from dataclasses import dataclass

from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.settings import Settings

_OUTLOOK_MOVES = 10  # a fleet that drives sends a fresh outlook after so many


@dataclass(frozen=True)
class Deadlines:
    """In seconds."""

    outlook: float  # for a fleet that drives to send a fresh one
    station: float  # to confirm a pallet's picks
    retry: float  # before a cell where a step failed may be tried again
    detour: float  # before a load that a halted AGV cuts off from the docks is put back
    charger: float  # for a battery to rise, which it may report in whole percents
    progress: float  # for any AGV to make a step, while there is work
    opening: float  # the same, before the first step: the opening plan has to be made

    @classmethod
    def of(cls, settings: Settings) -> "Deadlines":
        timing, limit = Timing.of(settings), settings.give_up_after
        picking = timing.seconds(timing.picking_ticks())
        between_outlooks = max(1.0, timing.usual_seconds(_OUTLOOK_MOVES))
        picking += timing.seconds(timing.handling_ticks + 2 * timing.turn_ticks)
        progress = max(0.9 * limit, 1.5 * between_outlooks + picking + settings.live_time_limit)
        return cls(
            outlook=between_outlooks,
            station=max(0.75 * limit, picking),
            retry=limit / 2,
            detour=limit / 4,
            charger=max(2 * limit, between_outlooks),
            progress=progress,
            opening=progress + settings.time_limit,
        )
