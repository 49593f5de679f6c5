"""Plays the traffic manager to one vehicle: sends it steps, and waits for its reports."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from agv_fleet.model.layout.geometry import OpenGrid
from agv_fleet.model.notices import AgvNotices
from agv_fleet.model.vehicle import AgvState, PathCommand, Step
from agv_fleet.nodes.transport.client import Client
from agv_fleet.nodes.transport.topics import agv_namespace
from agv_fleet.nodes.transport.wire import Wire


class VehicleProbe:
    """`patience` is the seconds that the vehicle gets for anything."""

    def __init__(
        self, client: Client, agv: str, patience: float, warn: Callable[[str], None]
    ) -> None:
        wire = Wire(OpenGrid())
        self._client, self._agv, self._patience = client, agv, patience
        self.warn = warn
        self.reports: list[tuple[float, AgvState]] = []  # each with the time that we read it
        namespace = agv_namespace(agv, client.node.get_namespace())
        self.publish = wire.publisher(client.node, PathCommand, namespace + "/")
        self.command = PathCommand(agv, 0, time.time_ns(), 0, 0, [])  # the latest
        self._notices: set[str] = set()  # that were passed on
        wire.subscribe(client.node, AgvState, self._hear)
        wire.subscribe(client.node, AgvNotices, self._hear_notices)

    @property
    def state(self) -> AgvState:
        return self.reports[-1][1]

    def is_heard(self) -> bool:
        return self._client.wait_until(lambda: self.reports, self._patience)

    def send(self, paused: bool = False, **changes: Any) -> None:
        sequence = self.command.sequence + 2  # one is left for a command that is to be ignored
        self.command = replace(self.command, sequence=sequence, paused=paused, **changes)
        self.publish(self.command)

    def recall(self) -> bool:
        route = self.state.route + 1
        self.send(session=self.state.session, route=route, first_step=0, steps=[])
        return self.reaches(
            lambda state: (state.route, state.steps_done, state.paused) == (route, 0, False)
        )

    def stop(self) -> None:
        """Take back its steps, after a failure."""
        if not self.command.route:  # it has been sent nothing
            return
        self.warn("recalling it, so that it stops")
        if not self.recall():
            self.warn("it does not answer the recall, and may still drive: stop it yourself")

    def does(self, steps: list[Step]) -> bool:
        done = self.state.steps_done
        self.send(first_step=done, steps=steps)
        return self.reaches(
            lambda state: (state.steps_done, state.cell) == (done + len(steps), steps[-1].cell)
        )

    def reaches(self, condition: Callable[[AgvState], bool]) -> bool:
        return self._client.wait_until(lambda: condition(self.state), self._patience)

    def stays(self, seconds: float) -> bool:
        before = self.state.cell, self.state.steps_done
        return not self._client.wait_until(
            lambda: (self.state.cell, self.state.steps_done) != before, seconds
        )

    def _hear_notices(self, notices: AgvNotices) -> None:
        for text in notices.held_by, *notices.warnings:
            if text and notices.agv == self._agv and text not in self._notices:
                self._notices.add(text)
                self.warn(text)

    def _hear(self, state: AgvState) -> None:
        if state.agv == self._agv:
            self.reports.append((time.monotonic(), state))
