"""Judges a plan's picks by floor rules 8 to 10: their ticks, their pickers and their slots."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from agv_fleet.model.plans.plan import Plan, PlanPick
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings


@dataclass(frozen=True)
class StationRules:
    pick_ticks: int
    line_ticks: int = 0
    station_slots: int = 0

    @classmethod
    def of(cls, settings: Settings) -> "StationRules":
        return cls(settings.pick_ticks, settings.line_ticks, settings.station_slots)

    def in_subticks(self, subticks: int) -> "StationRules":
        return StationRules(
            self.pick_ticks * subticks, self.line_ticks * subticks, self.station_slots
        )


@dataclass(frozen=True)
class PickFault:
    rule: int
    problem: str
    pick: PlanPick
    tick: int


def check_picks(scenario: Scenario, plan: Plan, rules: StationRules) -> Iterator[PickFault]:
    floor, lifts = scenario.floor, defaultdict(list)
    for task in sorted(plan.tasks, key=lambda task: task.lift):
        lifts[task.pallet].append(task.lift)
    made: dict[int, list[tuple[int, PlanPick]]] = defaultdict(list)  # by station
    for pick in plan.picks:
        task, tick = plan.tasks[pick.task], plan.tick_of(pick, rules.pick_ticks)
        arrival, later = scenario.terms_of(pick.order).arrival, lifts[task.pallet]
        leaves = next(iter(later[bisect_left(later, task.drop) :]), tick)
        what = f"order {pick.order} is picked from pallet {task.pallet}"
        if tick < arrival:
            yield PickFault(8, f"{what} before it arrives, at tick {arrival}", pick, tick)
        elif pick.tick is not None and not task.drop + rules.pick_ticks <= tick <= leaves:
            stay = f"ticks {task.drop + rules.pick_ticks} to {leaves}"
            yield PickFault(8, f"{what} outside {stay}", pick, tick)
        elif tick - rules.line_ticks < max(task.drop, arrival):
            yield PickFault(9, f"{what} too soon after either came", pick, tick)
        made[plan.station_of(task, floor)].append((tick, pick))
    for picks in made.values():
        picks.sort(key=lambda item: item[0])
        for (before, _), (tick, pick) in pairwise(picks):
            if tick - before < rules.line_ticks:
                yield PickFault(9, f"the picker is still at the pick of tick {before}", pick, tick)
    if rules.station_slots:
        yield from _check_slots(made, plan.completions(rules.pick_ticks), rules.station_slots)


def _check_slots(
    made: dict[int, list[tuple[int, PlanPick]]], done: dict[str, int], slots: int
) -> Iterator[PickFault]:
    station_of: dict[str, int] = {}
    for station, picks in made.items():
        opened: set[str] = set()
        for tick, pick in picks:
            if station_of.setdefault(pick.order, station) != station:
                yield PickFault(10, f"order {pick.order} is split over stations", pick, tick)
            opened = {order for order in opened if done[order] > tick} | {pick.order}
            if len(opened) > slots:
                problem = f"station {station + 1} has {len(opened)} orders open, with {slots} slots"
                yield PickFault(10, problem, pick, tick)
