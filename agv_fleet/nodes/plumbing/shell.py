"""Connects a controller to ROS: topics, a timer, services, and a thread for solving."""

import math
import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from rclpy.node import Node

from agv_fleet.control.controller import Controller
from agv_fleet.errors import JournalError
from agv_fleet.messages import FleetStatus, PalletStates
from agv_fleet.nodes.plumbing.clock import every, steady_time, while_needed
from agv_fleet.nodes.plumbing.logs import log
from agv_fleet.nodes.plumbing.services import serve
from agv_fleet.nodes.plumbing.topics import agv_namespace
from agv_fleet.nodes.plumbing.wire import Wire
from agv_fleet.warehouse.outlook import Outlook
from agv_fleet.warehouse.vehicle import PathCommand

_POLL_SECONDS = 0.002, 0.05
_SOLVER_NICENESS = 5  # on Linux, of that thread alone
_BULKY = Outlook, FleetStatus, PalletStates  # converted in a thread, so that no release waits
_BATCH_SECONDS = 0.003
_COMPLAINT_SECONDS = 5.0


class Shell:
    def __init__(
        self,
        node: Node,
        controller: Controller,
        wire: Wire,
        tick_seconds: float,
    ) -> None:
        self._node, self._controller, self._wire = node, controller, wire
        self._publishers: dict[object, Callable[[Any], None]] = {
            kind: wire.publisher(node, kind) for kind in controller.WRITES
        }
        self._solver = ThreadPoolExecutor(1, initializer=lambda: os.nice(_SOLVER_NICENESS))
        self._sender = ThreadPoolExecutor(1)
        self._sending: deque[Future[None]] = deque()
        self._solving: Future[Callable[[float], None]] | None = None
        self._is_behind, self._sent_at = False, 0.0
        self._complained_at = -math.inf
        self._before_poll: Callable[[float], None] = lambda now: None
        self._catch_up_soon = while_needed(node, _BATCH_SECONDS, self._catch_up)
        for kind in controller.READS:
            wire.subscribe(node, kind, self._receive)
        every(node, min(max(tick_seconds / 5, _POLL_SECONDS[0]), _POLL_SECONDS[1]), self._poll)

    def serve(self, kind: Any, name: str, handle: Callable[[Any, Any], str]) -> None:
        """`handle` journals the change, and returns the answer's words. To refuse, it raises."""
        serve(self._node, kind, name, handle, then=lambda: self._guarded(lambda now: None))

    def before_each_poll(self, action: Callable[[float], None]) -> None:
        self._before_poll = action

    def command_publisher(self, agv: str) -> Callable[[Any], None]:
        if agv not in self._publishers:
            self._publishers[agv] = self._wire.publisher(
                self._node, PathCommand, agv_namespace(agv, self._node.get_namespace()) + "/"
            )
        return self._publishers[agv]

    def _receive(self, message: object) -> None:
        """Reports come in bursts, so every few are journalled and answered together."""
        self._is_behind = True
        self._guarded(lambda now: self._controller.receive(message, now), sends=False)
        if steady_time() > self._sent_at + _BATCH_SECONDS:
            self._catch_up()
        else:
            self._catch_up_soon()

    def _catch_up(self) -> bool:
        if was_behind := self._is_behind:
            self._guarded(lambda now: None)
        return was_behind

    def _poll(self) -> None:
        if self._solving and self._solving.done():
            solved, self._solving = self._solving, None
            self._guarded(solved.result())
        self._guarded(self._before_poll, sends=False)
        self._guarded(self._controller.poll)

    def _guarded(self, event: Callable[[float], None], *, sends: bool = True) -> None:
        """With no journal nothing goes out, and the fleet rests until there is one again."""
        try:
            event(steady_time())
            if sends:
                self._send()
        except JournalError as error:
            if steady_time() > self._complained_at + _COMPLAINT_SECONDS:
                self._complained_at = steady_time()
                log.error("%s", error)

    def _send(self) -> None:
        for message in self._controller.drain(steady_time()):
            if isinstance(message, PathCommand):
                self.command_publisher(message.agv)(message)
            elif isinstance(message, _BULKY):
                self._sending.append(self._sender.submit(self._publishers[type(message)], message))
            else:
                self._publishers[type(message)](message)
        while self._sending and self._sending[0].done():
            self._sending.popleft().result()
        if not self._solving and (solve := self._controller.next_solve()):
            self._solving = self._solver.submit(solve)
        self._is_behind, self._sent_at = False, steady_time()
