"""Orders that come while the fleet works: shared trips, due times, priorities and fairness."""

from dataclasses import replace

import pytest
from support.floors import small_warehouse
from support.judging import assert_valid
from support.small_worlds import ONE_DOCK, TWO_DOCKS, cell, done, reason, world_on
from support.world import World

from agv_fleet import InputError
from agv_fleet.control.dispatcher import rounds
from agv_fleet.control.task_planner import horizon_jobs
from agv_fleet.control.traffic_manager.execution.ledger import PalletLedger
from agv_fleet.model.generator import generate
from agv_fleet.model.messages import DockVisits, JobList, OrderSummary, PickResults
from agv_fleet.model.scenario import OrderTerms
from agv_fleet.model.shop import as_shop

LONG_HALL = (
    "SSSSSS_____________C_\n....................D\n....................._\nr___________________r"
)
SIX_SKUS = [{sku: 50} for sku in "ABCDEF"]


def fetched(world):
    return [task.pallet for task in world.recorder.plan().tasks if task.kind == "outbound"]


def served(world):
    return list(world.recorder.plan().completions(5))


def is_on_a_dock(world):
    return bool(world.latest[DockVisits].visits)


@pytest.mark.parametrize(
    "is_time",
    [
        lambda world: world.planner.book.jobs,
        lambda world: world.status("a1").pallet,
        is_on_a_dock,
    ],
    ids=["planned", "on its way", "on the dock"],
)
def test_a_pallet_serves_a_later_order_too(is_time):
    world = world_on(LONG_HALL, [(19, 1)], SIX_SKUS)
    world.planner.commands.add_order("first", {"A": 1})
    world.run_until(lambda: is_time(world), 80)
    world.planner.commands.add_order("second", {"A": 2})
    world.run_until_done()
    assert (fetched(world), served(world)) == (["p1"], ["first", "second"])


def test_a_late_order_that_empties_the_pallet_sends_it_to_recycling():
    world = world_on(LONG_HALL, [(19, 1)], SIX_SKUS)
    world.planner.commands.add_order("first", {"A": 1})
    world.run_until(lambda: is_on_a_dock(world), 80)
    world.planner.commands.add_order("rest", {"A": 49})
    world.run_until_done()
    assert [task.kind for task in world.recorder.plan().tasks] == ["outbound", "recycle"]


def test_another_pallet_is_chosen_once_it_would_serve_more():
    world = world_on(LONG_HALL, [(19, 1)], [{"A": 9, "B": 9}, {}, {}, {}, {}, {"A": 9}])
    world.planner.commands.add_order("first", {"A": 1})
    world.run_for(3)
    assert [job.pallet for job in world.planner.book.jobs.values()] == ["p6"]
    world.planner.commands.add_order("second", {"B": 1})
    world.run_until_done()
    assert fetched(world) == ["p1"]


def test_a_task_goes_to_another_agv_that_is_nearer():
    world = world_on(LONG_HALL, [(19, 1), (0, 0)], SIX_SKUS)
    world.set_paused("a2", True)
    world.planner.commands.add_order("first", {"A": 1})
    world.run_until(lambda: world.status("a1").state == "working", 10)
    world.set_paused("a2", False)
    world.run_until_done()
    assert world.recorder.plan().tasks[0].agv == "a2"


def test_a_tentative_job_s_pallet_is_not_lifted(monkeypatch):
    monkeypatch.setattr(horizon_jobs.HorizonJobs, "make_firm", lambda *_: None)

    def is_lifted():
        world = world_on(ONE_DOCK, [(0, 2)], SIX_SKUS)
        world.planner.commands.add_order("first", {"A": 1})
        world.run_for(6)
        return bool(world.status("a1").pallet)

    assert not is_lifted()
    monkeypatch.setattr(PalletLedger, "may_lift", lambda *_: True)
    assert is_lifted()


def test_a_pallet_is_lifted_where_it_stands_whatever_the_assignment_says(monkeypatch):
    world = world_on(ONE_DOCK, [(0, 2)], SIX_SKUS)

    def misled(*given, tasks_within=rounds.tasks_within):
        tasks = tasks_within(*given)
        return [replace(t, source=cell(world, 2, 3)) if t.presents else t for t in tasks]

    monkeypatch.setattr(rounds, "tasks_within", misled)
    world.planner.commands.add_order("first", {"A": 1})
    world.run_until_done()
    record = world.recorder.plan()
    assert record.position("a1", record.tasks[0].lift) == (0, 3)


def busy_hall():
    """One AGV, and five orders that each need a trip. The sixth pallet is the farthest."""
    world = world_on(LONG_HALL, [(19, 1)], SIX_SKUS)
    for sku in "BCDEF":
        world.planner.commands.add_order(sku, {sku: 1})
    return world


@pytest.mark.parametrize(
    ("terms", "place"), [({}, 5), ({"priority": 1}, 0), ({"due_at": 70.0}, 0)], ids=str
)
def test_a_priority_or_a_due_time_puts_an_order_first(terms, place):
    world = busy_hall()
    world.planner.commands.add_order("A", {"A": 1}, **terms)
    world.run_until_done()
    assert served(world).index("A") == place


def test_both_can_be_changed_later_and_outlast_a_restart():
    world = busy_hall()
    world.planner.commands.add_order("A", {"A": 1})
    world.run_for(25)
    world.planner.commands.change_order("A", 5000.0, 3)
    world.kill("task_planner")
    world.start("task_planner")
    (status,) = [status for status in world.planner.statuses(0) if status.order == "A"]
    assert (status.due, status.priority) == (5000.0, 3)
    world.run_until_done()
    assert served(world).index("A") == 1
    with pytest.raises(InputError, match="order A is done"):
        world.planner.commands.change_order("A", None, 1)


def test_an_old_order_for_a_far_pallet_is_served_while_near_ones_keep_coming():
    hall = "S" + "_" * 22 + "SSSS_\n" + "." * 27 + "D\n" + "." * 27 + "_\nr" + "_" * 25 + "C_"
    world = world_on(hall, [(26, 1)], [{sku: 5000} for sku in "ABCDE"])
    world.planner.commands.add_order("near", {"B": 1})
    world.planner.commands.add_order("far", {"A": 1})
    for number in range(200):
        world.planner.commands.add_order(f"near{number}", {"BCDE"[number % 4]: 1})
        world.run_for(4)
    assert 0 < served(world).index("far") < 150


def test_restocks_are_held_for_a_large_order_that_waits_for_them():
    world = world_on(ONE_DOCK, [(0, 2)], [{"A": 4, "B": 1}])
    world.planner.commands.add_order("large", {"A": 10})
    # This takes what was there before the large one came.
    world.planner.commands.add_order("early", {"A": 4})
    done(world, 1)
    world.planner.commands.change_stock("p1", {"A": 5}, add=True)
    world.planner.commands.add_order("small", {"A": 2})
    world.run_for(30)
    assert (
        reason(world, "small")
        == "no stock: SKU A: 2 ordered, 0 beyond what is held for order large"
    )
    world.planner.commands.change_stock("p1", {"A": 7}, add=True)
    done(world, 3)


def test_an_order_of_higher_priority_may_take_a_restock_that_is_held():
    world = world_on(ONE_DOCK, [(0, 2)], [{"B": 1}])
    world.planner.commands.add_order("large", {"A": 10})
    world.planner.commands.change_stock("p1", {"A": 5}, add=True)
    world.planner.commands.add_order("urgent", {"A": 2}, priority=1)
    done(world, 1)


def test_an_old_order_gets_restocks_ahead_of_new_ones_of_higher_priority():
    world = world_on(ONE_DOCK, [(0, 2)], [{"B": 1}])
    world.planner.commands.add_order("large", {"A": 10})
    for number in range(20):
        world.planner.commands.change_stock("p1", {"A": 3}, add=True)
        world.planner.commands.add_order(str(number), {"A": 3}, priority=1)
        world.run_for(40)
    assert world.order("large")[0] == "done"


def test_a_mistyped_amount_does_not_hold_all_of_a_restock_and_a_recount_holds_none():
    world = world_on(ONE_DOCK, [(0, 2)], [{"A": 1, "B": 50}])
    world.planner.commands.add_order("slip", {"A": 100_000})
    world.planner.commands.add_order("large", {"B": 60})
    world.planner.commands.change_stock("p1", {"A": 500}, add=True)
    world.planner.commands.change_stock("p1", {"B": 5}, add=False)
    world.planner.commands.change_stock("p1", {"B": 50}, add=False)
    world.planner.commands.add_order("small", {"A": 200, "B": 40})
    done(world, 1)


def test_a_round_plans_a_window_of_orders_however_long_the_queue(monkeypatch):
    sizes, plan_window = [], horizon_jobs.plan_window

    def noting(floor, outlook, window, *rest):
        sizes.append(len(window.orders))
        return plan_window(floor, outlook, window, *rest)

    monkeypatch.setattr(horizon_jobs, "plan_window", noting)
    world = world_on(TWO_DOCKS, [(1, 1), (7, 1)], [{sku: 5000} for sku in "ABCDEF"], iterations=2)
    for number in range(3000):
        world.planner.commands.add_order(str(number), {"ABCDEF"[number % 6]: 1})
    world.run_until_done(400)
    assert world.orders.done == 3000
    assert max(sizes) < 400
    assert len(fetched(world)) < 16  # a pallet serves the orders outside the window too


def test_a_pallet_in_demand_is_stored_nearer_to_the_dock():
    hall = "SSS" + "_" * 8 + "S_C\n" + "." * 13 + "D\n" + "." * 13 + "_\nr" + "_" * 13
    world = world_on(hall, [(0, 1)], [{"A": 500}, {"B": 500}, {"C": 500}])
    for number in range(30):
        world.planner.commands.add_order(str(number), {"A": 1})
        world.run_for(4)
    world.planner.commands.add_order("rare", {"C": 1})
    world.run_until_done()
    assert world.manager.state.ledger.pallets["p1"].cell == cell(world, 11, 3)


def test_an_idle_agv_waits_among_the_pallets_and_not_where_it_ended():
    world = world_on(LONG_HALL, [(0, 1)], SIX_SKUS)
    world.planner.commands.add_order("all of it", {"F": 50})
    world.run_until_done()
    assert world.scenario.floor.point(world.status("a1").cell)[0] <= 5


def test_no_controller_hears_of_an_order_before_it_arrives_and_none_is_fed_twice():
    terms = {"o1": OrderTerms(3), "o2": OrderTerms(40, 90), "o3": OrderTerms(20_000, priority=2)}
    scenario = replace(small_warehouse(), terms=terms)
    world, first_heard = World(scenario), {}

    def listen(message):
        if isinstance(message, JobList | PickResults | OrderSummary):
            for order in world.planner.book.orders:
                first_heard.setdefault(order, world.now - world.progress.arrivals.start)

    world.listeners.append(listen)
    world.run_for(30)
    world.kill("task_planner")
    world.run_for(3)
    world.start("task_planner")
    world.run_until_done(300)  # the idle ticks are skipped
    assert {order: int(tick) for order, tick in first_heard.items()} == {
        "o1": 4,
        "o2": 41,
        "o3": 20_001,
    }
    record = world.recorder.plan()
    assert_valid(scenario, record)
    assert all(0 < record.completions(5)[order] - terms[order].arrival < 25 for order in terms)


def test_a_stream_goes_on_from_its_state_folder_after_a_long_stop(tmp_path):
    terms = {"o1": OrderTerms(100), "o2": OrderTerms(160), "o3": OrderTerms(170)}
    scenario = replace(small_warehouse(), terms=terms)
    world = World(scenario, state=tmp_path)
    world.run_until(lambda: world.orders and world.orders.done, 200)
    world.close()
    again = World(scenario, state=tmp_path)
    again.run_for(2)
    assert (again.orders.total, again.is_over()) == (1, False)
    assert again.now - again.progress.arrivals.start == pytest.approx(100, abs=3)
    again.run_until_done(200)
    assert again.orders.done == 3


def test_a_longer_queue_shares_more_trips():
    floor = generate(width=20, height=14, agvs=3, orders=0)

    def picks_per_pallet(rate):
        world = World(scenario := as_shop(floor, 60, rate, seed=1), iterations=5)
        world.run_until_done()
        assert_valid(scenario, record := world.recorder.plan())
        return len(record.picks) / len(fetched(world))

    assert picks_per_pallet(1.0) > 1.5 * picks_per_pallet(0.03)


def test_an_order_that_cannot_be_met_does_not_keep_idle_time_from_being_skipped():
    scenario = replace(small_warehouse([{"Z": 1}, {"A": 1}]), terms={"o2": OrderTerms(50_000)})
    world = World(scenario, records=False)
    world.run_for(3)
    with pytest.raises(InputError, match="o2 is the scenario's, and has yet to arrive"):
        world._feed.require_not_coming("o2")
    world.run_until_done(100)
    assert (world.orders.done, reason(world, "o1")[:8]) == (1, "no stock")
