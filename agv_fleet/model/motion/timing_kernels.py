"""The timing model's own methods, compiled for kernels to call."""

from agv_fleet.compute.jit import subkernel
from agv_fleet.model.layout import compass as headings
from agv_fleet.model.motion.timing import Timing

counts_turns = subkernel(Timing.counts_turns)
drive_ticks = subkernel(Timing.drive_ticks)
usual_ticks = subkernel(Timing.usual_ticks)
leaving_ticks = subkernel(Timing.leaving_ticks)
picked_at = subkernel(Timing.picked_at)
heading_of = subkernel(headings.heading_of)
quarter_turns = subkernel(headings.quarter_turns)
