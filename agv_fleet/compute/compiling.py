"""Lets one process compile the kernels, saying how far it is, while others wait and load them."""

import fcntl
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any

from agv_fleet.compute.jit import cache_folder

COMPILING = "Compiling the planner. This happens once, and takes about a minute."
WAITING = "Waiting for the planner, which another process is preparing."
Run = Callable[[], None]  # calls some kernels


class _NotOnDiskError(Exception):
    pass


def compile_once(
    needed: Iterable[Run], stages: Mapping[str, Run], announce: Callable[[str], None]
) -> None:
    """Load what is `needed`. If some of it is not on disk, compile all `stages`, by their names."""

    def give_up() -> None:
        raise _NotOnDiskError

    # Only Numba knows whether what is on disk still fits this code, this Python and this CPU.
    with suppress(_NotOnDiskError), _before_compiling(give_up):
        for run in needed:
            run()
        return

    say_once = cache(announce)

    def report(stage: str) -> None:
        say_once(COMPILING)
        say_once(stage)

    with _turn(announce):
        for number, (name, run) in enumerate(stages.items(), 1):
            with _before_compiling(partial(report, f"  step {number} of {len(stages)}: {name}")):
                run()


@contextmanager
def _turn(announce: Callable[[str], None]) -> Iterator[None]:
    """The system drops the lock if its process dies, and the next one goes on from there."""
    folder = cache_folder("solvers/routes")
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "compiling.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            announce(WAITING)
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@contextmanager
def _before_compiling(action: Callable[[], None]) -> Iterator[None]:
    from numba.core import event  # after `jit`, which says what to do about a missing Numba

    thread = threading.get_ident()  # the listener hears the user's other threads too

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            if threading.get_ident() == thread:
                action()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
