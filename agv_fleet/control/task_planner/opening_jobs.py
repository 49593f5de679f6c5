"""Makes the first jobs by the paper's method, where all orders are there at the start."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial

from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.control.task_planner.rounds import Outcome, Round
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Job
from agv_fleet.solvers.pallets.paper.plan import TIME_SHARE, Backlog, PalletPlan, plan_pallets


class OpeningJobs:
    def __init__(self, floor: Floor, settings: Settings, book: OrderBook) -> None:
        self._floor, self._settings, self._book = floor, settings, book

    def next_round(self, outlook: Outlook) -> Round:
        book, settings = self._book, self._settings
        backlog = Backlog(book.unplanned(), book.free_stock(()))

        def solve() -> Callable[[], Outcome | None]:
            budget = settings.budget(TIME_SHARE)
            return partial(
                self._take, plan_pallets(self._floor, outlook, backlog, settings, budget)
            )

        return solve

    def _take(self, plan: PalletPlan) -> Outcome | None:
        if not self._still_fits(plan.jobs):
            return None
        if plan.jobs:
            with self._book.transaction():
                self._book.put_jobs(plan.jobs)
        return Outcome(plan.refused, plan.history)

    def _still_fits(self, jobs: Iterable[Job]) -> bool:
        """Orders and stock may have changed while the plan was made."""
        needs, stock = self._book.unplanned(), self._book.free_stock(self._book.jobs.values())
        taken: Counter[tuple[str, str]] = Counter()
        for job in jobs:
            for pick in job.picks:
                taken[job.pallet, pick.sku] += pick.quantity
                free = stock.get(job.pallet, Counter())[pick.sku]
                if pick.order not in needs or taken[job.pallet, pick.sku] > free:
                    return False
        return True
