"""Lays a schedule out in arrays for the annealer, and reads the best one back as tasks."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from agv_fleet.compute.arrays import NONE, Flags, Ints, Records, records
from agv_fleet.compute.balance import imbalance
from agv_fleet.compute.rng import new_rng
from agv_fleet.errors import PlanningError
from agv_fleet.model.layout.floor import EMPTY
from agv_fleet.model.layout.roads import BACKWARD, FAR, clearances, distance_field
from agv_fleet.model.work import Stage, Task, TaskKind, TimedTask
from agv_fleet.solvers.schedule.ns_sa import model, search
from agv_fleet.solvers.schedule.ns_sa.drafts import Drafts, Site
from agv_fleet.solvers.schedule.ns_sa.stakes import NO_STAKES, Stakes

_NEAR_BAYS = 6
_STRETCH_PER_DEGREE = 4.0  # moves
_BOOKINGS = 4093  # a prime, well above the drops at recycling cells that are near in time
_NO_PROPOSALS = np.empty((0, 2), np.int32)
_STATE = "nodes", "agvs", "cells", "station_loads", "timetable", "best", "totals", "bookings"


@dataclass(frozen=True)
class Prices:
    """What the schedule's energy charges for each."""

    tick: float
    move: float
    imbalance: float
    zone_break: float


class ScheduleChain:
    def __init__(
        self,
        site: Site,
        first: Drafts,
        prices: Prices,
        zones: Ints,
        loads: Ints,
        *seeds: int,
        stakes: Stakes = NO_STAKES,
    ) -> None:
        self._site, self._stakes = site, stakes
        self._agvs = list(first)
        self._drafts = [draft for route in first.values() for draft in route]
        self._dock_cells = [dock for docks in site.bays.docks for dock in docks]
        self._standing = {
            place.cell: name for name, place in site.outlook.pallets.items() if not place.carrier
        }
        self._carriers = self._find_carriers()
        crews = {agvs: number for number, agvs in enumerate(dict.fromkeys(self._carriers.values()))}
        self._crew_of = {pallet: crews[agvs] for pallet, agvs in self._carriers.items()}
        nodes, count = self._nodes(first), len(self._drafts)
        fetches = {d.pallet: n for n, d in enumerate(self._drafts) if d.kind == model.FETCH}
        orders, order_loads = stakes.orders(fetches)
        self._schedule = model.Schedule(
            nodes=nodes,
            agvs=records(
                len(self._agvs), model.Agv, ready=[site.outlook.agvs[a].free_in for a in self._agvs]
            ),
            bays=self._bays(),
            docks=self._docks(),
            cells=self._cells(nodes[:count], zones),
            loads=stakes.loads(self._loads),
            orders=orders,
            order_loads=order_loads,
            picker_free=np.zeros(len(site.floor.stations), np.int32),
            bookings=records(_BOOKINGS, model.Booking),
            may_carry=self._may_carry(),
            may_visit=self._may_visit(),
            timing=site.timing,
            near_bays=self._near_bays(nodes["cell"][:count]),
            near_recycling=site.bays.recycling,
            station_loads=loads.astype(np.int64),
            edited=np.zeros(len(nodes), np.int32),
            before=nodes.copy(),
            lifted_at=np.zeros(count, np.int32),
            queue=np.zeros(len(self._agvs) + 2, np.int64),
            blocked=np.zeros(len(self._agvs), np.int32),
            trial=records(count, model.Entry),
            timetable=records(count, model.Entry),
            best=records(count, model.Entry),
            totals=self._totals(prices, loads),
            rng=new_rng(*seeds),
        )
        search.try_moves(self._schedule, site.distances, 0.0, 1, _NO_PROPOSALS)  # plays `first`
        if self.best_cost == math.inf:
            raise PlanningError("the AGVs would wait for each other's docks for ever")

    @property
    def size(self) -> int:
        return len(self._drafts)

    @property
    def cost(self) -> float:
        return float(self._schedule.totals[0]["current"])

    @property
    def best_cost(self) -> float:
        return float(self._schedule.totals[0]["best"])

    def try_moves(self, temperature: float, count: int) -> None:
        if not self._is_rolling:
            stretch = _STRETCH_PER_DEGREE * self._site.timing.usual_ticks(1)
            search.set_due(self._schedule, stretch * temperature)
        search.try_moves(self._schedule, self._site.distances, temperature, count, _NO_PROPOSALS)

    def copy_from(self, other: "ScheduleChain") -> None:
        if other.best_cost > self.best_cost:
            other._schedule.best[:], other._schedule.totals["best"] = (
                self._schedule.best,
                self.best_cost,
            )
        for name in _STATE:
            getattr(self._schedule, name)[:] = getattr(other._schedule, name)

    def best_tasks(self) -> Iterator[TimedTask]:
        """Yield each task with its lift and drop tick, in an order that can be carried out."""
        pallets = self._site.outlook.pallets
        for node, number, load, source, target, lift, drop, dwell in self._schedule.best.tolist():
            draft, agv = self._drafts[node], self._agvs[number]
            if load < self.size:
                brought = self._drafts[load]
                pallet, job, agvs = brought.pallet, brought.job, brought.agvs
                is_emptied = brought.stows
            else:
                pallet = self._standing[source]
                job, agvs = pallets[pallet].last_job, pallets[pallet].agvs
                is_emptied = pallets[pallet].stage == Stage.EMPTIED
            if draft.kind == model.FETCH:
                kind = TaskKind.OUTBOUND
            elif draft.carried and pallets[pallet].stage == Stage.FETCHED:
                kind, job = TaskKind.RELOCATE, job - 1  # so that its job is still to be done
            elif draft.empties:
                kind = TaskKind.RECYCLE
            else:
                kind = TaskKind.STOW if is_emptied else TaskKind.RETURN
            ends = NONE if draft.carried else source, target
            dwell = dwell if self._is_rolling else draft.dwell
            yield Task(kind, job, pallet, agv, *ends, dwell, agvs, draft.stations), lift, drop

    def try_destinations(self, proposed: Mapping[int, int]) -> None:
        """Try, for each job, the storage cell that the pallet plan proposed."""
        cells = self._schedule.cells
        proposals = [
            (index, cell)
            for index, draft in enumerate(self._drafts)
            if draft.kind == model.CLEAR and not draft.empties and not draft.carried
            if (cell := proposed.get(draft.job, draft.cell)) != draft.cell
            and cells[cell]["can_store"]
        ]
        self._try_proposals(proposals)

    def try_places(self, jobs: Collection[int]) -> None:
        """Try each of these jobs' trips at the start of each AGV's list, and after each trip."""
        drafts = list(enumerate(self._drafts))
        trips = [n for n, d in drafts if d.kind == model.FETCH and d.job in jobs and not d.carried]
        places = [n for n, draft in drafts if draft.kind == model.CLEAR]
        places += range(self.size, self.size + len(self._agvs))
        self._try_proposals(list(product(trips, places)))

    def _try_proposals(self, proposals: list[tuple[int, int]]) -> None:
        rows = np.array(proposals, np.int32).reshape(-1, 2)
        search.try_moves(self._schedule, self._site.distances, 0.0, len(rows), rows)

    @property
    def _is_rolling(self) -> bool:
        return self._stakes is not NO_STAKES

    @property
    def _loads(self) -> list[str]:
        """The pallet of each load, numbered as in `model.Dock`."""
        standing = [self._standing.get(dock, "") for dock in self._dock_cells]
        return [draft.pallet for draft in self._drafts] + standing

    def _find_carriers(self) -> dict[str, tuple[str, ...]]:
        """Return who may carry each pallet that is moved, or that stands on a dock."""
        site, standing = self._site, self._standing
        carriers = {draft.pallet: draft.agvs for draft in self._drafts}
        for draft in self._drafts:
            if draft.kind == model.FETCH and not draft.carried:
                carriers[draft.pallet] = site.lifters(draft.cell, draft.agvs, self._agvs)
        for dock in standing.keys() & self._dock_cells:
            carriers[standing[dock]] = site.lifters(
                dock, site.outlook.pallets[standing[dock]].agvs, self._agvs
            )
        return carriers

    def _may_carry(self) -> Flags:
        return _permitted([self._carriers.get(pallet, ()) for pallet in self._loads], self._agvs)

    def _may_visit(self) -> Flags:
        stations = self._site.floor.station_of[self._site.bays.centres].tolist()
        return _permitted([draft.stations for draft in self._drafts], stations)

    def _nodes(self, first: Drafts) -> Records[model.Node]:
        nodes = records(self.size + len(self._agvs), model.Node, next=NONE, carrier=NONE, bay=NONE)
        for name in "kind", "cell", "bay", "empties", "dwell", "picks":
            nodes[name][: self.size] = [getattr(draft, name) for draft in self._drafts]
        nodes["crew"][: self.size] = [self._crew_of[draft.pallet] for draft in self._drafts]
        start = 0
        for number, (agv, route) in enumerate(first.items()):
            head = self.size + number
            chain = [head, *range(start, start + len(route))]
            nodes["cell"][head], nodes["agv"][chain] = self._site.outlook.agvs[agv].cell, number
            nodes["next"][chain[:-1]], nodes["previous"][chain[1:]] = chain[1:], chain[:-1]
            if route and route[0].carried:
                nodes["carrier"][start] = head
            start += len(route)
        return nodes

    def _bays(self) -> Records[model.Bay]:
        bays = self._site.bays
        counts = np.array([len(docks) for docks in bays.docks])
        return records(
            len(counts),
            model.Bay,
            first_dock=counts.cumsum() - counts,
            end_dock=counts.cumsum(),
            centre=bays.centres,
            station=self._site.floor.station_of[bays.centres],
            in_lane=[centre in self._site.outlook.passages for centre in bays.centres],
        )

    def _docks(self) -> Records[model.Dock]:
        outlook = self._site.outlook
        cells, timing = self._dock_cells, self._site.timing
        # AGVs at neighbouring docks get in each other's way, for a move and a turn.
        slack = timing.drive_ticks(1) + timing.turn_ticks + timing.brake_ticks
        stages = {
            place.cell: place.stage for place in outlook.pallets.values() if not place.carrier
        }
        return records(
            len(cells),
            model.Dock,
            cell=cells,
            clearance=clearances(self._site.roads, timing)[cells] + slack,
            first_load=[self.size + n if cell in stages else NONE for n, cell in enumerate(cells)],
            first_since=[outlook.busy.get(cell, 0) for cell in cells],
            # A rolling outlook has a dock as busy until its pallet is picked.
            first_dwell=0 if outlook.number else self._site.timing.pick_ticks,
            first_crew=[self._crew_of.get(self._standing.get(cell, ""), NONE) for cell in cells],
            first_empties=[
                stages.get(cell) == Stage.EMPTIED and self._site.can_recycle_from(cell)
                for cell in cells
            ],
        )

    def _cells(self, tasks: Records[model.Node], zones: Ints) -> Records[model.Cell]:
        roads, busy = self._site.roads, self._site.outlook.busy
        to_parking = distance_field(roads, np.flatnonzero(roads.parking).tolist(), BACKWARD, EMPTY)
        cells = records(len(zones), model.Cell, fetcher=NONE, claimant=NONE, zone=zones)
        cells["clearance"] = clearances(roads, self._site.timing)
        cells["to_parking"] = to_parking % FAR
        cells["to_dock"] = self._site.bays.to_nearest % FAR
        cells["busy"][list(busy)] = list(busy.values())
        fetches = np.flatnonzero((tasks["kind"] == model.FETCH) & (tasks["carrier"] == NONE))
        cells["fetcher"][tasks["cell"][fetches]] = fetches
        cells["can_store"] = self._site.free_storage() | (cells["fetcher"] != NONE)
        return cells

    def _near_bays(self, cells: Ints) -> Ints:
        order = np.argsort(self._site.bays.loaded_to[cells], axis=1, kind="stable")
        return np.ascontiguousarray(order[:, :_NEAR_BAYS], np.int32)

    def _totals(self, prices: Prices, loads: Ints) -> Records[model.Totals]:
        return records(
            1,
            model.Totals,
            tick_price=prices.tick,
            move_price=prices.move,
            imbalance_price=prices.imbalance,
            zone_price=prices.zone_break,
            imbalance=imbalance(loads),
            margin=self._stakes.margin,
            is_rolling=self._is_rolling,
            stretch=1.0,
            due=math.inf,
            energy=math.inf,
            best=math.inf,
        )


def _permitted(limits: Sequence[tuple[object, ...]], candidates: Sequence[object]) -> Flags:
    """Return a row of flags for each limit."""
    flags = np.ones((len(limits), len(candidates)), bool)
    for row, allowed in zip(flags, limits, strict=True):
        if allowed:
            row[:] = [candidate in allowed for candidate in candidates]
    return flags
