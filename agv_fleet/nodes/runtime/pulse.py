"""A node's sign of life: the time at which its executor last turned, in a small file.

Whoever starts the nodes names the files, one for each node in one folder. Any of those processes
can read them at once, with no help from ROS or from the node that may be hanging.
"""

import math
import os
import struct
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

PULSE_VARIABLE = "AGV_FLEET_PULSE"  # the node's own file
_BEAT_SECONDS = 0.05  # at most this often, however fast the executor turns
_RECORD = struct.Struct("qd")


class Beat(NamedTuple):
    pid: int
    at: float  # by `time.monotonic`, which all processes share


def pulse_file(scratch: Path, node: str) -> Path:
    return scratch / f"{node}.pulse"


def last_beat(path: Path) -> Beat | None:
    """There is none until the node has started for the first time."""
    try:
        return Beat(*_RECORD.unpack(path.read_bytes()))
    except (OSError, struct.error):
        return None


class Pulse:
    """The node's side. Make it once the node has started. One that nobody watches has no file."""

    def __init__(self) -> None:
        self._beaten_at, self._file = -math.inf, None
        if path := os.environ.get(PULSE_VARIABLE):
            with suppress(OSError):
                self._file = os.open(path, os.O_WRONLY | os.O_CREAT, 0o600)
        if "numba" in sys.modules:
            self._beat_while_compiling()

    def beat(self) -> None:
        if self._file is not None and (now := time.monotonic()) > self._beaten_at + _BEAT_SECONDS:
            self._beaten_at = now
            with suppress(OSError):  # a full disk must not end the node
                os.pwrite(self._file, _RECORD.pack(os.getpid(), now), 0)

    def _beat_while_compiling(self) -> None:
        """A kernel that is first needed after the start holds up the executor, but is no hang."""
        from numba.core import event

        beat = self.beat

        class Listener(event.Listener):  # type: ignore[misc]
            def on_start(self, _: Any) -> None:
                beat()

            on_end = on_start

        event.register("numba:run_pass", Listener())
