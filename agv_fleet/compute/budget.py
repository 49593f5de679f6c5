"""How long a solver may run: by the clock, or by a count that makes it repeatable."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Fixed, not read from the machine, so that a seed gives the same plan everywhere.
WORKERS = 2


@dataclass(frozen=True)
class Budget:
    """`iterations`, where not 0, stands in place of `seconds`."""

    seconds: float
    iterations: int = 0
    on_progress: Callable[[float], None] = lambda fraction: None
    started: float = field(default_factory=time.monotonic)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.started + self.seconds - time.monotonic())

    @property
    def has_time(self) -> bool:
        """A budget of iterations never runs out by the clock."""
        return bool(self.iterations or self.seconds_left)

    def share(self, fraction: float) -> "Budget":
        """Return a budget that starts now, with this fraction of the time that is left."""
        return Budget(self.seconds_left * fraction, self.iterations, self.on_progress)

    def spent(self, iterations_done: float) -> float:
        """Return the fraction used, from 0 to 1, and tell the listener."""
        if self.iterations:
            fraction = min(1.0, iterations_done / self.iterations)
        else:
            fraction = 1 - self.seconds_left / self.seconds if self.seconds > 0 else 1.0
        self.on_progress(fraction)
        return fraction


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Run `work` on each item in a thread of its own. Kernels release the interpreter's lock."""
    first, *others = items
    with ThreadPoolExecutor(max(1, len(others))) as pool:
        pending = [pool.submit(work, item) for item in others]
        return [work(first), *(future.result() for future in pending)]
