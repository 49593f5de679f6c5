"""A record holds what happened, whatever state the fleet began in and whatever people did."""

import json
from dataclasses import replace

import pytest
from support.floors import scenario_of, small_warehouse
from support.judging import assert_valid
from support.world import World

from agv_fleet import check_plan, load_plan, load_settings, make_plan, save_plan, simulate
from agv_fleet.control.traffic_manager.commands.trip_commands import MovePallet
from agv_fleet.errors import InputError
from agv_fleet.model.generator import generate
from agv_fleet.model.messages import Activity, Arrivals
from agv_fleet.model.plans.plan import OFF_FLOOR, Plan, PlanTask
from agv_fleet.model.plans.service import is_whole_scenario, measure_service, tally_orders
from agv_fleet.model.scenario import OrderTerms
from agv_fleet.model.vehicle import AgvState
from agv_fleet.model.work import TaskKind
from agv_fleet.runs import recorder
from agv_fleet.runs.recorder import Recorder
from agv_fleet.views.figures import digits, run_figures
from agv_fleet.views.replay import agv_states, pallet_stays, traffic_waits

WAREHOUSE = generate(width=20, height=14, agvs=6, orders=30, seed=8)
SHOP = replace(
    WAREHOUSE,
    terms={name: OrderTerms(2 * n, 3 * n + 12) for n, name in enumerate(WAREHOUSE.orders)},
)
TODAY = 1_800_000_000.0


def places_at(plan, tick):
    stays = [s for s in plan.stays if s.since <= tick and (s.until is None or tick < s.until)]
    assert len({stay.pallet for stay in stays}) == len(stays)
    return {stay.pallet: stay.place for stay in stays}


def true_places(world):
    (listed,) = (m for kind, m in world.latest.items() if kind.__name__ == "PalletStates")
    return {p.pallet: p.carrier or world.scenario.floor.point(p.cell) for p in listed.pallets}


def figures_of(world, **how):
    figures = run_figures(world.scenario, world.recorder.plan(**how), world.settings)
    return {name: str(figure) for name, figure in figures.items()}


def test_an_undisturbed_record_says_what_its_scenario_and_tasks_imply(tmp_path):
    settings = load_settings(iterations=10, line_ticks=2)
    record = simulate(SHOP, settings)
    assert_valid(SHOP, record, line_ticks=2)
    bare = replace(record, orders=None)
    assert record.orders == tally_orders(SHOP, bare, settings)
    assert 0 < record.orders.late < 30
    assert set(record.stays) == {s for s in pallet_stays(SHOP, bare) if s.since != s.until}
    save_plan(record, tmp_path / "run.json")
    loaded = load_plan(tmp_path / "run.json")
    assert (loaded.orders, loaded.stays) == (record.orders, record.stays)
    assert loaded.states == record.states


@pytest.mark.parametrize("wrong", [{"orders": {}}, {"stays": [["p", 3]]}, {"states": {"a": [1]}}])
def test_a_record_s_own_keys_are_checked(tmp_path, wrong):
    plan = {"format": 1, "paths": {}, "tasks": [], "picks": []}
    (tmp_path / "run.json").write_text(json.dumps(plan | wrong))
    with pytest.raises(InputError, match=next(iter(wrong))):
        load_plan(tmp_path / "run.json")


@pytest.mark.parametrize(("start", "figures"), [(TODAY, {}), (TODAY, {"lift_seconds": 1}), (1, {})])
def test_a_run_that_goes_on_from_a_state_is_recorded_from_there(tmp_path, start, figures):
    first = World(SHOP, state=tmp_path, **figures)
    first.run_until(lambda: first.orders and first.orders.done > 8, 300)
    first.run_until(lambda: any(agv.pallet for agv in first.fleet.agvs), 100)
    first.set_paused("", True)
    first.run_for(8)
    before, earlier = true_places(first), first.orders.done
    last_event = first.events()[-1].number
    first.close()

    world = World(SHOP, state=tmp_path, **figures)
    world.ticks = int(start)  # a live run follows the virtual one, or another virtual one does
    world.now = world._start_of_tick()
    world.run_for(8)
    world.set_paused("", False)
    world.run_until_done()
    record = world.recorder.plan()
    assert max(map(len, record.paths.values())) < 1000
    assert places_at(record, 0) == before != {n: p.cell for n, p in SHOP.pallets.items()}
    assert places_at(record, 1000) == true_places(world)
    assert figures_of(world)["Orders"] == f"30 of 30 served, {earlier} of them earlier"
    assert all(0 <= done - arrival < 1000 for arrival, done in record.orders.served.values())
    booked = {(e.order, e.sku, e.pallet) for e in world.events("pick") if e.number > last_event}
    assert {(p.order, p.sku, record.tasks[p.task].pallet) for p in record.picks} <= booked
    for pick in record.picks:
        assert 0 <= pick.tick - record.tasks[pick.task].drop < 20


def test_no_clock_can_make_a_record_huge(monkeypatch):
    scenario, now = scenario_of("S.....D\n.......", [(5, 0), (5, 1)], {}, []), TODAY
    taken = Recorder(scenario, load_settings(tick_seconds=1), lambda: now)
    taken.receive(Arrivals(0.1, 0, 60))  # of a virtual run, long ago
    for step in range(3):
        now += 1
        taken.receive(AgvState("a1", 1, 1 + step, now, 5 - step, "", 1, step))
        taken.receive(AgvState("a2", 1, 1 + step, 0.0, 12 - step, "", 1, step))  # never stamps
    assert taken.plan().paths == {"a1": [(5, 0), (4, 0), (3, 0)], "a2": [(5, 1), (4, 1), (3, 1)]}

    monkeypatch.setattr(recorder, "MOST_PLACES", 100)
    now += 10**9
    taken.receive(AgvState("a1", 1, 4, now, 2, "", 1, 3))
    record = taken.plan()
    assert record.paths == {"a1": [(3, 0)] * 50 + [(2, 0)], "a2": [(3, 1)]}
    assert record.statistics["left_out"] == 10**9 + 2 - 50


def test_a_run_that_is_cut_short_counts_only_the_orders_that_it_finished():
    world = World(SHOP)
    world.run_until(lambda: world.orders and world.orders.done >= 3, 300)
    record, done = world.recorder.plan(is_cut_short=True), world.orders.done
    coming, figures = 30 - world.orders.total, figures_of(world, is_cut_short=True)
    assert len({pick.order for pick in record.picks}) >= done == len(record.orders.served)
    assert figures["Orders"] == (
        f"{done} of 30 served, {30 - done - coming} open, {coming} yet to arrive"
    )
    assert not is_whole_scenario(SHOP, record)
    assert figures_of(World(SHOP))["Orders"] == "0 of 30 served, 30 yet to arrive"
    last = max(tick for _, tick in record.orders.served.values())
    assert figures["Rate"].startswith(f"{digits(3600 * done / last)} orders an hour")


def test_all_orders_count_however_they_came():
    world = World(small_warehouse([]))
    world.run_for(50)
    add, start = world.planner.commands.add_order, world.now
    add("in time", {"A": 1}, start + 500)
    add("late", {"B": 1}, start + 2)
    add("overdue", {"Z": 1}, start + 5)
    add("nearly", {"Z": 1}, start + 500)
    add("later", {"Z": 1}, start + 5000)
    add("half", {"C": 1, "D": 1})
    world.run_until(lambda: world.planner.book.orders["half"].picks, 100)
    world.planner.commands.cancel_order("half")
    world.run_for(60)
    orders, figures = world.orders, figures_of(world, is_cut_short=True)
    assert (orders.late, orders.overdue, orders.due_soon) == (2, 1, 1)
    assert [status.order for status in orders.pressing] == ["overdue", "nearly", "later"]
    assert figures["Orders"] == "2 of 6 served, 3 open, 1 cancelled"
    assert figures["Late"] == "2 of 5 orders with a due time"
    assert figures_of(world)["Late"].startswith("4 of 5")  # were the run to end here for good
    booked = {e.order: e.time - start for e in world.events() if e.kind == "order_done"}
    service = measure_service(world.scenario, world.recorder.plan(), world.settings)
    assert service.longest_wait == pytest.approx(max(booked.values()), abs=1)
    assert service.orders_an_hour == 2 * 3600 / service.longest_wait


def test_what_people_do_by_hand_is_recorded_as_that():
    world = World(small_warehouse([{"A": 1}], agvs=[(0, 2), (8, 2)]))
    floor = world.scenario.floor
    world.run_until(lambda: any(agv.feed.pallet for agv in world.agvs.values()), 50)
    world.run_for(1)
    name, pallet = next((n, agv.feed.pallet) for n, agv in world.agvs.items() if agv.feed.pallet)
    del world.agvs[name]
    world.run_until(lambda: world.status(name).state == Activity.LOST, 100)
    world.remove_agv(name)
    world.run_for(10)
    home = world.scenario.pallets[pallet].cell
    world.set_blocked([home], True)
    world.add_pallet(pallet, home)
    world.run_for(5)
    world.set_blocked([home, floor.cell((3, 1))], True)
    world.remove_pallet("p2")
    world.set_blocked([floor.cell((3, 1))], False)
    world.obey(MovePallet("p3", floor.cell((3, 1))))
    world.run_for(80)

    record = world.recorder.plan()
    (since, state), trail = record.states[name][-1], [s for s in record.stays if s.pallet == pallet]
    assert (state, record.states[name][-2][1]) == (OFF_FLOOR, "lost")
    assert [stay.place for stay in trail[:3]] == [floor.point(home), name, floor.point(home)]
    assert trail[1].until == pytest.approx(since, abs=1)
    assert trail[2].since == pytest.approx(since + 10, abs=1)
    assert places_at(record, 1000) == true_places(world)
    assert name not in {task.agv for task in record.tasks}
    assert [task.kind for task in record.tasks if task.pallet == "p3"] == [TaskKind.TRANSFER]
    assert "transfer" in str(check_plan(world.scenario, record))


def test_a_lost_pallet_is_not_dropped_and_a_carried_agv_does_not_drive():
    taken = Recorder(scenario_of("S.S..D", [(0, 0)], {}, []), load_settings(tick_seconds=1))
    for n, (cell, pallet, done) in enumerate([(0, "", 0), (0, "p", 1), (1, "p", 2), (2, "p", 3)]):
        taken.receive(AgvState("a1", 1, n + 1, n + 1, cell, pallet, 1, done))
    taken.receive(AgvState("a1", 1, 5, 5, 2, "", 1, 3))
    taken.receive(AgvState("a1", 2, 1, 9, 5, "", 0, 0))
    record = taken.plan()
    assert (record.tasks, record.distance, record.stays) == ([], 2, [("p", "a1", 0, 3)])


def test_picks_belong_to_the_visit_at_which_they_were_made():
    world = World(small_warehouse([{"B": 1}]), confirm_picks=True)
    for skipped in True, False:
        world.run_until(lambda: world.planner.station(0).visits, 300)
        world.run_for(8)
        world.confirm_pick("p2", {}, skipped=skipped)
        world.run_until(lambda: not world.planner.station(0).visits, 300)
    record = world.recorder.plan()
    visits = [n for n, task in enumerate(record.tasks) if task.kind == TaskKind.OUTBOUND]
    assert [pick.task for pick in record.picks] == visits[1:] != []


def test_congestion_is_only_the_waiting_for_other_agvs():
    world = World(small_warehouse([{"A": 1}], agvs=[(0, 2)]))
    world.run_for(200)
    world.planner.commands.add_order("after a rest", {"B": 1})
    world.run_for(3)
    world.set_paused("", True)
    world.run_for(30)
    world.set_paused("", False)
    world.run_until_done()
    record = world.recorder.plan()
    assert (len(record.tasks), traffic_waits(record, record.states)) == (4, {})

    crowded = simulate(WAREHOUSE, iterations=10, tick_seconds=1)
    assert traffic_waits(crowded, crowded.states)
    paths = {
        "first": [(1, 0), (1, 1), (1, 1), (1, 1), (1, 1), (1, 2)],
        "second": [(-1, 1), (0, 1), (0, 1), (0, 1), (0, 1), (1, 1), (2, 1)],
        "parked": [(5, 5)] * 20 + [(5, 6), (5, 7)],
    }
    trips = [("second", 0, 6), ("parked", 20, 21)]
    plan = Plan(paths, [PlanTask(TaskKind.OUTBOUND, agv, agv, *ticks) for agv, *ticks in trips])
    assert traffic_waits(plan, agv_states(plan, load_settings())) == {(0, 1): 3}


def test_fast_vehicles_are_timed_in_seconds():
    scenario, settings = small_warehouse(), load_settings(tick_seconds=1, agv_speed=1.5)
    plan = make_plan(scenario, settings, iterations=5)
    figures = run_figures(scenario, plan, settings)
    assert (plan.subticks, str(figures["Makespan"])) == (2, f"{plan.makespan / 2:g} s")
    assert "tick" not in " ".join(map(str, figures.values()))
    slow = settings.changed(agv_speed=0.25)
    alone = small_warehouse([{"A": 1}], agvs=[(8, 4)])
    service = measure_service(alone, make_plan(alone, slow, iterations=5), slow)
    assert service.agv_ticks == pytest.approx(service.ticks - slow.pick_ticks, abs=2)
    assert [*map(digits, [0, 0.004, 0.25, 2.5, 12.34, 100, 1234.5])] == (
        "0 0.004 0.25 2.5 12.3 100 1,234".split()
    )
