"""Decides when the task planner next chooses pallets: only after a change, and not for each one."""

import math
from dataclasses import dataclass
from statistics import median

from agv_fleet.control.pacing import seconds_between_rounds
from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import Outlook


@dataclass(frozen=True)
class RoundTimerParams:
    # From one round to the next, in usual moves of at most a second each.
    after_change: float = 0.5  # to the orders, the stock or the floor
    after_handling: float = 3.0  # when only pallets have been lifted or dropped
    # While every AGV has work in hand, a round can wait for this share of the orders' own waits.
    share_of_wait: float = 0.03
    longest: float = 10.0


class RoundTimer:
    def __init__(
        self, book: OrderBook, timing: Timing, params: RoundTimerParams = RoundTimerParams()
    ) -> None:
        self.has_change = True  # to orders, stock or the floor, since the last round began
        self.is_urgent = False  # that change cannot wait its turn behind a backlog
        self.have_pallets_moved = False
        self.is_solving = False
        self._book, self._params = book, params
        self._began_at, self._slack = -math.inf, 0.0
        self._move_seconds = min(timing.usual_seconds(1), 1.0)

    @property
    def is_settled(self) -> bool:
        """Whether the latest round knew all that is known now, and is over."""
        return not (self.has_change or self.have_pallets_moved or self.is_solving)

    def is_round_due(self, outlook: Outlook) -> bool:
        """Each job list costs the others a round of planning, so a stream of orders is bunched."""
        if not (self.has_change or self.have_pallets_moved):
            return False
        params, book = self._params, self._book
        moves = params.after_change if self.has_change else params.after_handling
        has_backlog = len(book.jobs) > len(outlook.agvs) and not self.is_urgent
        gap = max(moves * self._move_seconds, self._slack * has_backlog)
        return book.now >= self._began_at + max(
            gap, seconds_between_rounds(len(outlook.provisional))
        )

    def begin_round(self) -> None:
        book, params = self._book, self._params
        self.has_change = self.is_urgent = self.have_pallets_moved = False
        self.is_solving, self._began_at = True, book.now
        arrivals = (
            book.orders[p.order].arrived_at for job in book.jobs.values() for p in job.picks
        )
        wait = median([book.now - arrived for arrived in arrivals if arrived] or [0.0])
        self._slack = min(params.share_of_wait * wait, params.longest * self._move_seconds)
