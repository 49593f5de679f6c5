"""Says when a rolling plan is too large to be made afresh in every tick, and spaces out its rounds.

The rounds of a large plan keep the tasks and routes under way, and add to them. They still have to
list all of those, on the cores that the releases need too.
"""

import math

_MOST_REPLANNED = 120  # tasks under way
_TASKS_A_SECOND = 150
_FEWEST_FOR_CHORES, _CHORES_APART_SECONDS = 300, 0.15  # with fewer tasks, all are quick


def is_large_plan(tasks_under_way: int) -> bool:
    return tasks_under_way > _MOST_REPLANNED


def seconds_between_rounds(tasks_under_way: int) -> float:
    return max(0, tasks_under_way - _MOST_REPLANNED) / _TASKS_A_SECOND


def seconds_between_outlooks(tasks_under_way: int) -> float:
    """One follows each round anyway, so these are only for when no round comes."""
    return 1.5 * seconds_between_rounds(tasks_under_way)


class Chores:
    """Keeps apart the jobs that go through all of a large plan: releases wait during each."""

    def __init__(self) -> None:
        self._free_at = -math.inf

    def may_begin(self, now: float) -> bool:
        return now >= self._free_at

    def note(self, now: float, tasks_under_way: int) -> None:
        if tasks_under_way >= _FEWEST_FOR_CHORES:
            self._free_at = now + _CHORES_APART_SECONDS
