"""The halted AGVs, closed cells and goals that a plan is made for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from agv_fleet.model.reasons import Cause, Reason


@dataclass(frozen=True)
class Conditions:
    """What a plan is made for. When it changes, the work not yet begun is mostly handed back."""

    halted: frozenset[str] = frozenset()  # the AGVs that others are routed around
    workers: frozenset[str] = frozenset()  # those that can be given tasks
    closed_for: Mapping[int, Reason] = field(default_factory=dict)  # the cells that none may enter
    # Of the sent AGVs that can set off: those that will stay there, and those that go on.
    goals: Mapping[str, int] = field(default_factory=dict)
    passing_goals: Mapping[str, int] = field(default_factory=dict)

    @cached_property
    def closed(self) -> frozenset[int]:
        return frozenset(self.closed_for)

    @cached_property
    def avoided_for(self) -> dict[int, Reason]:
        """Other work is planned as if each sent AGV stood at its goal already."""
        taken = {cell: Reason(Cause.WAY_HELD, agv, cell=cell) for agv, cell in self.goals.items()}
        return {**taken, **self.closed_for}

    @cached_property
    def avoided(self) -> frozenset[int]:
        return frozenset(self.avoided_for)
