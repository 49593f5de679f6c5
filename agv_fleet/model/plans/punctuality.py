"""Says which orders are late, for the task planner's running count and for a plan alike."""

from collections.abc import Iterable

DUE_SOON_SECONDS = 600.0  # an open order that is due within this time is nearly late


def is_late(due: float, at: float) -> bool:
    """`at` is the time of the order's last pick, or the present if it is still open."""
    return at > due


def count_pressing(dues: Iterable[float], now: float) -> tuple[int, int]:
    """Return how many open orders with these due times are late, and how many nearly."""
    near = [due for due in dues if is_late(due, now + DUE_SOON_SECONDS)]
    overdue = sum(is_late(due, now) for due in near)
    return overdue, len(near) - overdue
