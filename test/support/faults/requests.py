"""What people ask of the fleet during a storm. Each function in `EVENTS` is one request."""

from agv_fleet.model.layout.floor import CellKind
from support.faults.breach import require


def add_order(storm):
    rng = storm.rng
    skus = rng.sample(storm.skus, min(len(storm.skus), rng.randint(1, 2)))
    lines = {sku: rng.randint(1, rng.choice([3, 3, 30])) for sku in skus}
    name = storm.desk.add_order(lines)
    is_new = storm.world.planner.commands.add_order(name, lines)
    require(not is_new, "a repeated order is taken as new")


def order_from_stock(storm):
    """One unit of a stored pallet, which tries whatever is left of the fleet."""
    truth = storm.truth
    if skus := sorted(+truth.total_stock(truth.standing.values())):
        storm.desk.add_order({storm.rng.choice(skus): 1})


def cancel_order(storm):
    storm.desk.tell_planner("cancel_order", name := storm.rng.choice(sorted(storm.truth.due)))
    storm.truth.cancelled.add(name)


def change_order(storm):
    rng = storm.rng
    due = rng.choice([None, 0.0, storm.world.now + rng.uniform(-5, 60)])
    name = rng.choice(sorted(storm.truth.due))
    storm.desk.tell_planner("change_order", name, due, rng.randint(-2, 2))


def change_stock(storm):
    """A person can count only a pallet that stands."""
    truth, rng = storm.truth, storm.rng
    if truth.standing:
        pallet = rng.choice(sorted(truth.standing.values()))
        sku = rng.choice([rng.choice(storm.skus), *sorted(truth.stock[pallet])])
        quantity, add = rng.randint(0, 12), rng.random() < 0.5
        storm.desk.tell_planner("change_stock", pallet, {sku: quantity}, add=add)
        truth.restocked.update([sku] if quantity > (not add) * truth.stock[pallet][sku] else [])
        truth.stock[pallet][sku] = quantity + add * truth.stock[pallet][sku]


def bring_pallet(storm):
    """A new one, or one that was taken away, is put in a free storage cell."""
    if storm.truth.taken_away:
        storm.desk.put_in_storage(storm.truth.taken_away[0], storm.rng)
    elif _has_room(storm.truth):
        storm.desk.put_in_storage(storm.new_name(), storm.rng)


def take_pallet_away(storm):
    truth = storm.truth
    cells = (truth.standing.keys() & truth.cells[CellKind.STORAGE]) - truth.blocked - truth.doubtful
    if cells:
        storm.desk.take_pallet_away(storm.rng.choice(sorted(cells)))


def receive_pallet(storm):
    truth, rng = storm.truth, storm.rng
    cells = truth.cells[CellKind.REPLENISHMENT] - truth.standing.keys() - truth.fallen.keys()
    if cells and _has_room(truth):
        contents = {rng.choice(storm.skus): rng.randint(1, 12)}
        storm.desk.receive_pallet(storm.new_name(), rng.choice(sorted(cells)), contents)


def _has_room(truth):
    return len(truth.cells[CellKind.STORAGE]) > len(truth.stock)


def _any_pallet(storm):
    return storm.rng.choice(sorted(storm.truth.stock) or ["none"])


def call_pallet(storm):
    storm.desk.call_pallet(_any_pallet(storm))


def store_pallet(storm):
    truth = storm.truth
    if cells := sorted(truth.standing.keys() & truth.cells[CellKind.REPLENISHMENT]):
        storm.desk.move_pallet(truth.standing[storm.rng.choice(cells)])


def move_pallet(storm):
    cells = storm.truth.cells
    free = (cells[CellKind.STORAGE] - storm.truth.standing.keys()) | cells[CellKind.REPLENISHMENT]
    storm.desk.move_pallet(_any_pallet(storm), storm.rng.choice(sorted(free)))


def cancel_transfer(storm):
    if transfers := storm.world.fleet.transfers:
        storm.desk.cancel_transfer(storm.rng.choice(transfers).pallet)


def block(storm):
    truth, rng = storm.truth, storm.rng
    closed = truth.blocked | {cell for cell, count in truth.failures_at.items() if count}
    closed = sorted(closed - truth.doubtful - truth.fallen.keys())
    if closed and rng.random() < 0.4:
        storm.desk.reopen([rng.choice(closed)])
    else:
        cells = sorted(set(storm.map_cells) - truth.doubtful)
        storm.desk.block(rng.sample(cells, min(len(cells), rng.randint(1, 2))))


def take_a_break(storm):
    closed, rng = sorted(storm.truth.closed_stations), storm.rng
    if closed and rng.random() < 0.5:
        storm.desk.set_station(rng.choice(closed), False)
    else:
        storm.desk.set_station(rng.randrange(len(storm.truth.floor.stations)), True)


def pause_fleet(storm):
    storm.desk.set_paused("", True)
    storm.after_a_while(storm.desk.set_paused, "", False)


def pause_agv(storm, name=None):
    storm.desk.set_paused(name := name or storm.any_agv().name, True)
    storm.after_a_while(storm.desk.set_paused, name, False)


def retire_agv(storm, name=None):
    storm.desk.retire_agv(name or storm.any_agv().name)


def return_to_service(storm, name=None):
    storm.desk.add_agv(name or storm.any_agv().name)


def send_agv(storm, name=None):
    cell, goes_on = storm.rng.choice(storm.map_cells), storm.rng.random() < 0.6
    storm.desk.send_agv(name or storm.any_agv().name, cell, goes_on)


def command_a_low_agv(storm):
    """One runs low. A command reaches it on its way to a charger, or once it is there."""
    agv, rng = storm.any_agv(), storm.rng
    agv.battery = min(agv.battery, storm.world.settings.low_battery)
    command = rng.choice([send_agv, send_agv, send_agv, pause_agv, retire_agv, return_to_service])

    def give():
        if agv.name in storm.truth.agvs:
            command(storm, agv.name)

    if rng.random() < 0.3:
        storm.later(rng.uniform(0, 5), give)
    else:
        storm.once(lambda: agv.is_charging, storm.later, rng.uniform(0, 10), give)


EVENTS = {
    add_order: 4,
    cancel_order: 1,
    change_order: 1,
    change_stock: 1,
    bring_pallet: 1,
    take_pallet_away: 1,
    receive_pallet: 2,
    call_pallet: 1,
    store_pallet: 1,
    move_pallet: 1,
    cancel_transfer: 1,
    block: 2,
    take_a_break: 1,
    pause_fleet: 0.5,
    pause_agv: 1,
    retire_agv: 1,
    return_to_service: 1,
    send_agv: 1,
    command_a_low_agv: 2,
}
