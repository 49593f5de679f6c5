"""Tells a node that hangs from one that is slow. The launch files and the CLI share this."""

import os
import time
from contextlib import suppress
from pathlib import Path

from agv_fleet.nodes.runtime.pulse import last_beat

LOOK_SECONDS = 0.25
_MOST_IDLE_SECONDS = 10.0  # without a beat, while the node is stopped or asleep
_MOST_BUSY_SECONDS = 30.0  # of processor time without a beat, as in an endless loop
_LONGEST_STEP = 1.0  # a longer gap between looks means that we were paused too, as by Ctrl-Z
# A thread's state in /proc: it runs, or waits for a processor, the disk or a debugger.
_HAS_WORK, _STOPPED = set("RDt"), "T"


class HangWatch:
    """Watches one process. Only time in which it could have beaten counts against it.

    Until its first beat it is starting, and may wait as long as it likes for the compiler or a
    simulator's clock. Only being stopped counts then.
    """

    def __init__(self, name: str, pid: int, pulse: Path) -> None:
        self._name, self._pid, self._pulse = name, pid, pulse
        self._beat, self._looked_at = last_beat(pulse), time.monotonic()
        self._processor_seconds = self._idle = self._busy = 0.0

    def look(self, now: float) -> str | None:
        """Call this about every LOOK_SECONDS. If it returns words, log them and kill the node."""
        step, self._looked_at = min(now - self._looked_at, _LONGEST_STEP), now
        before, self._beat = self._beat, last_beat(self._pulse)
        try:
            user, system = _status(Path(f"/proc/{self._pid}"))[11:13]
        except (OSError, ValueError):  # it has just ended
            return None
        total = (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
        used, self._processor_seconds = total - self._processor_seconds, total
        states = self._thread_states() if self._beat == before else set()
        has_started = self._beat is not None and self._beat.pid == self._pid
        if not states or not (has_started or _STOPPED in states):
            self._idle = self._busy = 0.0
        elif states & _HAS_WORK and _STOPPED not in states:
            self._busy += min(used, step)
        else:
            self._idle += step
        if self._idle < _MOST_IDLE_SECONDS and self._busy < _MOST_BUSY_SECONDS:
            return None
        seconds, self._idle, self._busy = self._idle + self._busy, 0.0, 0.0
        return f"{self._name} hangs, with no sign of life for {seconds:.0f} s, and is killed"

    def _thread_states(self) -> set[str]:
        """All of them count: the executor sleeps while a starved solver holds Python's lock."""
        states = set()
        with suppress(OSError):
            for thread in Path(f"/proc/{self._pid}/task").iterdir():
                with suppress(OSError):
                    states.update(_status(thread)[:1])
        return states


def _status(folder: Path) -> list[str]:
    """Return the fields of proc(5)'s `stat` that follow the name, which may hold anything."""
    return (folder / "stat").read_bytes().rpartition(b")")[2].decode().split()
