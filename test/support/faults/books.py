"""Checks, at the end of a fault run, that the fleet's books and events match the truth."""

from collections import Counter, defaultdict

from agv_fleet.model.layout.floor import CellKind
from support.faults.breach import require

_ALL = 10**6  # rows of a listing


def check_books(truth, desk):
    planner = truth.world.planner
    stock = {name: +held for name, held in truth.stock.items() if +held}
    listed = {row.pallet: row.contents for row in planner.queries.stock("", _ALL) if row.contents}
    require(listed == stock, "the stock in the books is off", _differences(listed, stock))
    places = {state.cell: name for name, state in desk.booked_pallets().items()}
    is_same = places == truth.standing
    require(is_same, "a pallet is not where it is booked", _differences(places, truth.standing))
    require(truth.standing.keys() <= truth.cells[CellKind.STORAGE], "a pallet is left out")
    states = {status.order: status.state for status in planner.statuses(-1)}
    true_states = {
        name: "cancelled" if name in truth.cancelled else "waiting" if due.total() else "done"
        for name, due in truth.due.items()
    }
    require(states == true_states, "an order's state is wrong", _differences(states, true_states))


def check_events(truth):
    """A warehouse system that follows them knows the stock, and which orders are done."""
    events = truth.world.events()
    numbers = [event.number for event in events]
    require(numbers == list(range(1, len(events) + 1)), "the events' numbers have a gap")
    stock = defaultdict(Counter)
    for name, pallet in truth.world.scenario.pallets.items():
        stock[name].update(pallet.contents)
    for event in events:
        stock[event.pallet][event.sku] += event.change
        is_true = event.kind != "pallet_moved" or truth.has_been(event.pallet, event.cell)
        require(is_true, "a move is told that was not made", event.pallet)
    for name, held in truth.stock.items():
        require(+held == +stock[name], "the stock in the events is off", name)
    done = sorted(event.order for event in events if event.kind == "order_done")
    served = sorted(name for name, due in truth.due.items() if not due.total())
    require(done == served, "a finished order is not told, or told twice")
    ended = {e.pallet for e in events if e.kind in ("pallet_moved", "transfer_dropped")}
    require(ended >= truth.transfers.keys(), "a transfer is forgotten")


def _differences(said, true):
    keys = sorted(key for key in said.keys() | true.keys() if said.get(key) != true.get(key))
    return "; ".join(f"{key}: {said.get(key)}, in truth {true.get(key)}" for key in keys)
