"""A sample of the seeded fault runs, and proof that their checks can fail."""

import pytest
from support.faults.run import FaultRun, figures_for

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.task_planner import order_book, order_status, slots
from agv_fleet.control.traffic_manager import (
    failures,
    floor_state,
    ledger,
    manager,
    stations,
    transfers,
)
from agv_fleet.control.traffic_manager.frontiers import Frontiers
from agv_fleet.dispatch import first_schedule, rolling
from agv_fleet.drivers.feed import StepFeed
from agv_fleet.errors import PlanningError
from agv_fleet.planning import obstacles
from agv_fleet.planning.rolling.window import SlotUse
from agv_fleet.traffic.release import PassingOrder
from agv_fleet.warehouse.reasons import Cause, Reason

# Each of these has failed before. `python benchmarks/faults.py` runs many more.
ONCE_FAILED = [7, 36, 138, 172, 190, 244, 267, 508, 575, 683, 859, 1009, 1402, 1507, 1720, 2092]
ONCE_FAILED += [217, 276, 890, 1094, 1452, 1682, 1688, 1974, 1979, 4312, 4615]
# A seed's run depends on its events and settings, so those keep the set that they failed with.
LATER_EVENTS = "fill_disk", "take_pallet_away", "change_order", "station_slots", "line_ticks"
FAILED_BEFORE_TRIPS = [15, 27, 104, 208, 543, 862, 5503, 7274, 8370]
FAILED_WITH_ALL_EVENTS = [450, 2520, 2957, 3696, 4829, 6830]
RUNS = [
    *((seed, ()) for seed in (*range(10_000, 10_020), *FAILED_WITH_ALL_EVENTS)),
    *((seed, ("trips",)) for seed in FAILED_BEFORE_TRIPS),
    *((seed, ("trips", *LATER_EVENTS)) for seed in ONCE_FAILED),
]


@pytest.mark.parametrize(("seed", "without"), RUNS, ids=[str(seed) for seed, _ in RUNS])
def test_a_run_with_every_kind_of_fault_ends_well(seed, without):
    run = FaultRun(seed, without)
    run.run()
    assert run.world.fleet.idle


@pytest.mark.parametrize("seed", [*range(8), 50])
def test_so_does_one_with_vehicles_that_turn_and_brake(seed):
    run = FaultRun(seed, ("trips",) if seed == 50 else (), **figures_for(seed))
    run.run()
    assert run.world.fleet.idle


def test_amended_routes_that_change_the_work_are_not_used(monkeypatch):
    forgotten = property(lambda _: {}, lambda *_: None)
    monkeypatch.setattr(Frontiers, "routed_from", forgotten, raising=False)
    with pytest.raises(PlanningError, match="change the AGVs' work"):
        FaultRun(6830).run()


def repeats_a_step(feed, command, take=StepFeed.take):
    take(feed, command)
    feed.steps.extend(command.steps[-1:])


def forgets_returns(book, step, apply=ledger.PalletLedger.apply):
    apply(book, step)
    if step.ends_task and step.task.kind == "return":
        book.put(step.task.pallet, None)


def miscounts(book, pallet, sku, quantity, set_quantity=order_book.OrderBook.set_quantity):
    set_quantity(book, pallet, sku, quantity + 1)


def stores_unasked(state):
    transfers.end_transfers(state)
    for pallet, place in state.ledger.pallets.items():
        if state.floor.is_replenishment(place.cell):
            state.transfers.setdefault(pallet, NONE)


def tells_no_end(book, event, record=order_book.OrderBook.record):
    return None if event.kind == "order_done" else record(book, event)


def no_slot_in_use(counter, jobs, use=slots.Slots.use):
    return [SlotUse() for _ in use(counter, jobs)]


# What is replaced, by what, and the complaint that must follow.
PLANTED = {
    "cells are released out of turn": (PassingOrder, "ahead_of", lambda *_: None, "collided"),
    "an AGV makes up a step": (StepFeed, "take", repeats_a_step, "not released"),
    "blocks are ignored": (floor_state.FloorState, "closures", lambda _: {}, "the blocked"),
    "a stored pallet is forgotten": (
        ledger.PalletLedger,
        "apply",
        forgets_returns,
        "false reason|drove a load|misplaced",
    ),
    "pallets leave unpicked": (
        ledger.PalletLedger,
        "may_lift",
        lambda *_: True,
        "picker's hands",
    ),
    "stock is miscounted": (
        order_book.OrderBook,
        "set_quantity",
        miscounts,
        "more than there is|books",
    ),
    "slots are not counted": (slots.Slots, "use", no_slot_in_use, "has no slot|is split"),
    "failures are not noted": (failures.Failures, "note_failure", lambda *_: [], "again and again"),
    "cells are not tried again": (failures.Failures, "retry", lambda *_: [], "could be served"),
    "stations are not watched": (
        stations.StationWatch,
        "poll",
        lambda *_: [],
        "could be served|no_progress",
    ),
    "loads are not put down": (
        first_schedule.Builder,
        "_put_away",
        lambda *_: None,
        "could be served|no_progress|does not settle",
    ),
    "a pallet is taken from its restocker": (
        manager,
        "end_transfers",
        stores_unasked,
        "restocker's hands",
    ),
    "a transfer is never scheduled": (
        rolling,
        "schedule_transfers",
        lambda floor, outlook, *_, **__: ([], outlook),
        "nothing has since|no reason|no_progress",
    ),
    "a finished order is not told": (order_book.OrderBook, "record", tells_no_end, "is not told"),
    "orders give no reason": (
        order_status.OrderWatch,
        "waiting",
        lambda *_: [],
        "no reason|does not say",
    ),
    "orders give a wrong reason": (
        obstacles.Obstacles,
        "explain",
        lambda *_: Reason(Cause.WORK_PAUSED),
        "false reason",
    ),
}
# The earlier seeds do not meet these faults, and would only take time.
FIRST_SEEDS = {
    "cells are not tried again": 28,
    "stations are not watched": 9,
    "failures are not noted": 7,
    "slots are not counted": 5,
}


@pytest.mark.parametrize("fault", PLANTED)
def test_a_planted_fault_is_caught(monkeypatch, fault):
    *replacement, expected = PLANTED[fault]
    monkeypatch.setattr(*replacement)
    monkeypatch.setattr("support.faults.run._MOST_TICKS", 400)
    with pytest.raises(AssertionError, match=expected):  # noqa: PT012
        for seed in range(FIRST_SEEDS.get(fault, 0), 200):
            FaultRun(seed).run()
