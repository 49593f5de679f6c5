"""Spaces out the rounds of planning, since each has to read all the tasks that are under way.

That takes time on the cores that the releases need too.
"""

import math

_TASKS_AT_NO_COST, _TASKS_A_SECOND, _LONGEST_SECONDS = 120, 150, 15.0
_FEWEST_FOR_CHORES, _CHORES_APART_SECONDS = 300, 0.15  # with fewer tasks, all are quick


def seconds_between_rounds(tasks_under_way: int) -> float:
    return min(max(0, tasks_under_way - _TASKS_AT_NO_COST) / _TASKS_A_SECOND, _LONGEST_SECONDS)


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
