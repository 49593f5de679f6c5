"""Stock is what was picked or stated. What is refused does not happen, and the rest is on disk."""

from contextlib import closing

import pytest
from support.floors import small_warehouse
from support.world import World

from agv_fleet import InputError, load_settings
from agv_fleet.errors import JournalError


def at_the_dock(**changes):
    world = World(small_warehouse([{"B": 5}]), confirm_picks=True, **changes)
    world.run_until(lambda: world.order("o1")[0] == "picking", 30)
    return world


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        ({"b": 2}, "holds no SKU b: it holds B"),
        ({"B": 22}, "is not short"),
        ({"B": 2, "A": 0}, "no SKU A"),
    ],
)
def test_a_slip_in_a_short_pick_is_refused_and_changes_nothing(found, expected):
    world = at_the_dock()
    with pytest.raises(InputError, match=expected):
        world.confirm_pick("p2", found)
    assert (world.order("o1")[0], world.planner.book.stock["p2"]) == ("picking", {"B": 10})


def test_a_change_of_stock_that_is_refused_half_way_changes_nothing():
    world = World(small_warehouse([]))
    world.run_for(2)
    with pytest.raises(InputError, match="at most 1,000,000,000"):
        world.planner.commands.change_stock("p2", {"A": 1, "B": 10**9}, add=True)
    assert world.planner.book.stock["p2"] == {"B": 10}


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize(
    "remove_picks",
    [
        lambda planner: planner.commands.cancel_order("o1"),
        lambda planner: planner.commands.change_stock("p2", {"B": 0, "E": 1}, add=False),
    ],
    ids=["cancelled", "recounted"],
)
def test_a_pallet_never_leaves_under_the_picker_s_hands(remove_picks, restarts):
    world = at_the_dock()
    remove_picks(world.planner)
    for name in ("task_planner", "traffic_manager") if restarts else ():
        world.kill(name)
        world.start(name)
    world.run_for(20)
    assert [visit.pallet for visit in world.manager.state.ledger.visits] == ["p2"]
    world.confirm_pick("p2", {})
    world.run_until(lambda: not world.manager.state.ledger.visits, 10)


def test_a_cancelled_order_that_is_sent_again_is_said_to_be_cancelled():
    world = World(small_warehouse([{"B": 5}]))
    world.planner.commands.cancel_order("o1")
    with pytest.raises(InputError, match="order o1 is cancelled"):
        world.planner.commands.add_order("o1", {"B": 5})


def test_a_command_that_cannot_be_journalled_never_takes_effect():
    world = World(small_warehouse())
    world.set_paused("", True)
    world.run_for(2)
    database = world.journals["traffic_manager"]._database
    database.execute("PRAGMA query_only = ON")
    for command in lambda: world.set_paused("", False), lambda: world.set_blocked([20], True):
        with pytest.raises(JournalError):
            command()
    database.execute("PRAGMA query_only = OFF")
    world.run_for(5)
    assert (world.fleet.paused, list(world.fleet.blocked)) == (True, [])


def test_a_command_is_flushed_to_the_disk_before_it_is_acknowledged(tmp_path):
    with closing(World(small_warehouse(), state=tmp_path)) as world:
        world.run_for(3)
        statements = []
        world.journals["traffic_manager"]._database.set_trace_callback(statements.append)
        world.set_paused("a1", True)
        assert statements.index("PRAGMA synchronous = FULL") < statements.index("COMMIT")
        world.set_blocked([20], True)
    with closing(World(small_warehouse(), state=tmp_path)) as world:  # it never got to `drain`
        world.run_for(2)
        assert (world.status("a1").state, world.fleet.blocked[0].cell) == ("paused", 20)


@pytest.mark.parametrize("node", ["task_planner", "traffic_manager"])
@pytest.mark.parametrize("spoil", [lambda path: path.unlink(), lambda path: path.write_bytes(b"")])
def test_a_state_folder_with_a_journal_missing_is_refused(tmp_path, node, spoil):
    with closing(World(small_warehouse(), state=tmp_path)) as world:
        world.run_for(3)
    spoil(tmp_path / f"{node}.sqlite")
    with pytest.raises(InputError, match=f"{node}.sqlite: is missing or empty"):
        World(small_warehouse(), state=tmp_path)


def test_a_low_battery_level_above_the_full_one_is_refused():
    with pytest.raises(InputError, match=r"low_battery \(0.5\) must be below full_battery \(0.3\)"):
        load_settings(low_battery=0.5, full_battery=0.3)
