"""Runs the trials side by side, each in a process of its own."""

import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

from agv_fleet.errors import FleetError
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.runs.sizing.trial import Trial, run_trial

_REPORT_SECONDS = 0.25


def run_trials(
    scenarios: Sequence[Scenario], settings: Settings, on_progress: Callable[[int, int], None]
) -> Generator[Trial, None, None]:
    """Yield each as it ends. `on_progress` is told a fleet's size, and its orders done.

    Closing the iterator ends the workers, which a `concurrent.futures` pool cannot do.
    """
    waiting, cores = list(scenarios), len(os.sched_getaffinity(0))
    running: dict[Connection, tuple[BaseProcess, int]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < cores:
                _start(waiting.pop(), settings, running)
            ready = wait(list(running))
            for pipe in [pipe for pipe in running if pipe in ready]:
                worker, size = running[pipe]
                if isinstance(message := _receive(pipe, worker, size), Trial):
                    worker.join()
                    del running[pipe]
                    yield message
                else:
                    on_progress(size, message)
    finally:
        for worker, _ in running.values():
            worker.kill()
            worker.join()


def _start(
    scenario: Scenario, settings: Settings, running: dict[Connection, tuple[BaseProcess, int]]
) -> None:
    ours, theirs = multiprocessing.Pipe(duplex=False)
    arguments = scenario, settings, theirs, [ours, *running]
    # A fork has the kernels loaded already. It keeps Ctrl-C blocked, which is for us to act on.
    worker = multiprocessing.get_context("fork").Process(target=_work, args=arguments, daemon=True)
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        worker.start()
        running[ours] = worker, len(scenario.agvs)
    finally:
        theirs.close()
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])


def _receive(pipe: Connection, worker: BaseProcess, size: int) -> Trial | int:
    try:
        message: Trial | int | str = pipe.recv()
    except EOFError:
        worker.join()
        message = f"its process ended with status {worker.exitcode}"
    if isinstance(message, str):
        raise FleetError(f"the run with {size} AGVs failed: {message}")
    return message


def _work(
    scenario: Scenario, settings: Settings, pipe: Connection, parents: list[Connection]
) -> None:
    for end in parents:  # so that the pipe breaks if the parent is killed
        end.close()
    reported_at = 0.0

    def report(done: int) -> None:
        nonlocal reported_at
        if (now := time.monotonic()) > reported_at + _REPORT_SECONDS:
            reported_at = now
            pipe.send(done)

    with suppress(BrokenPipeError):
        try:
            pipe.send(run_trial(scenario, settings, report))
        except FleetError as error:
            pipe.send(str(error))
