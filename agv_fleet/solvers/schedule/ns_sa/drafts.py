"""What one run of the schedule's annealer works on: the floor as it will be, and a first draft."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agv_fleet.compute.arrays import NONE, Flags
from agv_fleet.model.layout.distances import Distances, hub_field, measure
from agv_fleet.model.layout.floor import LOADED, CellKind, Floor, Point
from agv_fleet.model.layout.roads import BACKWARD, FAR, Roads, build_roads
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.work import Task, permits
from agv_fleet.solvers.schedule.ns_sa.bays import Bays, find_bays
from agv_fleet.solvers.schedule.ns_sa.model import CLEAR, FETCH


@dataclass(frozen=True)
class Site:
    """The floor, as the outlook has it, measured for scheduling."""

    floor: Floor
    roads: Roads
    distances: Distances
    bays: Bays
    outlook: Outlook
    timing: Timing

    @classmethod
    def of(cls, floor: Floor, outlook: Outlook, fetched: Collection[str], timing: Timing) -> "Site":
        """`fetched` are the pallets that will be lifted from storage."""
        roads = build_roads(floor, outlook.closed, outlook.passages)
        cells = [outlook.pallets[pallet].cell for pallet in fetched]
        bays = find_bays(floor, frozenset(outlook.closed), frozenset(outlook.passages), timing)
        return cls(floor, roads, measure(floor, roads, cells, timing), bays, outlook, timing)

    def free_storage(self) -> Flags:
        free: Flags = self.floor.kinds == CellKind.STORAGE
        outlook = self.outlook
        free[[*outlook.occupied, *outlook.passages, *outlook.closed, *outlook.reserved]] = False
        return free

    @cached_property
    def open_recycling(self) -> Flags:
        cells: Flags = self.floor.kinds == CellKind.RECYCLING
        cells[list(self.outlook.closed)] = False
        return cells

    def can_recycle_from(self, cell: int) -> bool:
        """Where it cannot, an emptied pallet is stowed, so that it does not keep its dock."""
        hubs = np.flatnonzero(self.open_recycling).tolist()
        return any(hub_field(self.distances, hub, BACKWARD, LOADED)[cell] < FAR for hub in hubs)

    def lifters(self, cell: int, allowed: tuple[str, ...], agvs: Iterable[str]) -> tuple[str, ...]:
        """Narrow who may lift here to those of `agvs` that are fit to, if any of them can come.

        One is not if it has failed to lift here, or has too little charge for the trip.
        """
        unfit = {failure.agv for failure in self.outlook.failed_lifts if failure.cell == cell}
        if self._short_of_charge and self.floor.station_of[cell] == NONE:
            (x, y), trip = self.floor.point(cell), 2 * int(self.bays.to_nearest[cell])
            unfit |= {
                agv
                for agv, (left, (from_x, from_y)) in self._short_of_charge.items()
                if left < abs(x - from_x) + abs(y - from_y) + trip
            }
        if not unfit:
            return allowed
        regions, places = self.roads.region.item, self.outlook.agvs
        others = (agv for agv in agvs if agv not in unfit and permits(allowed, agv))
        return tuple(a for a in others if regions(places[a].cell) == regions(cell)) or allowed

    @cached_property
    def _short_of_charge(self) -> dict[str, tuple[int, Point]]:
        """The moves left and the place of each AGV whose charge may not last for a near trip."""
        farthest = 3 * int(self.bays.to_nearest.max(initial=0, where=self.bays.to_nearest < FAR))
        return {
            agv: (place.moves_left, self.floor.point(place.cell))
            for agv, place in self.outlook.agvs.items()
            if 0 < place.moves_left < farthest
        }

    def is_carried(self, pallet: str) -> bool:
        return bool(self.outlook.pallets[pallet].carrier)


@dataclass(frozen=True)
class Draft:
    """A task of the first schedule. For a CLEAR from a bay, the pallet is only the likely one."""

    kind: int  # FETCH or CLEAR
    pallet: str
    job: int
    cell: int  # where a FETCH lifts, or a CLEAR drops
    bay: int
    empties: bool
    carried: bool = False  # its AGV already has the pallet
    stows: bool = False  # the pallet is emptied, and yet bound for storage
    picks: int = 0
    dwell: int = 0  # these three as in `Task`
    agvs: tuple[str, ...] = ()
    stations: tuple[int, ...] = ()


Drafts = dict[str, list[Draft]]  # each AGV's, in order


def drafts_of(site: Site, tasks: Sequence[Task]) -> Drafts:
    """Restate a schedule of visits to docks in which no AGV starts loaded."""
    emptied = {task.pallet for task in tasks if task.discards}
    drafts: Drafts = {agv: [] for agv in site.outlook.agvs}
    for task in tasks:
        cell, dock = (task.source, task.target) if task.presents else (task.target, task.source)
        drafts[task.agv].append(
            Draft(
                kind=FETCH if task.presents else CLEAR,
                pallet=task.pallet,
                job=task.job,
                cell=cell,
                bay=site.bays.of_dock[dock],
                empties=task.pallet in emptied,
                dwell=site.timing.dwell_ticks(task),
                agvs=task.agvs,
                stations=task.stations,
            )
        )
    return drafts
