"""Says what keeps a pallet from being moved to where it was asked for."""

from functools import cached_property

from agv_fleet.compute.arrays import NONE, Flags, Ints
from agv_fleet.model.layout.floor import EMPTY, LOADED, CellKind, Floor
from agv_fleet.model.layout.roads import FAR, FORWARD, build_roads, distance_field
from agv_fleet.model.outlook import Outlook, PalletPlace
from agv_fleet.model.reasons import NO_REASON, Cause, Reason
from agv_fleet.model.work import Stage
from agv_fleet.solvers.pallets.obstacles import closure_reason
from agv_fleet.solvers.pallets.reach import free_agv_cells, stuck_cells


class TransferObstacles:
    """Ask about the transfers in their order: each that is to be stored takes up a free cell."""

    def __init__(self, floor: Floor, outlook: Outlook) -> None:
        self._floor, self._outlook = floor, outlook
        self._roads = build_roads(floor, outlook.closed, outlook.passages)
        places = outlook.pallets
        self._standing = {p.cell: name for name, p in places.items() if not p.carrier}
        self._homeless = sum(place.stage != Stage.STORED for place in places.values())

    def of(self, pallet: str, target: int) -> Reason:
        outlook, place = self._outlook, self._outlook.pallets[pallet]
        if place.carrier and place.carrier not in outlook.agvs:
            return Reason(Cause.PALLET_HELD_UP, place.carrier, pallet)
        if not place.carrier and place.cell in outlook.closed:
            return closure_reason(outlook, pallet, place.cell)
        if place.stage == Stage.FETCHED or (place.stage != Stage.STORED and not place.carrier):
            return Reason(Cause.PALLET_IN_USE, pallet=pallet)
        if not place.carrier and not self._served[place.cell]:
            return Reason(Cause.NO_AGV_FOR_PALLET, pallet=pallet)
        ways = distance_field(self._roads, [place.cell], FORWARD, LOADED)
        if target == NONE:
            return self._of_storing(pallet, place, ways)
        if target in outlook.closed:
            return closure_reason(outlook, pallet, target)
        if target in self._standing:
            return Reason(Cause.PLACE_TAKEN, pallet=self._standing[target], cell=target)
        if ways[target] >= FAR or target in outlook.passages:
            return Reason(Cause.NO_WAY_TO_CELL, pallet=pallet, cell=target)
        if self._floor.is_replenishment(target) or not self._comes_in(place):
            return NO_REASON
        return self._of_storing(pallet, place, ways)

    def _comes_in(self, place: PalletPlace) -> bool:
        return not place.carrier and self._floor.is_replenishment(place.cell)

    def _of_storing(self, pallet: str, place: PalletPlace, ways: Ints) -> Reason:
        """A pallet that comes in must not take the last place of one that is at a station."""
        spoken_for = self._homeless if self._comes_in(place) else 0
        if (self._free_storage & (ways < FAR)).sum() <= spoken_for:
            return Reason(Cause.NO_PLACE, pallet=pallet, cell=place.cell)
        self._homeless += self._comes_in(place)
        return NO_REASON

    @cached_property
    def _free_storage(self) -> Flags:
        free: Flags = self._floor.kinds == CellKind.STORAGE
        free[[*self._standing, *self._outlook.closed, *self._outlook.passages]] = False
        return free

    @cached_property
    def _served(self) -> Flags:
        stuck = stuck_cells(self._floor, self._outlook, self._roads)
        # In a one-way lane that is cut, an AGV cannot get to every cell of its own region.
        starts = free_agv_cells(self._outlook, stuck)
        return distance_field(self._roads, starts, FORWARD, EMPTY) < FAR
