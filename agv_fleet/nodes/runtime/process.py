"""Starts a node's process, spins it, and ends it promptly."""

import ctypes
import os
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from types import TracebackType
from typing import NoReturn

from rclpy.executors import Executor
from rclpy.signals import SignalHandlerOptions

from agv_fleet.errors import FleetError, InputError
from agv_fleet.nodes.launching.stack import BAD_INPUT, PARENT_VARIABLE
from agv_fleet.nodes.runtime.environment import (
    announce_often,
    find_log_folder,
    require_valid_domain,
)
from agv_fleet.nodes.runtime.executor import new_executor
from agv_fleet.nodes.runtime.logs import log
from agv_fleet.nodes.runtime.membership import start_ros
from agv_fleet.nodes.runtime.pulse import Pulse
from agv_fleet.nodes.runtime.shared_memory import remove_abandoned, remove_own_segment
from agv_fleet.starting import keep_pauses_short

_PR_SET_PDEATHSIG = 1
_WAKE_SECONDS = 0.1
_NICENESS = 10
_SWITCH_SECONDS = 0.0001  # the longest that a solver's thread keeps the executor waiting
_last_actions: list[Callable[[], None]] = []


def run_process(start: Callable[[Executor], object]) -> NoReturn:
    """`start` makes the nodes and adds them to the executor."""
    _end_with_parent()
    stops: list[object] = []
    try:
        executor = _start_ros()
        _on_stop(lambda number, _: _leave(0))  # starting up may take long
        _kept = start(executor)
        keep_pauses_short()
        sys.setswitchinterval(_SWITCH_SECONDS)
        _on_stop(lambda number, _: stops.append(number))  # not in the middle of a write
        pulse = Pulse()
        pulse.beat()
        log.info("ready")
        while not stops:
            executor.spin_once(_WAKE_SECONDS)
            pulse.beat()
    except Exception as error:
        end_with(type(error), error, error.__traceback__)
    _leave(0)


def yield_to_driving() -> None:
    """Lower this process's priority: on a busy machine, the releases of cells come first."""
    os.nice(_NICENESS)


def end_with(
    kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> NoReturn:
    """Say what went wrong, and end with the status that tells whether to start the node again."""
    if isinstance(error, KeyboardInterrupt):
        _leave(0)
    if isinstance(error, FleetError):
        sys.stderr.write(f"error: {error}\n")
    else:
        traceback.print_exception(kind, error, trace)
    _leave(BAD_INPUT if isinstance(error, InputError) else 1)


def at_exit(action: Callable[[], None]) -> None:
    """The latest comes first."""
    _last_actions.append(action)


def _start_ros() -> Executor:
    require_valid_domain()
    find_log_folder()
    announce_often()
    remove_abandoned()  # or a node that keeps being killed would fill the memory
    start_ros(signal_handler_options=SignalHandlerOptions.NO)
    return new_executor()


def _on_stop(handler: Callable[[int, object], None]) -> None:
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, handler)


def _leave(status: int) -> NoReturn:
    """Do not wait for a solver's thread: the journal already holds all that matters."""
    _on_stop(lambda number, _: None)  # the terminal and `ros2 launch` may each send one
    try:
        for action in reversed(_last_actions):
            try:
                action()
            except Exception:
                traceback.print_exc()
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        remove_own_segment()
    finally:
        os._exit(status)


def _end_with_parent() -> None:
    if parent := os.environ.get(PARENT_VARIABLE):
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
        if os.getppid() != int(parent):
            _leave(0)
