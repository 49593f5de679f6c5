"""Ends a command's process on time, even if a library hangs as it cleans up."""

import ctypes
import sys
import time
from contextlib import suppress

_SIGEV_THREAD = 2


class _Expiry(ctypes.Structure):
    """C's `struct sigevent`: what a timer does when it runs out."""

    _fields_ = (
        ("argument", ctypes.c_int * (ctypes.sizeof(ctypes.c_void_p) // 4)),
        ("signal", ctypes.c_int),
        ("manner", ctypes.c_int),
        ("function", ctypes.c_void_p),
        ("unused", ctypes.c_byte * 64),
    )


def exit_within(seconds: int, status: int) -> None:
    """Have the C library end the process with `status`, unless it has ended by then.

    No Python thread or signal handler could do it: ROS keeps the interpreter's lock as it hangs.
    """
    with suppress(OSError):
        sys.stdout.flush()  # a slow reader of the output is waited for
        sys.stderr.flush()
    libc, timer = ctypes.CDLL(None), ctypes.c_void_p()
    expiry = _Expiry((status,), 0, _SIGEV_THREAD, ctypes.cast(libc._exit, ctypes.c_void_p))
    if libc.timer_create(time.CLOCK_MONOTONIC, ctypes.byref(expiry), ctypes.byref(timer)) == 0:
        once = (ctypes.c_long * 4)(0, 0, seconds, 0)  # `struct itimerspec`, with no interval
        libc.timer_settime(timer, 0, once, None)
