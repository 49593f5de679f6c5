"""What goes wrong with vehicles, cells and stations. Each function in `EVENTS` is one fault."""

from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.vehicle import Action
from support.faults.computers import MANAGER

_PALLET_PLACES = CellKind.STORAGE, CellKind.DOCK, CellKind.REPLENISHMENT
_BREAKS_IN = {
    Action.MOVE: (CellKind.PATH,),
    Action.LIFT: _PALLET_PLACES,
    Action.DROP: (*_PALLET_PLACES, CellKind.RECYCLING),
    Action.CHARGE: (CellKind.RESERVED,),
}


def stall(storm):
    storm.any_agv().stalled_until = storm.world.now + storm.a_while()


def silence(storm, agv=None):
    """Never of a twin: no fleet can know of a second vehicle that says nothing."""
    if not (agv := agv or storm.any_agv()).twin:
        agv.silent_until = storm.world.now + storm.a_while()
        storm.truth.tell(f"  AGV {agv.name} is silent until {agv.silent_until:.1f}")


def _for_a_while(storm, flaw, value, sound):
    setattr(agv := storm.any_agv(), flaw, value)
    storm.after_a_while(setattr, agv, flaw, sound)


def emergency_stop(storm):
    _for_a_while(storm, "fault", "emergency stop", "")


def misread_pallet(storm):
    _for_a_while(storm, "misreads", True, False)


def ignore_commands(storm):
    _for_a_while(storm, "is_deaf", True, False)


def shirk(storm):
    _for_a_while(storm, "shirks", True, False)


def fail_once(storm):
    storm.any_agv().to_fail[storm.rng.choice(list(Action))] += 1


def break_agv(storm):
    storm.any_agv().broken.add(storm.rng.choice(list(Action)))


def break_cell(storm):
    truth, rng = storm.truth, storm.rng
    action = rng.choice(list(Action))
    cell = rng.choice(truth.floor.cells_of(rng.choice(_BREAKS_IN[action])))
    truth.broken.add((action, cell))
    truth.tell(f"  {action.name.lower()} at {truth.floor.label(cell)}")


def drain_battery(storm):
    agv = storm.any_agv()
    agv.battery = min(agv.battery, storm.world.settings.low_battery)


def lose_pallet(storm):
    truth = storm.truth
    if loaded := [agv for _, agv in sorted(truth.carried().items())]:
        feed = storm.rng.choice(loaded).feed
        is_a_drop = truth.floor.kind(feed.cell) in _BREAKS_IN[Action.DROP]
        if not is_a_drop and feed.cell not in truth.fallen:
            truth.tell(f"  AGV {feed.agv} loses {feed.pallet} at {truth.floor.label(feed.cell)}")
            truth.fallen[feed.cell], feed.pallet = feed.pallet, ""
            truth.links.unexplained[feed.agv] = feed.session, feed.route
            truth.doubtful |= truth.links.held[feed.agv]
            truth.asked_at = storm.world.now


def restart_agv(storm, agv=None):
    """One that lost its pallet unheard, at its target, would look as if it had dropped it."""
    if not ((agv := agv or storm.any_agv()).twin or storm.truth.links.unexplained):
        storm.truth.switch_on(agv.name, agv.feed.cell)


def _is_in_touch(storm, agv):
    """Whether the fleet knows all that this one has done."""
    world, links = storm.world, storm.truth.links
    last_step = max((at for at, _, _ in storm.truth.trails[agv.name][-1:]), default=0)
    is_heard = links.known_up_to(agv.name, world.now) >= last_step and agv.silent_until < world.now
    is_plain = not (agv.twin or agv.misreads or agv.name in links.unexplained)
    return is_heard and is_plain and world.is_whole and not links.unheard


def _clear_cell(storm):
    """A person looks for a cell that is empty, and released to nobody."""
    truth = storm.truth
    taken = {*truth.fallen, *(agv.feed.cell for agv in truth.bodies.values())}
    free = sorted(truth.cells[CellKind.PATH].difference(taken, *truth.links.held.values()))
    return storm.rng.choice(free) if free and storm.world.is_whole else None


def _announce(storm, agv):
    """The person waits by it until the fleet has heard, so nothing is released there meanwhile."""
    world = storm.world
    storm.truth.tell(f"  AGV {agv.name} is put in {storm.truth.floor.label(agv.feed.cell)}")
    storm.truth.asked_at = storm.truth.put_down_at = world.now
    world.controllers[MANAGER].receive(agv.feed.report(world.now, agv.battery), world.now)


def displace_agv(storm):
    agv, cell = storm.any_agv(), _clear_cell(storm)
    if cell is not None and _is_in_touch(storm, agv):
        storm.truth.part_from_dock(agv)
        _announce(storm, storm.truth.switch_on(agv.name, cell))


def new_agv(storm):
    if len(storm.truth.bodies) < 4 and (cell := _clear_cell(storm)) is not None:
        _announce(storm, agv := storm.truth.switch_on(storm.new_name(), cell))
        storm.desk.add_agv(agv.name)


def take_agv_away(storm):
    truth, agv = storm.truth, storm.any_agv()
    if len(truth.agvs) > 1 and _is_in_touch(storm, agv):
        truth.carry_off(agv.name)
        if storm.rng.random() < 0.6:
            storm.later(storm.rng.uniform(6, 40), storm.desk.remove_agv, agv.name)


def twin(storm):
    """A spare vehicle is switched on with the id of one that works."""
    truth, agv, cell = storm.truth, storm.any_agv(), _clear_cell(storm)
    if cell is not None and _is_in_touch(storm, agv):
        agv.twin = truth.bodies[f"twin of {agv.name}"] = truth.new_vehicle(agv.name, cell)
        _announce(storm, agv.twin)
        storm.after_a_while(truth.carry_off_twin, agv)


def station_stops(storm):
    if storm.world.settings.confirm_picks:
        silent = storm.truth.silent_stations
        silent.add(station := storm.rng.randrange(len(storm.truth.floor.stations)))
        storm.after_a_while(silent.discard, station)


EVENTS = {
    stall: 1,
    silence: 1,
    emergency_stop: 1,
    misread_pallet: 1,
    ignore_commands: 0.7,
    shirk: 0.7,
    fail_once: 2,
    break_agv: 1,
    break_cell: 1.5,
    drain_battery: 1,
    lose_pallet: 1,
    restart_agv: 1,
    displace_agv: 1,
    new_agv: 1,
    take_agv_away: 1,
    twin: 1,
    station_stops: 2,
}
