"""What the task planner gets from a round of choosing pallets, by either of its two solvers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from agv_fleet.model.reasons import Reason


@dataclass(frozen=True)
class Outcome:
    refused: dict[str, Reason]  # by order
    history: Sequence[float]  # the annealer's best cost
    is_another_due: bool = False


# Runs in the solver's thread. What it returns changes the jobs, back on the node's thread, and
# gives None where the orders have changed so that the round was in vain.
Round = Callable[[], Callable[[], Outcome | None]]
