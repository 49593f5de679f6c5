"""Stock coming in, pallets that are called or moved, and AGVs that are sent to a cell."""

import pytest
from support.small_worlds import cell, done, reason, world_on

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.commands.trip_commands import (
    CallPallet,
    CancelTransfer,
    MovePallet,
    ReceivePallet,
    SendAgv,
)
from agv_fleet.errors import InputError
from agv_fleet.model.outlook import Outlook
from agv_fleet.runs.virtual import CONTROLLERS

FLOOR = "_SSSSSSSS_C\nP.........D\nP........._\n_r___r_____"
SMALL = "_SS_C\nP...D\nP..._\n_rr__"


def world(orders=(), agvs=((4, 1), (6, 1)), floor=FLOOR, **changes):
    return world_on(floor, agvs, [{"A": 10}, {"B": 10}], orders, **changes)


def place_of(run, pallet):
    place = run.manager.state.ledger.pallets[pallet]
    return place.carrier or run.scenario.floor.point(place.cell)


def settle(run, ticks=150):
    run.run_for(2)
    run.run_until(lambda: run.fleet.idle, ticks)
    run.run_for(3)


def waiting_for(run):
    return {transfer.pallet: run.words(transfer.why) for transfer in run.fleet.transfers}


def test_a_new_pallet_is_stored_and_serves_the_order_that_waited_for_it():
    run = world([{"N": 3}])
    run.obey(ReceivePallet("new", cell(run, 0, 2), {"N": 5}))
    done(run, 1)
    settle(run)
    assert place_of(run, "new")[1] == 3
    assert run.planner.book.stock["new"] == {"N": 2}
    kinds = [event.kind for event in run.events() if event.pallet == "new"]
    assert kinds == ["pallet_received", "stock_changed", "pallet_moved", "pick"]


def test_a_pallet_in_demand_is_stored_nearer_to_the_dock_than_one_that_nobody_wants():
    run = world()
    for number in range(20):
        run.planner.commands.add_order(f"n{number}", {"HOT": 100})
    run.obey(ReceivePallet("hot", cell(run, 0, 2), {"HOT": 10}))
    run.obey(ReceivePallet("cold", cell(run, 0, 1), {"COLD": 10}))
    settle(run)
    assert place_of(run, "hot")[0] >= 7
    assert place_of(run, "cold")[0] <= 4


def test_a_called_pallet_stays_until_it_is_sent_back_and_its_orders_say_so():
    run = world()
    run.obey(CallPallet("p1"))
    settle(run)
    assert place_of(run, "p1") == (0, 2)
    run.planner.commands.add_order("o", {"A": 12})
    run.planner.commands.change_stock("p1", {"A": 5}, add=True)
    run.run_for(40)
    assert reason(run, "o") == "no stock: pallet p1 is on the replenishment cell (0,2)"
    assert place_of(run, "p1") == (0, 2)
    run.obey(MovePallet("p1", NONE))
    done(run, 1)


def test_a_pallet_that_is_called_at_a_station_is_picked_first():
    run = world([{"A": 4}], confirm_picks=True)
    run.run_until(lambda: run.manager.state.ledger.visits, 60)
    run.obey(CallPallet("p1"))
    run.run_for(3)
    assert waiting_for(run) == {"p1": "pallet p1 first finishes its visit to a station"}
    run.confirm_pick("p1", {})
    settle(run)
    assert (place_of(run, "p1")[0], run.orders.done) == (0, 1)


def test_a_site_can_keep_its_emptied_pallets_and_fill_them_again():
    run = world([{"A": 10}], floor=FLOOR.replace("C", "_"), keep_empty_pallets=True)
    done(run, 1)
    settle(run)
    assert (place_of(run, "p1")[1], run.planner.queries.pallet("p1").contents) == (3, {})
    run.obey(CallPallet("p1"))
    settle(run)
    run.planner.commands.change_stock("p1", {"N": 5}, add=True)
    run.obey(MovePallet("p1", NONE))
    run.planner.commands.add_order("o", {"N": 5})
    done(run, 2)


def test_a_pallet_is_moved_while_one_agv_also_serves_orders():
    run = world([{"B": 1}], agvs=[(4, 1)])
    run.obey(MovePallet("p1", cell(run, 8, 3)))
    done(run, 1)
    settle(run)
    assert place_of(run, "p1") == (8, 3)


def test_a_new_pallet_does_not_take_the_place_of_one_that_is_at_a_station():
    run = world(
        [{"A": 1}], agvs=[(1, 1), (2, 1)], floor=SMALL, confirm_picks=True, give_up_after=99
    )
    run.run_until(lambda: run.manager.state.ledger.visits, 60)
    run.obey(ReceivePallet("new", cell(run, 0, 1), {"N": 1}))
    run.run_for(20)
    run.confirm_pick("p1", {})
    settle(run)
    assert waiting_for(run) == {"new": "no route: pallet new at (0,1) has no place to go"}
    assert [event.pallet for event in run.events("alert")] == ["new"]
    run.obey(CallPallet("p2"))
    settle(run)
    assert (place_of(run, "new")[1], waiting_for(run)) == (3, {})
    assert [event.pallet for event in run.events("alert_cleared")] == ["new"]


def test_a_transfer_that_cannot_be_done_says_why_and_keeps_no_order_waiting():
    run = world()
    run.set_blocked([cell(run, 8, 3)], True)
    run.obey(MovePallet("p1", cell(run, 8, 3)))
    run.planner.commands.add_order("o", {"A": 1})
    done(run, 1)
    settle(run)
    assert waiting_for(run) == {"p1": "no route: pallet p1 is cut off by the blocked cell (8,3)"}
    run.set_blocked([cell(run, 8, 3)], False)
    settle(run)
    assert place_of(run, "p1") == (8, 3)


def test_a_cancelled_transfer_puts_its_pallet_back_in_storage():
    run = world()
    run.obey(MovePallet("p1", cell(run, 8, 3)))
    run.run_until(lambda: run.manager.state.ledger.carried, 40)
    run.obey(CancelTransfer("p1"))
    settle(run)
    assert place_of(run, "p1") in [(x, 3) for x in range(1, 8)]
    assert len(run.events("transfer_dropped")) == 1


@pytest.mark.parametrize("ticks", [0, 1, 7, 10])
def test_a_pallet_is_received_once_whenever_the_nodes_die(ticks):
    run = world()
    run.manager.obey(ReceivePallet("new", cell(run, 0, 2), {"N": 5}))
    run.run_for(ticks)
    for name in CONTROLLERS:
        run.kill(name)
        run.start(name)
    run.planner.commands.add_order("o", {"N": 2})
    done(run, 1)
    assert run.planner.book.stock["new"] == {"N": 3}
    assert len(run.events("pallet_received")) == 1


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (lambda at: ReceivePallet("new", at(3, 3), {}), "not a replenishment cell"),
        (lambda at: ReceivePallet("p2", at(0, 1), {}), "already on the floor"),
        (lambda at: ReceivePallet("new", at(0, 2), {}), "p1 is to be moved to .0,2"),
        (lambda at: MovePallet("p2", at(1, 3)), "p1 stands in"),
        (lambda at: MovePallet("p2", at(10, 2)), "not a storage or replenishment cell"),
        (lambda at: MovePallet("p9", at(5, 3)), "no pallet p9"),
        (lambda at: SendAgv("a9", at(5, 2)), "no AGV a9"),
    ],
)
def test_a_trip_that_makes_no_sense_is_refused(command, words):
    run = world()
    run.obey(MovePallet("p1", cell(run, 0, 2)))
    with pytest.raises(InputError, match=words):
        run.obey(command(lambda x, y: cell(run, x, y)))
    assert list(run.manager.state.transfers) == ["p1"]


def test_no_pallet_is_received_where_a_load_is_still_driving_to():
    run = world(release_ahead=2)
    run.obey(MovePallet("p2", cell(run, 0, 2)))
    run.run_until(lambda: run.manager.state.ledger.carried, 40)
    run.run_for(1)
    run.obey(CancelTransfer("p2"))
    with pytest.raises(InputError, match=r"with a pallet|is bringing"):
        run.obey(ReceivePallet("new", cell(run, 0, 2), {}))


def test_a_sent_agv_puts_its_pallet_down_first_and_waits_at_its_goal():
    run = world([{"A": 1}, {"B": 1}])
    run.run_until(lambda: run.manager.state.ledger.carried, 40)
    agv = next(iter(run.manager.state.ledger.carried))
    run.obey(SendAgv(agv, cell(run, 5, 1)))
    done(run, 2)
    settle(run)
    status = run.status(agv)
    assert (status.cell, status.state, status.pallet) == (cell(run, 5, 1), "paused", "")
    assert [event.agv for event in run.events("agv_arrived")] == [agv]


def test_a_sent_agv_can_go_on_with_its_work_and_outlasts_a_restart():
    run = world(agvs=[(1, 1)])
    run.obey(SendAgv("a1", cell(run, 9, 1), goes_on=True))
    run.planner.commands.add_order("o", {"A": 1})
    run.run_for(3)
    run.kill("traffic_manager")
    run.start("traffic_manager")
    done(run, 1)
    assert [event.kind for event in run.events("agv_arrived", "pick")] == ["agv_arrived", "pick"]


def test_an_agv_that_is_sent_where_it_cannot_go_says_so_until_that_is_called_off():
    run = world(agvs=[(1, 1)])
    run.set_blocked([cell(run, 5, 1)], True)
    run.obey(SendAgv("a1", cell(run, 5, 0)))
    run.run_for(10)
    assert run.words(run.status("a1").why) == "no route: no way to (5,0) is open"
    run.add_agv("a1")
    run.planner.commands.add_order("o", {"A": 1})
    done(run, 1)


def test_an_order_is_planned_though_no_outlook_showed_its_pallet_on_the_way_to_storage():
    w = world()
    w.obey(ReceivePallet("new", cell(w, 0, 2), {"BOLT": 9}))
    w.planner.commands.add_order("o", {"BOLT": 4})
    usual = w.delays

    def delays(message):
        is_skipped = isinstance(message, Outlook) and message.plans and message.transfers
        return () if is_skipped else usual(message)

    w.delays = delays
    w.run_until(lambda: w.orders and w.orders.done, 100)
