"""What an operator does after a storm, to bring the whole fleet back."""

from contextlib import suppress

from agv_fleet.compute.arrays import NONE
from agv_fleet.warehouse.floor import CellKind
from support.faults.truth import REFUSALS


class Repairs:
    """A part of the storm."""

    def mend(self):
        """Repair the hardware, and free the rest by an operator's commands alone."""
        truth, world = self._truth, self._world
        truth.broken.clear()
        self.silent_stations.clear()
        truth.taken_away += truth.fallen.values()
        truth.fallen.clear()
        for name, agv in truth.agvs.items():
            agv.stalled_until = agv.silent_until = 0
            agv.broken.clear()
            agv.to_fail.clear()
            agv.fault, agv.misreads, agv.battery = "", False, 1.0
            self.return_to_service(name)
        world.set_paused("", False)
        truth.paused.clear()
        for station in sorted(truth.closed_stations):
            self.set_station(station, False)

    def tidy(self, is_gridlocked):
        """Do what the status asks of an operator. Return whether there was anything."""
        truth, fleet = self._truth, self._world.fleet
        if is_gridlocked and any(cell.is_jam for cell in fleet.blocked):
            for name in [agv.agv for agv in fleet.agvs if agv.pallet and agv.agv in truth.agvs]:
                truth.taken_away += filter(None, [truth.agvs.pop(name).feed.pallet])
        elif is_gridlocked and any(agv.why.cause == "awaiting_place" for agv in fleet.agvs):
            self._clear_lane()
        gone = [agv.agv for agv in fleet.agvs if agv.agv not in truth.agvs]
        out = [agv.agv for agv in fleet.agvs if agv.why.cause.value.startswith("cannot")]
        blocked = [cell.cell for cell in fleet.blocked if not cell.is_jam]
        for name in gone:
            self.remove_agv(name)
        for name in set(out) - set(gone):
            self.return_to_service(name)
        if blocked:
            self._block(blocked, False)
        for pallet in truth.taken_away[:1]:
            with suppress(*REFUSALS):
                self.bring_pallet(pallet)
        return self._tidy_trips() or bool(gone or out or blocked or truth.taken_away)

    def _clear_lane(self):
        """No AGV is free to take the pallet that stands in the way, so a person does."""
        truth = self._truth
        for dock in sorted(truth.standing.keys() & self._floor.cells_of(CellKind.DOCK)):
            self._block([dock], True)
            with suppress(*REFUSALS):
                self._world.remove_pallet(truth.standing[dock])
                truth.taken_away.append(truth.standing.pop(dock))
                truth.unconfirmed.pop(dock, None)
            self._block([dock], False)

    def _tidy_trips(self):
        """Send back what is on replenishment cells, and call off what can never be done."""
        transfers = {transfer.pallet: transfer for transfer in self._world.fleet.transfers}
        hopeless = [
            p for p, t in transfers.items() if t.why.cause in ("place_taken", "no_way_to_cell")
        ]
        held = [pallet for pallet in self.on_replenishment() if pallet not in transfers]
        for pallet in hopeless + held:
            if pallet in self._world.manager.state.ledger.pallets:
                self.move_pallet(pallet, NONE)
        return bool(transfers or held)
