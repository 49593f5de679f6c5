"""Starts real processes for a test, and ends them all after it."""

import itertools
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

import agv_fleet  # by itself this loads no kernel, so conftest.py can still configure Numba
from agv_fleet.nodes.launching.stack import module_of

PATIENCE = 120  # seconds; a test that passes never waits this long
CLI = sys.executable, "-m", "agv_fleet"
QUICK = "--iterations", "50", "--tick-seconds", "0.03"


def wait_for(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.02)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def require_tool(name):
    """Return a program's path. Without it a test skips, except in CI, which installs it."""
    path = shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def children_of(parent):
    """Return the process id of each child by its command line."""
    found = {}
    for listing in Path(f"/proc/{parent.pid}/task").glob("*/children"):
        with suppress(OSError):  # the thread has ended
            for child in listing.read_text().split():
                with suppress(OSError):
                    line = Path(f"/proc/{child}/cmdline").read_text().replace("\0", " ")
                    found[line] = int(child)
    return found


def node_process(parent, name):
    return next(
        (pid for line, pid in children_of(parent).items() if f"{module_of(name)} " in line), None
    )


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


class Processes:
    def __init__(self, folder):
        self.folder = folder
        self._logs, self._numbers = {}, itertools.count()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._logs:
            children = children_of(process).values() if process.poll() is None else ()
            process.kill()
            for child in children:  # a stopped one would outlive the tests
                with suppress(ProcessLookupError):
                    os.kill(child, signal.SIGKILL)
                wait_for(lambda child=child: not is_alive(child))
            process.communicate()
            print(f"--- {process.args}\n{self.output(process)[-4000:]}")

    def start(self, *command, **options):
        log = self.folder / f"process-{next(self._numbers)}.log"
        with log.open("w") as file:
            options = {"cwd": self.folder, "stdin": subprocess.DEVNULL, **options}
            process = subprocess.Popen(list(map(str, command)), stdout=file, stderr=file, **options)
        self._logs[process] = log
        return process

    def cli(self, *arguments):
        return self.start(*CLI, *arguments)

    def run_cli(self, *arguments):
        """Return the exit status and the output."""
        process = self.cli(*arguments)
        return process.wait(PATIENCE), self.output(process)

    def node(self, name, prefix=(), **parameters):
        given = [part for key, value in parameters.items() for part in ("-p", f"{key}:={value}")]
        return self.start(
            *prefix,
            sys.executable,
            "-m",
            module_of(name),
            "--ros-args",
            "--disable-external-lib-logs",
            *given,
        )

    def output(self, process):
        return self._logs[process].read_text()

    def saved(self, scenario):
        agv_fleet.save_scenario(scenario, self.folder / "scenario")
        return self.folder / "scenario"
