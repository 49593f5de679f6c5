"""Spaces out the rounds of a rolling horizon in a large and busy fleet, so that releases are quick.

Each round sends and routes all tasks under way, on the cores that the releases need too.
"""

_FREE_TASKS = 120  # so few can be planned again in every tick
_TASKS_A_SECOND = 100


def seconds_between_rounds(tasks_under_way: int) -> float:
    return max(0, tasks_under_way - _FREE_TASKS) / _TASKS_A_SECOND
