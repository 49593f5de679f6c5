"""Says which tasks of a schedule the dispatcher must send now. The later ones may still change."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from agv_fleet.model.outlook import Outlook
from agv_fleet.model.work import Task, TimedTask


def tasks_within(timed: Sequence[TimedTask], ticks: int, kept: int = 0) -> list[Task]:
    """Return the tasks that their AGVs set off for within so many ticks, and all that they need.

    An AGV that brings a pallet to a dock also gets its next task, or it would leave to park. The
    first `kept` tasks are always among them.
    """
    wanted, before = list[bool](), dict[str, tuple[Task, int, bool]]()
    for task, _, drop in timed:
        last, free, is_last_wanted = before.get(task.agv, (None, 0, True))
        is_due = len(wanted) < kept or free <= ticks
        wanted.append(is_due or bool(last and last.presents and is_last_wanted))
        before[task.agv] = task, drop, wanted[-1]
    while _add_what_comes_first(timed, wanted):
        pass
    return [task for (task, _, _), is_wanted in zip(timed, wanted, strict=True) if is_wanted]


def set_off_ticks(timed: Sequence[TimedTask]) -> Iterator[int]:
    """Yield for each task the tick at which its AGV is through with the one before."""
    free: dict[str, int] = {}
    for task, _, drop in timed:
        yield free.get(task.agv, 0)
        free[task.agv] = drop


def is_being_driven(timed: Sequence[TimedTask], ticks: int, outlook: Outlook) -> bool:
    """Whether the provisional tasks agree with the schedule, for the next so many ticks."""
    driven = _by_agv(item.task for item in outlook.provisional if item.task.carries)
    wanted, soon = _by_agv(task for task, _, _ in timed), _by_agv(tasks_within(timed, ticks))
    for agv in driven.keys() | soon.keys():
        if driven[agv][: len(soon[agv])] != soon[agv]:
            return False
        if driven[agv] and len(wanted[agv]) == len(soon[agv]) != len(driven[agv]):
            return False  # it would go on to work that is no longer its own
    return True


def _add_what_comes_first(timed: Sequence[TimedTask], wanted: list[bool]) -> bool:
    """Return whether any task was added."""
    count, in_use, last = sum(wanted), set[object](), dict[str, int]()
    for index in reversed(range(len(timed))):
        task = timed[index][0]
        uses = task.uses
        wanted[index] |= not uses.isdisjoint(in_use)
        if wanted[index]:
            in_use |= uses
            if task.presents and task.agv in last:
                wanted[last[task.agv]] = True
        last[task.agv] = index
    return sum(wanted) > count


def _by_agv(tasks: Iterable[Task]) -> dict[str, list[object]]:
    lists: dict[str, list[object]] = defaultdict(list)
    for task in tasks:
        lists[task.agv].append((task.kind, task.job, task.pallet, task.source, task.target))
    return lists
