"""An outlook as its ROS message has it: with lists in place of its mappings."""

from dataclasses import dataclass

from agv_fleet.model.messages import PalletState, pallet_state
from agv_fleet.model.outlook import AgvPlace, Outlook, PalletPlace, ProvisionalTask, Transfer
from agv_fleet.model.reasons import NO_REASON, Reason


@dataclass(frozen=True)
class AgvOutlook:
    agv: str
    cell: int
    free_in: int
    finishing: bool = False
    moves_left: int = 0


@dataclass(frozen=True)
class FlatOutlook:
    revision: int
    agvs: list[AgvOutlook]
    pallets: list[PalletState]
    spent: list[str]
    busy_cells: list[int]
    busy_for: list[int]
    closed: list[int]
    passages: list[int]
    closed_for: list[Reason]
    paused: bool
    steps_done: int
    failed_lifts: list[Reason]
    number: int
    plans: int
    provisional: list[ProvisionalTask]
    transfers: list[Transfer]
    closed_stations: tuple[int, ...]
    floor_events: int
    closed_by: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()

    @classmethod
    def of(cls, outlook: Outlook) -> "FlatOutlook":
        return cls(
            outlook.revision,
            [
                AgvOutlook(n, a.cell, a.free_in, a.finishing, a.moves_left)
                for n, a in outlook.agvs.items()
            ],
            [pallet_state(name, place) for name, place in outlook.pallets.items()],
            list(outlook.spent),
            list(outlook.busy),
            list(outlook.busy.values()),
            list(outlook.closed),
            list(outlook.passages),
            [outlook.closed_for.get(cell, NO_REASON) for cell in outlook.closed],
            outlook.paused,
            outlook.steps_done,
            list(outlook.failed_lifts),
            outlook.number,
            outlook.plans,
            list(outlook.provisional),
            list(outlook.transfers),
            outlook.closed_stations,
            outlook.floor_events,
            outlook.closed_by,
            outlook.missing,
        )

    def unfolded(self) -> Outlook:
        return Outlook(
            agvs={
                row.agv: AgvPlace(
                    row.cell, row.free_in, finishing=row.finishing, moves_left=row.moves_left
                )
                for row in self.agvs
            },
            pallets={
                p.pallet: PalletPlace(p.cell, p.stage, p.carrier, p.last_job, p.agvs)
                for p in self.pallets
            },
            busy=dict(zip(self.busy_cells, self.busy_for, strict=True)),
            closed=frozenset(self.closed),
            passages=frozenset(self.passages),
            spent=frozenset(self.spent),
            revision=self.revision,
            closed_for=dict(zip(self.closed, self.closed_for, strict=False)),
            paused=self.paused,
            steps_done=self.steps_done,
            failed_lifts=self.failed_lifts,
            number=self.number,
            plans=self.plans,
            provisional=self.provisional,
            transfers=self.transfers,
            closed_stations=self.closed_stations,
            floor_events=self.floor_events,
            closed_by=self.closed_by,
            missing=self.missing,
        )
