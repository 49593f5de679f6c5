"""Queues AGVs for a recycling cell, where dropping or turning takes time.

The timetable takes AGVs in the order that they leave their docks, which is not the order in which
they get here. So each books the first free slot from its arrival on.
"""

from agv_fleet.compute.jit import subkernel
from agv_fleet.model.motion.timing_kernels import counts_turns
from agv_fleet.solvers.schedule.ns_sa.model import Booking, Schedule

_SPREAD = 997  # between the slots of two cells, in the hash table


@subkernel
def queue_for_recycling(schedule: Schedule, cell: int, arrival: int) -> int:
    """Return the tick from which the AGV can drop."""
    timing = schedule.timing
    if not timing.handling_ticks and not counts_turns(timing):
        return arrival
    service = schedule.cells[cell].clearance + timing.handling_ticks
    arrival = max(arrival, _booked_until(schedule, cell, arrival // service - 1))
    slot = arrival // service
    while _booked_until(schedule, cell, slot):
        arrival = _booked_until(schedule, cell, slot)
        slot += 1
    booking = _booking(schedule, cell, slot)
    booking.play, booking.cell, booking.slot = schedule.totals[0].plays, cell, slot
    booking.until = arrival + service
    return arrival


@subkernel
def _booking(schedule: Schedule, cell: int, slot: int) -> Booking:
    return schedule.bookings[(cell * _SPREAD + slot) % len(schedule.bookings)]


@subkernel
def _booked_until(schedule: Schedule, cell: int, slot: int) -> int:
    """Return 0 for a free slot."""
    booking = _booking(schedule, cell, slot)
    is_booked = booking.play == schedule.totals[0].plays and booking.cell == cell
    return int(booking.until) if is_booked and booking.slot == slot else 0
