"""The operator's desk: gives the fleet a command, and notes in the truth what was acknowledged."""

from collections import Counter

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.commands import operator, trip_commands
from agv_fleet.errors import InputError, JournalError
from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.messages import PalletStates
from support.faults.computers import MANAGER, PLANNER

REFUSALS = InputError, JournalError  # how the fleet says no to a person


class Desk:
    """Each method raises one of `REFUSALS` where the fleet says no, or does not answer."""

    def __init__(self, truth):
        self._truth, self._world = truth, truth.world

    def _reach(self, node):
        if not self._world.is_up(node):
            raise InputError(f"the {node} does not answer")
        return self._world.controllers[node]

    def _note(self, words):
        self._truth.tell(f"  {words}")
        self._truth.asked_at = self._world.now

    def _obey(self, command):
        self._reach(MANAGER).obey(command)
        self._note(command)

    def tell_planner(self, verb, *arguments, **more):
        answer = getattr(self._reach(PLANNER).commands, verb)(*arguments, **more)
        self._note(f"{verb}{arguments} {more or ''}")
        return answer

    def booked_pallets(self):
        """Return each pallet's place, as the fleet last published it."""
        states = self._world.latest.get(PalletStates)
        return {state.pallet: state for state in states.pallets} if states else {}

    def add_order(self, lines):
        name = f"live{len(self._truth.due)}"
        assert self.tell_planner("add_order", name, lines)
        self._truth.due[name] = Counter(lines)
        self._truth.note_cover()
        return name

    def block(self, cells):
        self._obey(operator.SetBlocked(tuple(cells), True))
        self._truth.blocked.update(cells)

    def reopen(self, cells):
        self._obey(operator.SetBlocked(tuple(cells), False))
        self._truth.blocked.difference_update(cells)
        for cell in cells:
            del self._truth.failures_at[cell]

    def set_paused(self, name, paused):
        """With no name, the whole fleet."""
        self._obey(operator.SetPaused(name, paused))
        if name:
            (self._truth.paused.add if paused else self._truth.paused.discard)(name)
        else:
            self._truth.is_paused = paused

    def set_station(self, station, closed):
        self._obey(operator.SetStation(station, closed))
        stations = self._truth.closed_stations
        (stations.add if closed else stations.discard)(station)

    def add_agv(self, name):
        truth = self._truth
        self._obey(operator.AddAgv(name))
        truth.links.held.setdefault(name, set())
        truth.sent.pop(name, None)
        truth.agvs[name].failures.clear()
        for names in truth.retired, truth.paused:
            names.discard(name)

    def retire_agv(self, name):
        self._obey(operator.RetireAgv(name))
        self._truth.retired.add(name)

    def remove_agv(self, name):
        truth = self._truth
        self._obey(operator.RemoveAgv(name))
        truth.links.forget(name)
        truth.gone.discard(name)

    def locate_agv(self, name):
        if not hasattr(operator, "LocateAgv"):
            raise InputError("there is no such command")
        self._obey(operator.LocateAgv(name, self._truth.agvs[name].feed.cell))
        self._truth.links.note_located(name, self._truth.agvs[name].feed.cell)

    def send_agv(self, name, cell, goes_on):
        self._obey(trip := trip_commands.SendAgv(name, cell, goes_on))
        self._truth.sent[name] = trip
        self._truth.paused.discard(name)

    def receive_pallet(self, pallet, cell, contents):
        truth = self._truth
        self._obey(trip_commands.ReceivePallet(pallet, cell, contents))
        truth.standing[cell], truth.stock[pallet] = pallet, Counter(contents)
        truth.restocked.update(contents)
        truth.note_transfer(pallet, truth.cells[CellKind.STORAGE])

    def call_pallet(self, pallet):
        self._obey(trip_commands.CallPallet(pallet))
        self._truth.note_transfer(pallet, self._truth.cells[CellKind.REPLENISHMENT])

    def move_pallet(self, pallet, target=NONE):
        self._obey(trip_commands.MovePallet(pallet, target))
        storage = self._truth.cells[CellKind.STORAGE]
        self._truth.note_transfer(pallet, storage if target == NONE else {target})

    def cancel_transfer(self, pallet):
        self._obey(trip_commands.CancelTransfer(pallet))

    def put_in_storage(self, pallet, rng):
        """By hand, in a cell that is free and blocked meanwhile."""
        truth = self._truth
        taken = {*truth.standing, *(state.cell for state in self.booked_pallets().values())}
        taken = taken.union(truth.blocked, truth.fallen, truth.doubtful)
        if free := sorted(truth.cells[CellKind.STORAGE] - taken):
            self.block([cell := rng.choice(free)])
            try:
                self._obey(operator.AddPallet(pallet, cell))
                truth.standing[cell] = pallet
                truth.stock.setdefault(pallet, Counter())
                truth.taken_away = [other for other in truth.taken_away if other != pallet]
            finally:
                self.reopen([cell])

    def take_pallet_away(self, cell):
        truth = self._truth
        self.block([cell])
        try:
            self._obey(operator.RemovePallet(truth.standing[cell]))
            truth.taken_away.append(truth.take_from(cell))
        finally:
            self.reopen([cell])
