"""The shape that the three control nodes share."""

from collections.abc import Callable
from typing import Protocol

# Runs in another thread, on data of its own. What it returns is then run back on the node's thread.
Solve = Callable[[], Callable[[float], None]]


class Controller(Protocol):
    """`now` is in seconds, on any clock that only goes forward."""

    def receive(self, message: object, now: float) -> None: ...

    def poll(self, now: float) -> None:
        """Act on the passing of time."""

    def next_solve(self) -> Solve | None:
        """Return the planning that is due. Ask again only once that has been finished."""

    def drain(self, now: float) -> list[object]:
        """Return the messages to send, once all that they say is in the journal."""
