"""The timing model's own methods, compiled for kernels to call."""

from agv_fleet.compute.jit import subkernel
from agv_fleet.warehouse.timing import Timing

drive_ticks = subkernel(Timing.drive_ticks)
picked_at = subkernel(Timing.picked_at)
