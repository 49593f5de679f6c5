"""The people at the stations in a fault run."""

import math
from contextlib import suppress

from agv_fleet.warehouse.work import Pick
from support.faults.truth import REFUSALS


class Pickers:
    """A part of the storm."""

    def work_stations(self):
        """Pickers confirm in their own time, now and then with a short pick or none."""
        truth, rng, world = self._truth, self._rng, self._world
        if not world.settings.confirm_picks or "task_planner" not in world.controllers:
            return
        for dock in sorted(truth.unconfirmed):
            if self._floor.station_of[dock] not in self.silent_stations and rng.random() < 0.4:
                pallet = truth.standing[dock]
                found = {
                    sku: n // 2
                    for sku, n in sorted((+truth.stock[pallet]).items())
                    if rng.random() < 0.1
                }
                with suppress(*REFUSALS):
                    screen = self._read_screen(dock) if self._has_trips else {}
                    world.confirm_pick(pallet, found, skipped=rng.random() < 0.05, **screen)
                    self._state_stock(pallet, found)
                    del truth.unconfirmed[dock]
                world.answer_now()

    def _read_screen(self, dock):
        """Return what the station's screen would send with its confirmation."""
        status = self._world.planner.station(int(self._floor.station_of[dock]))
        slots = [slot.slot for slot in status.slots if slot.state == "picking"]
        assert len(set(slots)) == len(slots), "two orders share a slot"
        assert max(slots, default=0) <= (self._world.settings.station_slots or math.inf), (
            "there is no such slot"
        )
        for visit in status.visits:
            if visit.pallet == self._truth.standing[dock]:
                assert visit.booked or all(line.slot for line in visit.lines), "a line has no slot"
                return {
                    "job": visit.job,
                    "shown": [Pick(n.order, n.sku, n.quantity) for n in visit.lines],
                }
        return {}

    def _state_stock(self, pallet, quantities):
        for sku, quantity in quantities.items():
            self._truth.stock[pallet][sku] = quantity
