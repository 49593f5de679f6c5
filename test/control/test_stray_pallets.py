"""A person can put the books right when a pallet is not where, or what, they say."""

from dataclasses import replace

import pytest
from support.small_worlds import TWO_DOCKS, cell, done, reason, world_on

from agv_fleet import InputError
from agv_fleet.model.reasons import Cause
from agv_fleet.model.vehicle import Action


def test_a_pallet_that_was_moved_by_hand_can_be_booked_where_it_is():
    world = world_on(TWO_DOCKS, [(3, 1)], [{"A": 9}])
    cells = [cell(world, 1, 3), cell(world, 5, 3)]
    with pytest.raises(InputError, match=r"block \(1,3\) first"):
        world.remove_pallet("p1")
    world.set_blocked(cells, True)
    world.remove_pallet("p1")
    world.planner.commands.add_order("new", {"A": 1})
    world.run_until(lambda: reason(world, "new").endswith("which is not on the floor"), 5)
    world.add_pallet("p1", cells[1])
    world.set_blocked(cells, False)
    world.run_until(lambda: any(s.action == Action.LIFT for s in world.agvs["a1"].feed.steps), 9)
    with pytest.raises(InputError, match="AGV a1 has pallet p1, or is about to lift it"):
        world.remove_pallet("p1")
    done(world, 1)


def misreading(world, name, as_pallet):
    report = world.agvs[name].feed.report

    def misread(*arguments):
        state = report(*arguments)
        return replace(state, pallet=state.pallet and as_pallet)

    world.agvs[name].feed.report = misread


def test_an_agv_that_reports_the_wrong_pallet_is_held_until_a_person_says_what_it_has():
    world = world_on(TWO_DOCKS, [(3, 1)], [{"A": 9}, {"B": 9}])
    misreading(world, "a1", "p2")
    world.planner.commands.add_order("new", {"A": 1})
    world.run_for(30)
    status, ledger = world.status("a1"), world.manager.state.ledger
    assert (status.state, status.cell, ledger.carried) == ("recalled", cell(world, 1, 3), {})
    assert world.words(status.why) == "reports carrying pallet p2 in place of p1"
    world.add_pallet("p2", status.cell)
    world.run_until_done()
    assert reason(world, "new") == "no stock: SKU A is on pallet p1, which is not on the floor"
    assert (ledger.pallets["p2"].carrier, ledger.pallets["p2"].stage) == ("", 0)
    assert Cause.PALLET_LOST in [blocked.why.cause for blocked in world.fleet.blocked]
    world.set_blocked([found := cell(world, 5, 3)], True)
    world.add_pallet("p1", found)
    world.run_for(2)
    assert [blocked.cell for blocked in world.fleet.blocked] == [found]


def test_an_unknown_pallet_on_an_agv_can_be_booked():
    world = world_on(TWO_DOCKS, [(3, 1)], [{"A": 9}])
    world.vehicles.place("a1", free := cell(world, 5, 3))
    world.agvs["a1"].feed.pallet = "strange"
    world.set_blocked([free], True)
    world.run_until(lambda: world.status("a1").why.cause == Cause.UNKNOWN_PALLET, 10)
    with pytest.raises(InputError, match=r"AGV a1 may be in \(5,3\) with a pallet"):
        world.add_pallet("other", free)
    world.add_pallet("strange", free)
    world.answer_now()
    world.run_for(1)
    world.planner.commands.change_stock("strange", {"B": 2}, add=False)
    world.run_until_done()
    world.planner.commands.add_order("new", {"B": 1})
    done(world, 1)
