"""Removes the files that Fast DDS leaves in /dev/shm when a process ends without leaving ROS."""

import fcntl
import os
import re
import signal
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

_FOLDER = Path("/dev/shm")
# A process's segment, or a port that several share. Fast DDS 3, as in Kilted, says `fastdds`.
_NAME = re.compile(r"(?:sem\.)?(fast(?:rtps|dds)_(?:port\d+|[0-9a-f]{16}))(?:_el|_sl|_mutex)?")


def remove_own_segment() -> None:
    """For a process that is about to end. It holds a lock file open for its own segment."""
    for descriptor in Path("/proc/self/fd").glob("*"):
        with suppress(OSError):
            lock = descriptor.readlink()
            found = _NAME.fullmatch(lock.name)
            if found and lock == _FOLDER / f"{found[1]}_el" and "port" not in lock.name:
                (_FOLDER / found[1]).unlink(missing_ok=True)
                lock.unlink()


def remove_abandoned(folder: Path = _FOLDER) -> None:
    """Remove the segments whose owners are dead, and the ports that no process uses."""
    with suppress(OSError):
        for name in {found[1] for found in map(_NAME.fullmatch, os.listdir(folder)) if found}:
            if "port" in name:
                # The mutex goes last, so a newcomer to the port waits until the rest is gone.
                files = name, f"{name}_el", f"{name}_sl", f"sem.{name}_mutex"
                remove_if_unused(folder / file for file in files)
            elif remove_if_unused([folder / f"{name}_el"]):
                with suppress(OSError):
                    (folder / name).unlink()  # peers keep a dead owner's segment mapped for a while


def remove_if_unused(paths: Iterable[Path]) -> bool:
    """Remove all of these files, or none. Return whether any was removed."""
    with suppress(OSError), ExitStack() as leases:
        unused = [path for path in paths if _lease(path, leases)]
        for path in unused:
            path.unlink()
        return bool(unused)
    return False


def _lease(path: Path, leases: ExitStack) -> bool:
    """Return whether the file exists. Raises OSError if it is in use, or is another user's.

    Linux grants a write lease only on a file that nobody else has open or mapped, in any
    container, and holds back whoever opens it until we close it.
    """
    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOFOLLOW)
    except FileNotFoundError:
        return False
    leases.callback(os.close, descriptor)
    fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)  # the usual SIGIO would end us
    fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_WRLCK)
    return True
