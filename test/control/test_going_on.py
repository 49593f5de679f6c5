"""Whatever fails to do its part, the rest of the fleet goes on, and each waiting order says why."""

import math
import time

import pytest
from support.small_worlds import ONE_DOCK, PATIENCE, RING, TWO_DOCKS, cell, done, reason, world_on

from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.reasons import Cause
from agv_fleet.model.vehicle import Action, AgvState, PathCommand
from agv_fleet.model.words import remedy_for


def test_a_loaded_agv_puts_its_pallet_back_to_clear_the_only_dock():
    world = world_on(
        ONE_DOCK,
        [(0, 1), (1, 1)],
        [{"A": 9}, {"B": 9}],
        [{"A": 1}, {"B": 1}],
        confirm_picks=True,
        give_up_after=60,
    )
    world.run_until(lambda: {a.state for a in world.fleet.agvs} == {"picking", "waiting"}, 30)
    first = next(agv for agv in world.fleet.agvs if agv.state == "picking")
    world.retire_agv(first.agv)
    world.confirm_pick(first.why.pallet, {})
    world.run_until(lambda: [s.state for s in world.planner.statuses(0)] == ["picking"], 100)
    world.confirm_pick({"p1": "p2", "p2": "p1"}[first.why.pallet], {})
    done(world, 2)


def test_a_drop_that_was_released_to_a_lost_agv_is_not_counted_on():
    world = world_on(TWO_DOCKS, [(3, 1), (6, 1)], [{"A": 9}, {"A": 9}], [{"A": 1}])

    def dropping():
        return [
            n
            for n, a in world.agvs.items()
            if a.feed.steps and a.feed.steps[-1].action == Action.DROP
        ]

    world.run_until(dropping, 30)
    world.vehicles.remove(dropping()[0])
    world.run_until(lambda: reason(world, "o1").startswith("no AGV: pallet"), 8)
    done(world, 1)


def test_a_station_that_does_not_confirm_holds_up_only_the_pallet_on_its_dock():
    skus = "ABCDEF"
    agvs = [(x, 1) for x in (1, 3, 5, 7)]
    world = world_on(
        TWO_DOCKS, agvs, [{sku: 9} for sku in skus], [{sku: 1} for sku in skus], confirm_picks=True
    )

    def confirm_at_the_left():
        for visit in world.manager.state.ledger.visits:
            if visit.dock == cell(world, 0, 2) and not world.manager.state.ledger.is_picked(
                visit.job
            ):
                world.confirm_pick(visit.pallet, {})
        return True

    world.run_until(lambda: world.orders.done == 5, 300, always=confirm_at_the_left)
    (waiting,) = world.orders.waiting
    pallet = waiting.why.pallet
    assert (
        world.words(waiting.why)
        == f"no answer: station 2 has not confirmed pallet {pallet} at (8,2)"
    )
    assert f"`pick {pallet}`" in remedy_for(waiting.why, world.scenario.floor)
    world.confirm_pick(pallet, {}, skipped=True)
    assert world.planner.book.stock[pallet].total() == 9
    world.run_for(2)
    world.run_until(lambda: world.order(waiting.order)[0] == "picking", 100)
    assert [visit.dock for visit in world.manager.state.ledger.visits] == [cell(world, 0, 2)]
    world.confirm_pick(pallet, {})
    done(world, 6)


def test_an_agv_whose_lift_keeps_failing_is_taken_out_of_service():
    world = world_on(TWO_DOCKS, [(2, 2), (7, 1)], [{"A": 9}] * 4)
    world.retire_agv("a2")
    world.agvs["a1"].to_fail[Action.LIFT] = 6
    world.planner.commands.add_order("new", {"A": 1})
    world.run_until(lambda: world.fleet.blocked, 20)
    world.add_agv("a2")
    world.agvs["a2"].stalled_until = world.now + 6
    done(world, 1)
    assert world.agvs["a1"].to_fail[Action.LIFT] == 4
    assert (world.status("a1").state, world.status("a1").why.cause) == (
        "out of service",
        Cause.CANNOT_LIFT,
    )
    assert not world.fleet.blocked


def test_an_agv_s_failures_count_the_same_after_a_restart():
    world = world_on(TWO_DOCKS, [(2, 2), (7, 1)], [{"A": 9}] * 4)
    world.retire_agv("a2")
    world.agvs["a1"].to_fail[Action.LIFT] = 1
    world.planner.commands.add_order("new", {"A": 1})
    world.run_until(lambda: world.fleet.blocked, 20)
    before = world.manager.state.vehicles["a1"]
    world.kill("traffic_manager")
    world.start("traffic_manager")
    after = world.manager.state.vehicles["a1"]
    assert (Action.LIFT, world.fleet.blocked[0].cell) in after.failed_steps
    assert after.last_failure == before.last_failure


def test_a_new_fleet_takes_over_vehicles_that_another_has_commanded():
    world = world_on(TWO_DOCKS, [(2, 2)], [{"A": 9}], [{"A": 1}])
    feed = world.agvs["a1"].feed
    feed.take(PathCommand("a1", feed.session, time.time_ns(), feed.route + 5, 0, []))
    done(world, 1)
    assert feed.route > 5


def test_the_only_pallet_is_tried_again_by_another_agv():
    world = world_on(TWO_DOCKS, [(1, 2), (7, 1)], [{"A": 9}])
    world.agvs["a1"].to_fail[Action.LIFT] = 100
    world.planner.commands.add_order("new", {"A": 1})
    world.run_until(lambda: reason(world, "new").endswith("cut off by the blocked cell (1,3)"), 9)
    done(world, 1, 2 * PATIENCE + 10)
    assert world.agvs["a1"].to_fail[Action.LIFT] == 99


def test_a_cell_where_two_agvs_fail_stays_blocked_and_both_stay_in_service():
    world = world_on(TWO_DOCKS, [(1, 2), (7, 1)], [{"A": 9}])
    for agv in world.agvs.values():
        agv.to_fail[Action.LIFT] = 100
    world.planner.commands.add_order("new", {"A": 1})
    world.run_for(10 * PATIENCE)
    assert [agv.to_fail[Action.LIFT] for agv in world.agvs.values()] == [99, 99]
    assert [agv.state for agv in world.fleet.agvs] == ["idle", "idle"]
    assert [blocked.cell for blocked in world.fleet.blocked] == [cell(world, 1, 3)]


def cannot_be_lifted(world, cells):
    """Call this every tick."""
    for agv in world.agvs.values():
        lifts = [step.cell for step in agv.feed.steps if step.action == Action.LIFT]
        agv.to_fail[Action.LIFT] = int(bool(lifts) and lifts[0] in cells)
    return True


@pytest.mark.parametrize("agvs", [[(7, 1)], [(6, 1), (7, 1)]])
def test_pallets_that_none_can_lift_cost_no_agv(agvs):
    skus = "ABCDE"
    world = world_on(TWO_DOCKS, agvs, [{sku: 9} for sku in skus])
    bad = [cell(world, x, 3) for x in range(1, 5)]
    for sku in skus[:4]:
        world.planner.commands.add_order(sku, {sku: 1})
    end = world.ticks + 10 * PATIENCE
    world.run_until(lambda: world.ticks > end, 999, always=lambda: cannot_be_lifted(world, bad))
    assert {agv.state for agv in world.fleet.agvs} == {"idle"}
    assert sorted(blocked.cell for blocked in world.fleet.blocked) == sorted(bad)


@pytest.mark.parametrize(("pause", "lifts"), [(3, 2), (PATIENCE, 3)])
def test_a_load_is_put_back_only_if_a_halted_agv_stays_in_its_way(pause, lifts):
    world = world_on("SS_____C\n.......D\nr_____._", [(0, 1), (7, 1)], [{"A": 9}], [])
    world.retire_agv("a2")
    world.planner.commands.add_order("new", {"A": 1})
    world.run_until(lambda: world.agvs["a1"].feed.pallet, 20)
    world.vehicles.place("a2", cell(world, 7, 1))
    world.set_paused("a2", True)
    world.run_for(pause)
    world.set_paused("a2", False)
    world.run_until_done()
    assert (world.orders.done, len(world.recorder.plan().tasks)) == (1, lifts)


def test_a_lift_that_was_done_unheard_keeps_its_job():
    world = world_on(TWO_DOCKS, [(4, 2)], [{"A": 9}], lost_after=2)
    world.planner.commands.add_order("new", {"A": 1})
    world.run_until(lambda: any(s.action == Action.LIFT for s in world.agvs["a1"].feed.steps), 9)
    on_time = world.delays
    world.delays = lambda message: [] if isinstance(message, AgvState) else on_time(message)
    world.run_for(PATIENCE // 2)
    assert world.agvs["a1"].feed.pallet and not world.manager.state.ledger.carried
    world.delays = on_time
    world.run_until_done()
    assert [task.kind for task in world.recorder.plan().tasks] == ["outbound", "return"]


def test_an_agv_at_rest_is_recalled_from_a_cell_that_is_blocked_after_its_release():
    world = world_on(RING, [(0, 1)], [{"A": 9}], [{"A": 1}])
    agv = world.agvs["a1"]
    world.run_until(lambda: agv.feed.pallet and agv.feed.cell == cell(world, 2, 3), 20)
    world.set_paused("", True)
    world.run_for(2)
    ahead = agv.feed.steps[1].cell
    world.set_blocked([ahead], True)
    world.set_paused("", False)
    world.run_until(lambda: world.orders.done, 60, always=lambda: agv.feed.cell != ahead)


def test_blocked_docks_are_no_route_and_a_paused_carrier_is_no_agv():
    world = world_on(TWO_DOCKS, [(3, 1), (7, 1)], [{}, {}, {"A": 9}, {}, {}, {"B": 9}], [{"A": 1}])
    world.run_until(lambda: world.agvs["a1"].feed.pallet, 20)
    docks = world.scenario.floor.cells_of(CellKind.DOCK)
    world.set_blocked(docks, True)
    world.run_until(lambda: reason(world, "o1"), PATIENCE)
    assert reason(world, "o1") == "no route: pallet p3 is cut off by the blocked cell (0,2)"
    world.set_blocked(docks, False)
    world.run_until(lambda: any(a.pallet and a.goal in docks for a in world.fleet.agvs), 30)
    carrier = next(agv.agv for agv in world.fleet.agvs if agv.pallet)
    world.set_paused(carrier, True)
    world.planner.commands.add_order("new", {"A": 1})
    world.run_until(lambda: reason(world, "new"), 5)
    assert reason(world, "new") == f"no AGV: pallet p3 is held up on AGV {carrier}"


def test_with_recycling_blocked_an_emptied_pallet_is_stowed_and_can_be_restocked():
    world = world_on(ONE_DOCK, [(0, 1)], [{"A": 2}, {"B": 9}])
    world.set_blocked(world.scenario.floor.cells_of(CellKind.RECYCLING), True)
    world.planner.commands.add_order("all", {"A": 2})
    world.planner.commands.add_order("next", {"B": 1})
    done(world, 2)
    world.run_until_done()
    world.planner.commands.change_stock("p1", {"C": 4}, add=True)
    world.planner.commands.add_order("again", {"C": 1})
    done(world, 3)


def test_a_charger_that_gives_nothing_is_blocked_and_another_is_used():
    world = world_on(TWO_DOCKS, [(1, 1)], [{"A": 9}])
    world.agvs["a1"].battery, world.agvs["a1"].to_fail[Action.CHARGE] = 0.1, 1
    world.run_until(lambda: world.agvs["a1"].battery > 0.5, 2 * PATIENCE + 60)
    ((blocked,), agv) = world.fleet.blocked, world.status("a1")
    assert (blocked.cell, blocked.why.cause) == (cell(world, 1, 0), Cause.CHARGE_FAILED)
    assert agv.cell == cell(world, 5, 0)


def test_a_stalled_agv_gives_up_its_released_cells_when_it_is_added_again():
    world = world_on(RING, [(7, 1)], [{"A": 9}], [{"A": 1}], stall_after=5)
    world.agvs["a1"].stalled_until = math.inf
    world.run_until(lambda: world.status("a1").state == "stalled", 10)
    route = world.agvs["a1"].feed.route
    world.add_agv("a1")
    world.run_until(lambda: world.agvs["a1"].feed.route > route, 2)
