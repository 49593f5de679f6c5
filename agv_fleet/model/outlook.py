"""The floor as it will be after the steps that can no longer change. New work starts from it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.reasons import NO_REASON, Reason
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.work import Job, Stage, Task, TimedTask


@dataclass(frozen=True)
class PalletPlace:
    cell: int
    stage: Stage = Stage.STORED
    carrier: str = ""
    last_job: int = 0
    agvs: tuple[str, ...] = ()  # those that may carry it until it is stored again; empty for any

    def lifted(self, task: Task) -> "PalletPlace":
        stage = self.stage if task.trip.carried_as is None else task.trip.carried_as
        return PalletPlace(self.cell, stage, task.agv, task.job, task.agvs)

    @staticmethod
    def dropped(task: Task) -> "PalletPlace | None":
        """None where the pallet leaves the floor."""
        if (stage := task.trip.left_as) is None:
            return None
        agvs = () if stage == Stage.STORED else task.agvs
        return PalletPlace(task.target, stage, "", task.job, agvs)


@dataclass(frozen=True)
class AgvPlace:
    cell: int
    free_in: int = 0  # ticks
    heading: int = NONE
    stands_in: int = 0  # ticks, where it is still braking once it is free
    finishing: bool = False  # it puts down the pallet that it has, and lifts no other
    moves_left: int = 0  # before it must charge; 0 where that is no limit


@dataclass(frozen=True)
class ProvisionalTask:
    """A task that an AGV is driving towards, and that an assignment may still replace."""

    task: Task
    starts_in: int  # steps until its first lift or drop
    ends_in: int  # ticks


@dataclass(frozen=True)
class Transfer:
    """A pallet that is to be moved, other than for an order."""

    pallet: str
    target: int  # NONE for any storage cell
    why: Reason = NO_REASON  # it waits


@dataclass(frozen=True)
class Outlook:
    agvs: Mapping[str, AgvPlace]
    pallets: Mapping[str, PalletPlace]
    busy: Mapping[int, int] = field(default_factory=dict)  # cell: ticks until its next lift or drop
    closed: frozenset[int] = frozenset()
    passages: frozenset[int] = frozenset()
    spent: frozenset[str] = frozenset()  # the pallets that accepted tasks take to recycling
    revision: int = 0
    closed_for: Mapping[int, Reason] = field(default_factory=dict)  # by closed cell
    paused: bool = False
    steps_done: int = 0
    failed_lifts: Sequence[Reason] = ()  # each an AGV and a cell: another AGV should try there
    number: int = 0  # rises with each outlook of a live fleet; 0 for a plan made in advance
    plans: int = 0  # rises with each assignment that is taken up
    provisional: Sequence[ProvisionalTask] = ()
    transfers: Sequence[Transfer] = ()  # that the accepted tasks do not finish
    closed_stations: tuple[int, ...] = ()
    floor_events: int = 0  # the number of the traffic manager's latest
    reserved: frozenset[int] = frozenset()  # the storage cells that the dispatcher keeps free
    closed_by: tuple[str, ...] = ()  # who closed each of `closed_stations`
    missing: tuple[str, ...] = ()  # the AGVs that must be found before anything moves

    @classmethod
    def at_start(cls, scenario: Scenario) -> "Outlook":
        from agv_fleet.model.layout.passages import find_passages  # SciPy is slow to import

        pallets = {name: PalletPlace(pallet.cell) for name, pallet in scenario.pallets.items()}
        occupied = {place.cell for place in pallets.values()}
        return cls(
            agvs={
                name: AgvPlace(cell, heading=scenario.headings.get(name, NONE))
                for name, cell in scenario.agvs.items()
            },
            pallets=pallets,
            passages=find_passages(scenario.floor, occupied),
        )

    @property
    def occupied(self) -> set[int]:
        """The cells that a pallet stands in."""
        return {place.cell for place in self.pallets.values() if not place.carrier}

    def is_older_than(self, other: "Outlook | None") -> bool:
        return other is not None and (self.revision, self.number) < (other.revision, other.number)

    def is_pending(self, job: Job) -> bool:
        """Whether the job still needs its pallet brought to a dock."""
        if (place := self.pallets.get(job.pallet)) is None:
            return False
        return job.id > place.last_job or (
            job.id == place.last_job and place.stage == Stage.FETCHED
        )

    def after(self, timed_tasks: Iterable[TimedTask]) -> "Outlook":
        """Return the outlook once these tasks, each with its lift and drop tick, are done too."""
        agvs, pallets, busy = dict(self.agvs), dict(self.pallets), dict(self.busy)
        for task, lift, drop in timed_tasks:
            agvs[task.agv] = AgvPlace(task.target, drop)
            busy[task.source], busy[task.target] = lift + 1, drop + 1
            if place := PalletPlace.dropped(task):
                pallets[task.pallet] = place
            else:
                pallets.pop(task.pallet, None)
        busy = {cell: ticks for cell, ticks in busy.items() if cell >= 0}
        return replace(self, agvs=agvs, pallets=pallets, busy=busy)
