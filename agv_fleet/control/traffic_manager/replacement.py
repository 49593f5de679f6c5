"""Fits an assignment that replaces the provisional tasks to what the fleet has done meanwhile.

The fleet drives on while the dispatcher works, so some provisional lifts and drops may have been
released by the time that it answers. Its answer holds only if it begins with those same steps.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from agv_fleet.compute.arrays import NONE
from agv_fleet.traffic.frontier import Frontier
from agv_fleet.traffic.release import PassingOrder, PlannedStep
from agv_fleet.warehouse.outlook import PalletPlace
from agv_fleet.warehouse.vehicle import Action
from agv_fleet.warehouse.work import Task


@dataclass(frozen=True)
class Horizon:
    """Where one rolling outlook parted the accepted steps from the provisional ones."""

    ends: Mapping[str, int]  # the number of each AGV's first provisional step
    handling: list[tuple[int, PlannedStep]]  # the provisional lifts and drops, with their numbers

    @classmethod
    def at(cls, order: PassingOrder, frontier: Frontier) -> "Horizon":
        handling = [
            (number, step)
            for agv, way in order.itineraries.items()
            for number, step in islice(
                enumerate(way.steps, way.done), frontier.ends[agv] - way.done, None
            )
            if step.task and step.action in (Action.LIFT, Action.DROP)
        ]
        return cls(frontier.ends, handling)

    def overtaken_by(self, frontier: Frontier) -> list[PlannedStep]:
        """Return the provisional lifts and drops that a later frontier has passed, in order."""
        steps = [step for number, step in self.handling if number < frontier.ends[step.agv]]
        return sorted(steps, key=lambda step: (step.serial, step.action))


def without_steps(tasks: Sequence[Task], steps: Iterable[PlannedStep]) -> list[Task] | None:
    """Return what is left of the tasks after these steps; None unless they begin with them."""
    left: dict[int, Task] = dict(enumerate(tasks))
    users: dict[object, deque[int]] = defaultdict(deque)
    for index, task in left.items():
        for used in task.uses:
            users[used].append(index)
    for step in steps:
        index = min((users[used][0] for used in (step.agv, step.cell) if users[used]), default=NONE)
        if index == NONE or not _is_next_step_of(left[index], step):
            return None
        used_before = left[index].uses
        if step.action == Action.LIFT:
            left[index] = replace(left[index], source=NONE)
            freed = used_before - left[index].uses
        else:
            freed = left.pop(index).uses
        for used in freed:
            users[used].remove(index)
    return list(left.values())


def first_impossible(tasks: Iterable[Task], pallets: Mapping[str, PalletPlace]) -> Task | None:
    """Return a task that would lift what is not there, or drop where a pallet stands."""
    standing = {place.cell: name for name, place in pallets.items() if not place.carrier}
    carried = {place.carrier: name for name, place in pallets.items() if place.carrier}
    for task in (task for task in tasks if task.carries):
        aboard = carried.pop(task.agv, None)
        lifted = aboard if task.source == NONE else aboard or standing.pop(task.source, None)
        if lifted != task.pallet or (aboard and task.source != NONE) or task.target in standing:
            return task
        if not task.discards:
            standing[task.target] = task.pallet
    return None


def _is_next_step_of(task: Task, step: PlannedStep) -> bool:
    old = step.task
    if old is None or (task.agv, task.pallet, task.job) != (step.agv, old.pallet, old.job):
        return False
    if step.action == Action.LIFT:  # where the pallet then goes may still change
        return (task.source, task.presents) == (step.cell, old.presents)
    return (task.source, task.target, task.kind) == (NONE, step.cell, old.kind)
