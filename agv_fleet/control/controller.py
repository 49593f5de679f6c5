"""The interface of a controller, which the ROS nodes and the virtual fleet both drive."""

from collections.abc import Callable
from typing import ClassVar, Protocol

from agv_fleet.errors import InputError

# Runs in another thread, on data of its own. What it returns is then run back on the node's thread.
Solve = Callable[[], Callable[[float], None]]


class NotReadyError(InputError):
    """A controller has yet to hear what it needs to judge a request, which may be sent again."""


class Controller(Protocol):
    """`now` is in seconds, on any clock that only goes forward."""

    READS: ClassVar[tuple[type, ...]]  # the kinds of message that it receives
    WRITES: ClassVar[tuple[type, ...]]  # and that it sends

    def receive(self, message: object, now: float) -> None: ...

    def poll(self, now: float) -> None:
        """Act on the passing of time."""

    def next_solve(self) -> Solve | None:
        """Return the planning that is due. Ask again only once that has been finished."""

    def drain(self, now: float) -> list[object]:
        """Return the messages to send, once all that they say is in the journal."""
