"""The nodes that every fleet runs. Each module here is installed as an executable."""

import sys

from agv_fleet.starting import start_quickly

start_quickly()

from agv_fleet.nodes.runtime.process import end_with  # noqa: E402

# These nodes load Numba as they are imported, so they may fail before their `main` has begun.
sys.excepthook = end_with
