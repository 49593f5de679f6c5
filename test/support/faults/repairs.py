"""What people do once the fleet has been judged with its faults in place.

They mend what the storm broke, and take back their own commands. Beyond that they do only what the
fleet asks of a person, and only where the truth bears that out.
"""

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.layout.floor import CellKind
from support.faults.survey import Excuse

_LAST_NEWS_SECONDS = 8  # after the mending, in which the fleet may still hear of a fault


class Repairs:
    def __init__(self, storm):
        self._storm, self._desk = storm, storm.desk
        self._truth, self._world = storm.truth, storm.world
        self._mended_at = self._world.now

    def mend(self):
        truth, desk = self._truth, self._desk
        truth.tell("THE REPAIRS BEGIN")
        self._mended_at = self._world.now
        truth.broken.clear()
        truth.silent_stations.clear()
        truth.taken_away += truth.fallen.values()
        truth.doubtful |= truth.fallen.keys()
        truth.fallen.clear()
        for name, agv in truth.agvs.items():
            truth.carry_off_twin(agv)
            agv.mend()
            if name in truth.retired or name in truth.sent:
                desk.add_agv(name)
            elif name in truth.paused:
                desk.set_paused(name, False)
        if truth.is_paused:
            desk.set_paused("", False)
        for station in sorted(truth.closed_stations):
            desk.set_station(station, False)
        if cells := sorted(truth.blocked - truth.doubtful):
            desk.reopen(cells)
        self._world.answer_now()

    def attend(self, survey):
        """Call this until the faults are over."""
        truth, fleet, do = self._truth, self._world.fleet, self._storm.do
        is_told = self._world.now > self._mended_at + _LAST_NEWS_SECONDS
        is_told = is_told and not (truth.links.unheard or truth.gone)
        for status in fleet.agvs:
            do(self._see_to_agv, status, is_told)
        do(self._see_to_cells, is_told)
        for dock in sorted(survey.closures[Excuse.WALLED_IN] & truth.standing.keys()):
            if (
                fleet.alerts
                or fleet.blocked
                or any(a.why.cause == "awaiting_place" for a in fleet.agvs)
            ):
                do(self._desk.take_pallet_away, dock)
        for pallet in truth.taken_away[:1]:
            do(self._desk.put_in_storage, pallet, self._storm.rng)
        self._see_to_transfers()
        self._world.answer_now()

    def _see_to_agv(self, status, is_told):
        truth, name = self._truth, status.agv
        if name in truth.gone and status.state == "lost":
            self._desk.remove_agv(name)
        elif name in truth.suspects & truth.agvs.keys():
            if status.state in ("out of service", "fault"):
                self._desk.add_agv(name)
            elif is_told:
                truth.suspects.discard(name)
                truth.immobile.discard(name)

    def _see_to_cells(self, is_told):
        """Look in each cell that is closed for something that did happen there."""
        truth, booked = self._truth, self._desk.booked_pallets()
        shown = {
            closed.cell: closed.why for closed in self._world.fleet.blocked if not closed.is_jam
        }
        for cell in sorted(shown.keys() & truth.doubtful & truth.standing.keys()):
            if truth.standing[cell] not in booked:
                truth.tell(f"  {truth.standing[cell]} is found in {truth.floor.label(cell)}")
                truth.taken_away.append(truth.take_from(cell))
        cells = [
            cell for cell in sorted(shown) if cell in truth.doubtful or truth.failures_at[cell]
        ]
        if cells:
            self._desk.reopen(cells)
        elif is_told:
            truth.doubtful.clear()
            truth.failures_at.clear()

    def _see_to_transfers(self):
        """Send back the pallets that were called, and redirect those whose cell is taken."""
        truth = self._truth
        transfers = {transfer.pallet: transfer.target for transfer in self._world.fleet.transfers}
        called = truth.standing.keys() & truth.cells[CellKind.REPLENISHMENT]
        pallets = {truth.standing[cell] for cell in called} - transfers.keys()
        pallets |= {p for p, to in transfers.items() if to != NONE and to in truth.standing}
        for pallet in sorted(pallets):
            self._storm.do(self._desk.move_pallet, pallet)


def faults_are_over(storm, survey):
    """Whether nothing is broken, closed, missing or held back any more. Charging is no fault."""
    truth, world = storm.truth, storm.world
    is_sound = all(
        not (agv.broken or +agv.to_fail or agv.misreads or agv.is_on_dead_charger)
        and (name not in survey.halted or (agv.is_charging and name in truth.low))
        and not (agv.fault or max(agv.stalled_until, agv.silent_until) > world.now)
        and not (agv.is_deaf or agv.shirks or agv.twin)
        for name, agv in truth.agvs.items()
    )
    asked = truth.retired, truth.paused, truth.suspects, truth.sent.keys()
    called = truth.standing.keys() & truth.cells[CellKind.REPLENISHMENT]
    left = (
        survey.standstill,
        *(names & truth.agvs.keys() for names in asked),
        *(cells for excuse, cells in survey.closures.items() if excuse != Excuse.HALTED),
        truth.gone,
        truth.taken_away,
        +truth.failures_at,
        called,
        any(transfer.target != NONE for transfer in world.fleet.transfers),
        world.now < truth.skipped_at + world.settings.give_up_after,
    )
    return storm.is_over and world.is_whole and is_sound and not any(left)
