"""The trips that people ask for in a fault run, and the breaks that pickers take."""

from collections import Counter

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager import trip_commands
from agv_fleet.control.traffic_manager.operator import SetStation
from agv_fleet.warehouse.floor import CellKind
from agv_fleet.warehouse.vehicle import Action


class TripEvents:
    """A part of the storm. Its events are left out together, as `trips`."""

    def event_receive_pallet(self):
        truth, rng = self._truth, self._rng
        cells = set(self._floor.cells_of(CellKind.REPLENISHMENT)) - truth.standing.keys()
        has_room = len(self._floor.cells_of(CellKind.STORAGE)) > len(truth.stock)
        if has_room and (cells := sorted(cells - truth.fallen.keys())):
            pallet, cell = f"new{len(self.log)}", rng.choice(cells)
            contents = {rng.choice(self._skus): rng.randint(1, 12)}
            self._world.manager.obey(trip_commands.ReceivePallet(pallet, cell, contents))
            truth.standing[cell], truth.stock[pallet] = pallet, Counter(contents)
            truth.restocked.update(contents)
            truth.note_transfer(pallet, NONE)

    event_receive_another_pallet = event_receive_pallet

    def event_call_pallet(self):
        pallet, state = self._pallet(), self._world.manager.state
        self._world.manager.obey(trip_commands.CallPallet(pallet))
        self._truth.note_transfer(pallet, state.transfers.get(pallet, NONE))

    def event_store_pallet(self):
        if held := self.on_replenishment():
            self.move_pallet(self._rng.choice(held), NONE)

    def event_move_pallet(self):
        free = set(self._floor.cells_of(CellKind.STORAGE)) - self._truth.standing.keys()
        cells = [*sorted(free), *self._floor.cells_of(CellKind.REPLENISHMENT)]
        self.move_pallet(self._pallet(), self._rng.choice(cells))

    def event_cancel_transfer(self):
        if transfers := self._world.fleet.transfers:
            pallet = self._rng.choice(transfers).pallet
            self._world.manager.obey(trip_commands.CancelTransfer(pallet))

    def event_break_replenishment(self):
        cell = self._rng.choice(self._floor.cells_of(CellKind.REPLENISHMENT))
        self._truth.broken.add((self._rng.choice([Action.LIFT, Action.DROP]), cell))

    def event_send_agv(self):
        name, cell = self._name(), self._rng.choice(self._floor.kinds.nonzero()[0].tolist())
        self._world.manager.obey(trip_commands.SendAgv(name, cell, self._rng.random() < 0.5))
        self._truth.sent[name] = cell

    def event_take_a_break(self):
        closed = sorted(self._truth.closed_stations)
        if closed and self._rng.random() < 0.5:
            self.set_station(self._rng.choice(closed), False)
        else:
            self.set_station(self._rng.randrange(len(self._floor.stations)), True)

    def set_station(self, station, closed):
        self._world.manager.obey(SetStation(station, closed))
        stations = self._truth.closed_stations
        (stations.add if closed else stations.discard)(station)

    def on_replenishment(self):
        return [
            p
            for cell, p in sorted(self._truth.standing.items())
            if self._floor.is_replenishment(cell)
        ]

    def move_pallet(self, pallet, target):
        self._world.manager.obey(trip_commands.MovePallet(pallet, target))
        self._truth.note_transfer(pallet, target)

    def _pallet(self):
        return self._rng.choice(sorted(self._truth.stock) or ["none"])
