"""Names what keeps an order's stock from a dock, where admission only knows that it is short."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from agv_fleet.compute.arrays import NONE, Ints
from agv_fleet.model.layout.floor import LOADED, Floor
from agv_fleet.model.layout.roads import FAR, FORWARD, build_roads, distance_field
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.reasons import JAMS, NO_REASON, Cause, Reason
from agv_fleet.model.scenario import Quantities
from agv_fleet.model.work import Stage
from agv_fleet.solvers.pallets.reach import Reach


class Obstacles:
    """`stock` is what each pallet holds that is not yet promised."""

    def __init__(
        self, floor: Floor, outlook: Outlook, reach: Reach, stock: Mapping[str, Quantities]
    ) -> None:
        self._floor, self._outlook, self._reach, self._stock = floor, outlook, reach, stock
        self._found: dict[str, Reason | None] = {}  # by SKU

    def explain(self, refusal: Reason) -> Reason:
        """Return a closer reason if there is one, or no reason where the stock is on its way."""
        if refusal.cause != Cause.NO_ROUTE:
            return refusal
        if refusal.sku not in self._found:
            self._found[refusal.sku] = self._for_sku(refusal.sku)
        found = self._found[refusal.sku]
        return refusal if found is None else found

    @cached_property
    def _holders(self) -> dict[str, list[str]]:
        holders = defaultdict(list)
        for pallet, held in self._stock.items():
            for sku in (sku for sku, quantity in held.items() if quantity > 0):
                holders[sku].append(pallet)
        return holders

    def _for_sku(self, sku: str) -> Reason | None:
        found = [
            why for pallet in self._holders[sku] if (why := self._for_pallet(pallet)) is not None
        ]
        if not found or NO_REASON in found:
            return NO_REASON if found else None
        return replace(found[0], sku=sku)

    def _for_pallet(self, pallet: str) -> Reason | None:
        """None for one that can be fetched, or that the map itself cuts off."""
        outlook, reach = self._outlook, self._reach
        if (place := outlook.pallets.get(pallet)) is None:
            return (
                NO_REASON
                if pallet in outlook.spent
                else Reason(Cause.PALLET_MISSING, pallet=pallet)
            )
        cell = place.cell
        if place.carrier and place.carrier not in outlook.agvs:
            return Reason(Cause.PALLET_HELD_UP, place.carrier, pallet)
        if not place.carrier and cell in outlook.closed:
            return closure_reason(self._outlook, pallet, cell)
        if not place.carrier and self._floor.is_replenishment(cell):
            if outlook.paused and cell in outlook.busy:
                return NO_REASON  # it is only planned to be there, and the pause is the cause
            held = Reason(Cause.PALLET_AT_REPLENISHMENT, pallet=pallet, cell=cell)
            return next((t.why for t in outlook.transfers if t.pallet == pallet), held)
        if place.stage == Stage.STORED:
            if reach.fetchable[cell]:
                return None
            return self._first_obstacle(pallet, cell) or self._closed_station(cell)
        if reach.stuck[cell]:
            return Reason(Cause.NO_PLACE, pallet=pallet, cell=cell)
        return NO_REASON if reach.served[cell] else Reason(Cause.NO_AGV_FOR_PALLET, pallet=pallet)

    def _closed_station(self, cell: int) -> Reason | None:
        """Name one that a pallet in this cell could otherwise go to."""
        floor, outlook = self._floor, self._outlook
        if outlook.closed_stations:
            roads = build_roads(floor, outlook.closed, outlook.passages)
            ways = distance_field(roads, [cell], FORWARD, LOADED)
            for station in outlook.closed_stations:
                if ways[floor.stations[station]].min() < FAR:
                    return Reason(Cause.STATION_CLOSED, station=station + 1)
        return None

    def _first_obstacle(self, pallet: str, cell: int) -> Reason | None:
        """Follow the way to a dock, and the way back, that have the fewest obstacles."""
        for onward in self._ways:
            at = cell
            while (at := int(onward[at])) >= 0:
                if at in self._outlook.closed:
                    return closure_reason(self._outlook, pallet, at)
                if at in self._stuck_pallets:
                    return Reason(Cause.NO_PLACE, pallet=self._stuck_pallets[at], cell=at)
        return None

    @cached_property
    def _stuck_pallets(self) -> dict[int, str]:
        places = self._outlook.pallets.items()
        return {p.cell: name for name, p in places if not p.carrier and self._reach.stuck[p.cell]}

    @cached_property
    def _ways(self) -> list[Ints]:
        """For each direction, each cell's next one on the way between it and a dock."""
        floor, outlook = self._floor, self._outlook
        stations = enumerate(floor.stations)
        docks = [dock for n, own in stations if n not in outlook.closed_stations for dock in own]
        if not docks:
            return []
        costs = np.ones(floor.size + 1)
        costs[[*outlook.closed, *self._stuck_pallets]] = floor.size
        stored = [place.cell for place in outlook.pallets.values() if place.stage == Stage.STORED]
        starts, slots = np.nonzero(floor.arcs[LOADED] != NONE)
        ends, any_dock, ways = floor.arcs[LOADED][starts, slots], floor.size, []
        for tails, heads in (ends, starts), (starts, ends):
            passable = ~np.isin(tails, stored)
            tails = np.concatenate([tails[passable], np.full(len(docks), any_dock)])
            heads = np.concatenate([heads[passable], docks])
            graph = csr_matrix((costs[heads], (tails, heads)), shape=(floor.size + 1,) * 2)
            ways.append(csgraph.dijkstra(graph, indices=any_dock, return_predecessors=True)[1])
        return ways


def closure_reason(outlook: Outlook, pallet: str, cell: int) -> Reason:
    """Say why a pallet waits for this closed cell."""
    why = outlook.closed_for.get(cell, NO_REASON)
    if why.cause in (Cause.STATION_SILENT, Cause.STATION_SKIPPED):
        return why
    if why.cause == Cause.WAY_HELD:
        return (
            replace(why, pallet=pallet)
            if outlook.agvs
            else Reason(Cause.NO_AGV_FOR_PALLET, pallet=pallet)
        )
    cause = Cause.WAY_JAMMED if why.cause in JAMS else Cause.WAY_BLOCKED
    return Reason(cause, pallet=pallet, cell=cell)
