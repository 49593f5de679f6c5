import pytest
from support.floors import small_warehouse
from support.judging import assert_valid
from support.world import World

from agv_fleet import InputError
from agv_fleet.errors import JournalError
from agv_fleet.model.generator import generate
from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.reasons import Cause
from agv_fleet.model.vehicle import PathCommand


def pallet_on_dock(world):
    world.run_until(lambda: world.manager.state.ledger.visits, 100)
    world.tick()
    return world.manager.state.ledger.visits[0].pallet


def test_with_no_delay_the_fleet_drives_as_planned():
    scenario = generate(width=20, height=14, agvs=6, orders=30)
    world = World(scenario)
    world.run_until_done()
    record = world.recorder.plan()
    assert_valid(scenario, record)
    assert record.makespan <= record.statistics["routes"]["makespan"] + 1


def test_an_order_starts_an_idle_agv_within_two_ticks_and_a_repeat_is_harmless():
    world, commands = World(small_warehouse([])), []
    world.run_until_done()
    world.listeners.append(
        lambda message: isinstance(message, PathCommand) and commands.extend(message.steps)
    )
    assert world.planner.commands.add_order("new", {"B": 3})
    world.run_until(lambda: commands, 3)
    world.run_until_done()
    assert not world.planner.commands.add_order("new", {"B": 3})
    with pytest.raises(InputError, match="already exists, with other lines"):
        world.planner.commands.add_order("new", {"B": 4})
    assert world.planner.book.stock["p2"] == {"B": 7}


def test_the_fleet_keeps_moving_while_new_work_is_planned():
    world = World(generate(width=24, height=16, agvs=6, orders=40))
    skus = list(world.planner.book.stock["P0001"])
    world.run_until(lambda: world.orders and world.orders.done, 100)
    awaiting_plan, moves = [], []
    for number in range(20):
        before = [agv.feed.cell for agv in world.agvs.values()]
        pallet = list(world.planner.book.stock)[number]
        world.planner.commands.change_stock(pallet, {skus[0]: 1}, add=True)
        world.planner.commands.add_order(f"new{number}", {skus[0]: 1})
        world.tick()
        moves += [a.feed.cell != cell for a, cell in zip(world.agvs.values(), before, strict=True)]
        awaiting_plan += [a.agv for a in world.fleet.agvs if a.why.cause == Cause.AWAITING_PLAN]
    assert awaiting_plan == []
    assert sum(moves) > 0.6 * len(moves)  # the rest of the time goes on picking and giving way
    world.run_until_done()
    assert world.orders.done == 60


def test_a_waiting_order_says_why_and_goes_on_once_the_cause_is_gone():
    world = World(small_warehouse([], agvs=[(0, 2)]))
    world.run_until_done()
    docks = world.scenario.floor.cells_of(CellKind.DOCK)
    world.set_blocked(docks, True)
    world.retire_agv("a1")
    world.planner.commands.add_order("new", {"B": 11})
    for cause, remedy in (
        ("no stock", lambda: world.planner.commands.change_stock("p2", {"B": 5}, add=True)),
        ("no route", lambda: world.set_blocked(docks, False)),
        ("no AGV", lambda: world.add_agv("a1")),
    ):
        world.run_until(lambda cause=cause: world.order("new")[1].startswith(cause), 10)
        remedy()
    world.run_until(lambda: world.order("new") == ("done", ""), 100)


@pytest.mark.parametrize("ticks", range(0, 16, 2))
def test_an_order_can_be_cancelled_in_any_phase(ticks):
    world = World(small_warehouse([{"B": 10}]), confirm_picks=True)
    for _ in range(ticks):
        world.tick()
    world.planner.commands.cancel_order("o1")
    world.run_for(3)
    if world.orders.open_jobs:  # a pallet on a dock still waits for its picker
        world.confirm_pick("p2", {})
    world.run_until_done()
    assert world.planner.book.stock["p2"] == {"B": 10}
    place = world.manager.state.ledger.pallets["p2"]
    assert (world.scenario.floor.kind(place.cell), place.carrier) == (CellKind.STORAGE, "")


def test_a_pallet_waits_for_its_station_and_a_short_pick_is_made_up_from_another():
    world = World(small_warehouse([{"A": 6}]), confirm_picks=True)
    first = pallet_on_dock(world)
    for _ in range(30):
        world.tick()
    assert world.order("o1") == ("picking", "")
    world.confirm_pick(first, {"A": 2})
    world.run_until(lambda: first not in world.manager.state.ledger.pallets, 100)  # recycled
    second = pallet_on_dock(world)
    world.confirm_pick(second, {})
    world.run_until_done()
    assert (world.order("o1"), world.planner.book.stock[second]) == (("done", ""), {"A": 6})


def test_restocking_a_pallet_saves_it_from_recycling():
    world = World(small_warehouse([{"B": 10}]), confirm_picks=True)
    pallet = pallet_on_dock(world)
    world.planner.commands.change_stock(pallet, {"E": 4}, add=True)
    world.confirm_pick(pallet, {})
    world.run_until_done()
    assert [task.kind for task in world.recorder.plan().tasks] == ["outbound", "return"]


def test_a_pallet_can_be_put_on_the_floor_by_hand():
    world = World(small_warehouse([{"B": 10}, {"E": 1}]))
    world.run_until_done()
    cell = world.scenario.pallets["p2"].cell
    with pytest.raises(InputError, match="blocked first"):
        world.add_pallet("new", cell)
    world.set_blocked([cell], True)
    world.add_pallet("new", cell)
    world.tick()
    world.planner.commands.change_stock("new", {"E": 5}, add=False)
    world.set_blocked([cell], False)
    world.run_until(lambda: world.order("o2")[0] == "done", 100)


def test_a_full_disk_refuses_an_order_and_loses_nothing():
    world = World(small_warehouse([]))
    database = world.journals["task_planner"]._database
    database.execute("PRAGMA max_page_count = 1")
    large = {f"sku{n}": 1 for n in range(2000)}
    with pytest.raises(JournalError, match="disk is full"):
        world.planner.commands.add_order("large", large)
    assert world.planner.statuses(100) == []
    database.execute("PRAGMA max_page_count = 100000")
    assert world.planner.commands.add_order("large", large)
