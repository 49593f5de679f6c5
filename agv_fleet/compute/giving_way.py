"""Lets a node's other threads stand back while its main thread answers the vehicles.

Python's threads take equal turns, so a long loop in a solver would halve the pace of the releases.
"""

import threading
import time

_LONGEST_SECONDS = 0.01  # of one wait, so that a main thread that never rests starves nobody
_is_calm = threading.Event()
_is_calm.set()
_busy_until = 0.0  # at the latest: under a simulator's clock, the answer may be long in coming


def set_main_thread_busy(is_busy: bool) -> None:
    global _busy_until
    if is_busy:
        _busy_until = time.monotonic() + 2 * _LONGEST_SECONDS
        _is_calm.clear()
    else:
        _is_calm.set()


def give_way() -> None:
    """Call this often in a long loop of plain Python. Kernels run beside the main thread anyway."""
    if not _is_calm.is_set() and time.monotonic() < _busy_until:
        if threading.current_thread() is not threading.main_thread():
            _is_calm.wait(_LONGEST_SECONDS)
