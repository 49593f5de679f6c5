"""Connects a controller to ROS: topics, a timer, services, and a thread for solving."""

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from rclpy.node import Node

from agv_fleet.compute.giving_way import set_main_thread_busy
from agv_fleet.control.controller import Controller
from agv_fleet.errors import JournalError
from agv_fleet.model.messages import FleetStatus, PalletStates
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.vehicle import PathCommand
from agv_fleet.nodes.runtime.clock import every, steady_time, while_needed
from agv_fleet.nodes.runtime.logs import log
from agv_fleet.nodes.runtime.services import serve
from agv_fleet.nodes.transport.topics import agv_namespace
from agv_fleet.nodes.transport.wire import Wire

_POLL_SECONDS = 0.015, 0.05  # the least and the most: a poll costs even an idle node
_BULKY = Outlook, FleetStatus, PalletStates  # converted in a thread, so that no release waits
_BATCH_SECONDS, _READING_SHARE = 0.003, 0.3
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
        # It keeps our priority: with a lower one it could be kept waiting while it holds the GIL.
        self._solver = ThreadPoolExecutor(1)
        self._sender = ThreadPoolExecutor(1)
        self._sending: deque[tuple[type, Future[None]]] = deque()
        self._solving: Future[Callable[[float], None]] | None = None
        self._is_behind, self._batch_ends = False, 0.0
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
        self._guarded(lambda now: self._controller.receive(message, now), sends=False)
        self._answer_soon()

    def _answer_soon(self) -> None:
        """In a burst, the timer answers: it has its turn after all that is waiting to be read."""
        is_burst, self._is_behind = self._is_behind, True
        if not is_burst:
            self._catch_up()
        if self._is_behind:
            self._catch_up_soon()

    def _catch_up(self) -> bool:
        """Return whether anything had yet to be answered."""
        was_behind = self._is_behind
        if was_behind and steady_time() >= self._batch_ends:
            self._guarded(lambda now: None)
        return was_behind

    def _poll(self) -> None:
        if self._solving and self._solving.done():
            solved, self._solving = self._solving, None
            self._guarded(solved.result())
        self._guarded(self._before_poll, sends=False)
        self._guarded(self._controller.poll, sends=False)
        self._answer_soon()

    def _guarded(self, event: Callable[[float], None], *, sends: bool = True) -> None:
        """With no journal nothing goes out, and the fleet rests until there is one again."""
        set_main_thread_busy(True)
        try:
            event(steady_time())
            if sends:
                self._send()
        except JournalError as error:
            if steady_time() > self._complained_at + _COMPLAINT_SECONDS:
                self._complained_at = steady_time()
                log.error("%s", error)
        set_main_thread_busy(not sends)

    def _send_later(self, message: object) -> None:
        """It takes the place of an older one of its kind that still waits."""
        kind = type(message)
        for older in [future for waiting, future in self._sending if waiting is kind]:
            older.cancel()
        self._sending.append((kind, self._sender.submit(self._publishers[kind], message)))

    def _send(self) -> None:
        started = steady_time()
        for message in self._controller.drain(started):
            if isinstance(message, PathCommand):
                self.command_publisher(message.agv)(message)
            elif isinstance(message, _BULKY):
                self._send_later(message)
            else:
                self._publishers[type(message)](message)
        while self._sending and self._sending[0][1].done():
            if not (sent := self._sending.popleft()[1]).cancelled():
                sent.result()
        if not self._solving and (solve := self._controller.next_solve()):
            self._solving = self._solver.submit(solve)
        # After a slow answer, all that came meanwhile is read first, or each would cause another.
        now = steady_time()
        self._is_behind = False
        self._batch_ends = now + max(_BATCH_SECONDS, _READING_SHARE * (now - started))
