"""Shares out the later tasks of an opening plan again, while that plan is being routed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from agv_fleet.compute.budget import Budget
from agv_fleet.errors import PlanningError
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Stage, Task, TimedTask
from agv_fleet.solvers.schedule.ns_sa.drafts import Site, drafts_of
from agv_fleet.solvers.schedule.paper.annealing import chains_for, cool


@dataclass(frozen=True)
class Rescheduler:
    """The dispatcher's part in routing an opening plan. `outlook` is the floor before any task."""

    floor: Floor
    outlook: Outlook
    settings: Settings

    def __call__(
        self, done: Sequence[TimedTask], rest: Sequence[Task], budget: Budget, seed: int
    ) -> list[Task]:
        """Share out `rest` afresh, now that routes show when each AGV is through with `done`."""
        floor, outlook, settings = self.floor, self.outlook, self.settings
        emptied, later = {task.pallet for task in rest if task.discards}, outlook.after(done)
        pallets = {
            name: replace(place, stage=Stage.EMPTIED)
            if place.stage == Stage.PICKED and name in emptied
            else place
            for name, place in later.pallets.items()
        }
        fetched = [task.pallet for task in rest if task.presents]
        site = Site.of(floor, replace(later, pallets=pallets), fetched, Timing.of(settings))
        try:
            chains = chains_for(site, drafts_of(site, rest), settings, Counter(), None, seed)
        except PlanningError:
            return list(rest)
        best, _ = cool(chains, budget, is_revision=True)
        return [task for task, _, _ in best.best_tasks()]


def rescheduler_for(
    floor: Floor, outlook: Outlook, tasks: Sequence[Task], settings: Settings
) -> Rescheduler | None:
    """Return None unless the annealer can restate the tasks: one dock visit for each pallet."""
    visits = Counter(task.pallet for task in tasks if task.presents)
    are_visits = all(task.presents or task.trip.if_emptied is not None for task in tasks)
    if settings.balance or settings.batch_orders or not are_visits:
        return None
    return Rescheduler(floor, outlook, settings) if set(visits.values()) == {1} else None
