"""Runs nodes as child processes, as `ros2 launch` would, and restarts any that dies or hangs."""

import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from agv_fleet.nodes.launching.hangs import HangWatch
from agv_fleet.nodes.launching.restarts import Restarts
from agv_fleet.nodes.launching.stack import (
    DRAWN_TOKEN_VARIABLE,
    LISTENER_VARIABLE,
    PARENT_VARIABLE,
    WEB_NODE,
    module_of,
)
from agv_fleet.nodes.runtime.pulse import PULSE_VARIABLE, pulse_file

_GRACE_SECONDS = 5.0  # to close their journals


@dataclass(frozen=True)
class WebAccess:
    """The parent keeps the socket open, so requests wait while the web node starts again."""

    listener: socket.socket
    drawn_token: str  # empty where the user has set one


class Children:
    """`say` takes a level and a text. `relay`, if given, takes each line that the nodes log."""

    def __init__(
        self,
        names: Iterable[str],
        parameters: Path,
        say: Callable[[str, str], None],
        *,
        namespace: str = "",
        remappings: Iterable[str] = (),
        relay: Callable[[str], None] | None = None,
        web: WebAccess | None = None,
    ) -> None:
        names, self._web = [*names, *([WEB_NODE] if web else [])], web
        self._parameters, self._namespace = parameters, namespace
        self._remappings = [part for rule in remappings for part in ("-r", rule)]
        self._say, self._relay = say, relay
        self._restarts = {name: Restarts(name, time.monotonic(), gives_up=True) for name in names}
        self._due_at: dict[str, float] = {}
        self._watches: dict[str, HangWatch] = {}
        self._readers: dict[str, threading.Thread] = {}
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> "Children":
        for name in self._restarts:
            self._start(name)
        return self

    def __exit__(self, *_: object) -> None:
        for process in self.processes.values():
            process.terminate()
        last_resort = threading.Timer(_GRACE_SECONDS, self._kill)
        last_resort.start()
        for process in self.processes.values():
            process.wait()
        last_resort.cancel()
        for reader in self._readers.values():
            reader.join(_GRACE_SECONDS)

    def respawn(self) -> None:
        """Call this often. Raises FleetError where a node's end is the end of the run."""
        for name, process in self.processes.items():
            now = time.monotonic()
            if (status := process.poll()) is None:
                if words := self._watches[name].look(now):
                    self._say("error", words)
                    process.kill()
                continue
            if name not in self._due_at:
                restart = self._restarts[name].after(status, now)
                self._say("error" if restart.is_alert else "warning", restart.words)
                self._due_at[name] = now + restart.delay
            if now >= self._due_at[name]:
                del self._due_at[name]
                self._start(name)

    def _kill(self) -> None:
        for process in self.processes.values():
            process.kill()

    def _start(self, name: str) -> None:
        command = [sys.executable, "-m", module_of(name), "--ros-args"]
        command += ["--params-file", str(self._parameters), "--disable-external-lib-logs"]
        command += ["-r", f"__ns:={self._namespace}"] if self._namespace else []
        command += self._remappings
        pulse = pulse_file(self._parameters.parent, name)
        variables, inherited = {PARENT_VARIABLE: str(os.getpid()), PULSE_VARIABLE: str(pulse)}, []
        if self._web and name == WEB_NODE:
            inherited.append(self._web.listener.fileno())
            variables[LISTENER_VARIABLE] = str(inherited[0])
            variables[DRAWN_TOKEN_VARIABLE] = self._web.drawn_token
        process = self.processes[name] = subprocess.Popen(
            command,
            cwd=self._parameters.parent,  # so that no `agv_fleet` in the user's folder is imported
            env=os.environ | variables,
            pass_fds=inherited,
            stdin=subprocess.DEVNULL,
            stderr=subprocess.PIPE if self._relay else None,
            start_new_session=True,  # Ctrl-C goes to the parent, which then ends them all
        )
        self._watches[name] = HangWatch(name, process.pid, pulse)
        if self._relay:
            arguments = process.stderr, self._relay
            self._readers[name] = threading.Thread(target=_pass_on, args=arguments, daemon=True)
            self._readers[name].start()


def _pass_on(stream: IO[bytes], relay: Callable[[str], None]) -> None:
    with stream:
        for line in stream:
            relay(line.decode(errors="replace").rstrip())
