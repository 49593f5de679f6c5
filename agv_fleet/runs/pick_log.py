"""What the recorder keeps of the picks, and the visit to a dock that each belongs to."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from agv_fleet.model.messages import PickResult, PickResults
from agv_fleet.model.plans.plan import PlanPick, PlanTask
from agv_fleet.model.work import TaskKind


class PickLog:
    """Ticks are a record's, and `tick_seconds` is their length."""

    def __init__(self, tick_seconds: float, pick_ticks: int) -> None:
        self._tick_seconds, self._pick_ticks = tick_seconds, pick_ticks
        self._results: dict[int, PickResult] = {}  # by job
        self._earlier: set[int] | None = None

    def hear(self, message: PickResults) -> None:
        if self._earlier is None:  # a task planner begins with what its journal holds
            self._earlier = {result.job for result in message.results}
        new = (result for result in message.results if result.job not in self._earlier)
        self._results |= {result.job: result for result in new if result.picks}

    def picks(
        self, tasks: Sequence[PlanTask], leavings: Iterable[tuple[str, int]], zero: int
    ) -> Iterator[PlanPick]:
        """`leavings` are the lifts from docks, in order. A visit from before tick 0 is left out."""
        visits: dict[str, dict[int, int]] = defaultdict(dict)  # by pallet and drop, the task
        for index, task in enumerate(tasks):
            if task.kind == TaskKind.OUTBOUND:
                visits[task.pallet][task.drop] = index
        drops = {pallet: sorted(own) for pallet, own in visits.items()}
        lifts: dict[str, list[int]] = defaultdict(list)
        for pallet, tick in leavings:
            lifts[pallet].append(tick)
        for result in self._results.values():
            pallet = result.pallet
            ticks = [int(time / self._tick_seconds) - zero for time in result.picked_at]
            drop = _drop_of_visit(ticks[-1], drops.get(pallet, ()), lifts[pallet])
            if drop is None:
                continue
            earliest, lift = drop + self._pick_ticks, _first_from(lifts[pallet], drop)
            for pick, tick in zip(result.picks, ticks, strict=True):
                # The task planner's clock is not quite the AGVs', which may put it one tick out.
                true = tick + (tick == earliest - 1) - (tick - 1 == lift)
                yield PlanPick(visits[pallet][drop], pick.order, pick.sku, pick.quantity, true)


def _drop_of_visit(tick: int, drops: Sequence[int], lifts: Sequence[int]) -> int | None:
    """Return that of the visit which is nearest to the tick, or None for one before them all."""
    after = bisect_right(drops, tick)
    before = drops[after - 1] if after else None
    if after == len(drops):
        return before
    coming, left = drops[after], bisect_right(lifts, drops[after])
    return before if left and tick - lifts[left - 1] <= coming - tick else coming


def _first_from(ticks: Sequence[int], start: int) -> int | None:
    index = bisect_left(ticks, start)
    return ticks[index] if index < len(ticks) else None
