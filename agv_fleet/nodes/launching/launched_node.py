"""A node under `ros2 launch`, which comes back as it was when it dies or hangs."""

import os
import signal
import time
from contextlib import suppress
from copy import copy
from pathlib import Path
from typing import Any

from launch.actions import GroupAction, OpaqueFunction, TimerAction
from launch.logging import get_logger
from launch_ros.actions import Node

from agv_fleet.nodes.launching.hangs import LOOK_SECONDS, HangWatch
from agv_fleet.nodes.launching.restarts import Restarts
from agv_fleet.nodes.runtime.pulse import PULSE_VARIABLE, pulse_file


class LaunchedNode:
    """`respawn=True` has one fixed delay, and would also bring back a node that refuses its input.

    By the time that a node dies, the groups around it have ended. So their domain, namespace,
    remappings and localhost guard are kept here.
    """

    def __init__(self, name: str, parameters: list[Path], context: Any, **variables: str) -> None:
        self._name, self._parameters = name, parameters
        self._pulse = pulse_file(parameters[0].parent, name)
        self._environment = {**context.environment, **variables, PULSE_VARIABLE: str(self._pulse)}
        self._configurations = {k: copy(v) for k, v in context.launch_configurations.items()}
        self._restarts = Restarts(name, time.monotonic(), gives_up=False)

    def action(self) -> Any:
        return GroupAction([OpaqueFunction(function=self._start)])

    def _start(self, context: Any) -> list[Any]:
        for current, kept in (
            (context.environment, self._environment),
            (context.launch_configurations, self._configurations),
        ):
            current.clear()
            current.update(kept)
        node = Node(
            package="agv_fleet",
            executable=self._name,
            parameters=self._parameters,
            output="screen",
            on_exit=self._on_exit,
        )
        self._watch(node, context, None)
        return [node]

    def _watch(self, node: Any, context: Any, watch: HangWatch | None) -> None:
        """Repeats on launch's own loop until the node ends. Shutting down has its own timeouts."""
        if context.is_shutdown or node.return_code is not None:
            return
        if pid := (node.process_details or {}).get("pid"):
            watch = watch or HangWatch(self._name, pid, self._pulse)
            if words := watch.look(time.monotonic()):
                get_logger("agv_fleet").error(words)
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
        context.asyncio_loop.call_later(LOOK_SECONDS, self._watch, node, context, watch)

    def _on_exit(self, event: Any, context: Any) -> list[Any] | None:
        if context.is_shutdown:
            return None
        # A refusal raises. Unlike `Shutdown`, that ends `ros2 launch` with a status other than 0.
        restart = self._restarts.after(event.returncode, time.monotonic())
        logger = get_logger("agv_fleet")
        (logger.error if restart.is_alert else logger.warning)(restart.words)
        return [TimerAction(period=restart.delay, actions=[self.action()])]
