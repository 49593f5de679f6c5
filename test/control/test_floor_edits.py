"""A floor is edited between two starts."""

import os
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest
from click.testing import CliRunner
from support.floors import draw, scenario_of
from support.world import World

from agv_fleet import InputError, load_scenario, save_scenario
from agv_fleet.cli.main import cli
from agv_fleet.control.carry_over.by_hand import ByHand
from agv_fleet.control.carry_over.carrying import carry_over
from agv_fleet.control.task_planner.planner import TaskPlanner
from agv_fleet.control.traffic_manager.commands.operator import SetBlocked, SetStation
from agv_fleet.control.traffic_manager.commands.trip_commands import MovePallet, SendAgv
from agv_fleet.formats.maps.drawing import draw_floor, drawing_text
from agv_fleet.model.fleet_events import EventKind
from agv_fleet.model.scenario import Pallet
from agv_fleet.model.vehicle import Action
from agv_fleet.storage.journal import node_journal

RELEASED = Path(__file__).parents[1] / "released" / "3c49469"
OLD = "_SSSSSSS_Cr\nD.......D._\n_........._\n_r___r___r_"
WIDER = "_SSSSSSS_Cr__\nD.......D._S_\n_............\n_rD__r___r___"  # a new station 1
NARROWER = "_SSSSSSS_C\nD.......D.\n_.........\n_r___r___r"
NO_STATION_1 = OLD.replace("\nD", "\n_")
CONTENTS = [{sku: 10} for sku in "ABCDE"]
ORDERS = [{"A": 2, "B": 1}, {"C": 10}, {"D": 1, "E": 3, "A": 1}, {"B": 2, "E": 1}]
LEFT = {"p1": {"A": 7}, "p2": {"B": 7}, "p4": {"D": 9}, "p5": {"E": 6}}
SLOTS = {"station_slots": 2, "line_ticks": 2}


def site(drawing=OLD, orders=ORDERS):
    pallets = {(x, 3): held for x, held in enumerate(CONTENTS, 1)}
    return scenario_of(drawing, [(1, 0), (5, 0)], pallets, orders)


def start(state, drawing=OLD, orders=ORDERS, **settings):
    return closing(World(site(drawing, orders), state=state, records=False, **settings))


def stopped(state, when, drawing=OLD, orders=ORDERS, **settings):
    with start(state, drawing, orders, **settings) as world:
        world.run_until(lambda: world.fleet and when(world), 300)
    return world


def on_disk(state):
    return {path.name: path.is_dir() or path.read_bytes() for path in state.iterdir()}


def rows(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("SELECT * FROM records ORDER BY rowid").fetchall()


def places(world):
    point, state = world.scenario.floor.point, world.manager.state
    return (
        {name: (point(p.cell), p.stage, p.carrier) for name, p in state.ledger.pallets.items()},
        {agv: sorted(map(point, state.cells_of(agv))) for agv in state.vehicles},
        {name: point(agv.feed.cell) for name, agv in world.agvs.items()},
    )


def finish(world):
    def are_apart():
        return len({agv.feed.cell for agv in world.agvs.values()}) == len(world.agvs)

    world.run_until_done(600, are_apart)
    assert world.orders.done == len(ORDERS), world.describe()
    assert world.planner.book.stock == LEFT
    assert sum(pick.quantity for pick in world.events(EventKind.PICK)) == 21


def refusal(state, drawing, by_hand=None):
    before = on_disk(state)
    with pytest.raises(InputError) as caught:
        carry_over(state, site(drawing), by_hand or ByHand())
    assert on_disk(state) == before
    return str(caught.value)


def verb(tmp_path, scenario, *options):
    save_scenario(scenario, tmp_path / "edited")
    arguments = "carry-over", tmp_path / "edited", "--state", tmp_path / "state", *options
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False).output


@pytest.mark.parametrize("settings", [{}, SLOTS], ids=["batch", "slots"])
def test_a_run_finishes_though_its_floor_keeps_getting_wider_and_narrower(tmp_path, settings):
    before = places(stopped(tmp_path, lambda world: world.ticks > 8, **settings))
    for drawing in WIDER.replace("rD", "r_"), NARROWER, OLD, NARROWER:
        with start(tmp_path, drawing, **settings) as world:
            assert places(world) == before
            world.run_for(9)
            before = places(world)
    with start(tmp_path, WIDER, **settings) as world:
        finish(world)


def test_a_pallet_and_an_agv_that_are_new_in_the_scenario_are_named(tmp_path):
    with start(tmp_path) as world:
        world.run_for(2)
    edited = site(WIDER)
    pallets = {"fresh": edited.pallets["p1"]} | edited.pallets
    notes = carry_over(tmp_path, replace(edited, pallets=pallets, agvs=edited.agvs | {"a9": 0}))
    assert "pallet fresh of the scenario" in notes[-2] and notes[-1].startswith("AGV a9 of")


def test_stations_keep_their_orders_and_slots_under_their_new_numbers(tmp_path):
    settings = SLOTS | {"confirm_picks": True}
    with start(tmp_path, orders=[{"A": 1, "B": 1}], **settings) as world:
        world.obey(SetStation(0, closed=True))
        world.run_until(lambda: world.manager.state.ledger.visits, 100)
        world.run_for(5)
        world.confirm_pick(world.manager.state.ledger.visits[0].pallet, {})
    assert carry_over(tmp_path, site(WIDER))[1:] == [
        "station 1 is now station 2: give its tablet that link",
        "station 2 is now station 3: give its tablet that link",
    ]
    with start(tmp_path, WIDER, **settings) as world:
        order = world.planner.queries.order("o1")
        assert [order.status.station, *(pick.station for pick in order.picks)] == [3, 3]
        assert world.journals["task_planner"].get("meta", "slots")["taken"] == [[2, "o1", 1]]
        assert world.manager.state.closed_stations == (1,)
    with start(tmp_path, WIDER, **SLOTS) as world:
        world.run_until_done(200)
        assert [pick.station for pick in world.planner.queries.order("o1").picks] == [3, 3]


def test_what_an_operator_asked_for_carries_over_or_is_given_up_aloud(tmp_path):
    with start(tmp_path, orders=[]) as world:
        cell = world.scenario.floor.cell
        world.run_for(2)
        world.set_paused("", True)
        world.obey(MovePallet("p1", cell((6, 3))))
        world.obey(MovePallet("p2", cell((7, 3))))
        world.obey(SendAgv("a1", cell((10, 3))))
        world.obey(SendAgv("a2", cell((9, 0))))
        world.manager.obey(SetBlocked((cell((9, 2)),), True, "spill"))  # acknowledged, not saved
    edited = NARROWER.replace("S_C", "._C")
    assert carry_over(tmp_path, site(edited))[1:] == [
        "AGV a1 is no longer sent to (10,3), which is gone",
        "pallet p2 is no longer to go to (7,3), which is now a path cell",
    ]
    with start(tmp_path, edited) as world:
        world.set_paused("", False)
        world.run_until(lambda: len(world.events(EventKind.PALLET_MOVED)) == 1, 100)
        world.run_until(lambda: world.events(EventKind.AGV_ARRIVED), 100)
        pallets, _, agvs = places(world)
        assert (pallets["p1"][0], pallets["p2"][0], agvs["a2"]) == ((6, 3), (2, 3), (9, 0))
        assert [event.pallet for event in world.events(EventKind.TRANSFER_DROPPED)] == ["p2"]
        label = world.scenario.floor.label
        assert [(label(c.cell), c.why.note) for c in world.fleet.blocked] == [("(9,2)", "spill")]


def test_all_that_does_not_fit_is_named_at_once_and_can_be_dealt_with_by_hand(tmp_path):
    state = tmp_path / "state"
    with start(state, **SLOTS) as world:
        world.obey(SetStation(1, closed=True))
        world.set_paused("a2", True)
        world.run_until(lambda: world.planner.book.begun and world.manager.state.ledger.visits, 200)
        (order, *_), (visit,) = world.planner.book.begun, world.manager.state.ledger.visits
        world.obey(SetStation(1, closed=False))
    assert places(world)[2] == {"a1": (0, 2), "a2": (5, 0)}
    edited = NO_STATION_1.replace("_r___r", "_r___#").replace("SSSSSSS", "SSSS.SS")
    problems = refusal(state, edited)
    for words in (
        f"pallet {visit.pallet} stands on (0,2), which is gone: --move-pallet {visit.pallet} X,Y",
        "pallet p5 stands on (5,3), which is now a path cell",
        "AGV a1 stands on (0,2), which is gone: --move-agv a1 X,Y or --remove-agv a1",
        "AGV a2 stands on (5,0), which is now a pillar cell",
        f"order {order} is begun at station 1, at (0,2), which is gone",
    ):
        assert words in problems

    wrong = ByHand({"p5": (4, 3), visit.pallet: (3, 1), "p9": None}, {"a1": (5, 0)}, {0: 1})
    problems = refusal(state, edited, wrong)
    for words in (
        "pallet p5 cannot be on (4,3): pallet p4 stands there",
        "cannot be on (3,1): it is not a storage cell",
        "there is no pallet p9",
        "AGV a1 cannot be on (5,0): it is not a cell to drive in",
        "the new floor has no station 2",
    ):
        assert words in problems

    scenario = replace(site(edited), pallets={"p1": site().pallets["p1"]}, agvs={})
    options = f"--move-pallet {visit.pallet} 6,3 --move-pallet p5 7,3 --move-agv a1 2,1"
    options, before = f"{options} --remove-agv a2 --move-station 1 1".split(), on_disk(state)
    assert "can be carried over" in verb(tmp_path, scenario, *options, "--check")
    assert on_disk(state) == before
    assert "station 2 is now station 1" in verb(tmp_path, scenario, *options)
    with start(state, edited, **SLOTS) as world:
        assert places(world)[2] == {"a1": (2, 1)}
        finish(world)


def test_an_edit_of_arcs_alone_is_refused_while_an_agv_may_drive_against_them(tmp_path):
    def way(world):
        return world.manager.state.order.itineraries["a1"]

    def along_the_aisle(world):
        cells = [step.cell for step in way(world).released_steps if step.action == Action.MOVE]
        return [
            pair for pair in pairwise(cells) if abs(pair[0] - pair[1]) == 1 and 23 < pair[0] < 30
        ]

    world = stopped(tmp_path, along_the_aisle)
    floor, cells = draw(OLD), along_the_aisle(world)[-1]
    floor.arcs[:, cells[0]][floor.arcs[:, cells[0]] == cells[1]] = -1
    floor = draw(drawing_text(floor))
    assert floor.fingerprint == draw(OLD).fingerprint
    words = "may still be driving from {} to {}, which".format(*map(floor.label, cells))
    assert words in refusal(tmp_path, floor)
    journal = node_journal(tmp_path, "task_planner", durable=False)
    with closing(journal), pytest.raises(InputError, match="agv-fleet carry-over"):
        TaskPlanner(site(floor), world.settings, journal)  # as in a node that is started by itself
    for node in world.journals:  # as a release left them that kept no floor
        with closing(node_journal(tmp_path, node, durable=False)) as journal:
            journal.write({("meta", "layout"): None})
    assert words in refusal(tmp_path, floor)
    carry_over(tmp_path, site(floor), ByHand(agvs={"a1": (1, 0)}))
    with start(tmp_path, floor) as world:
        finish(world)


def test_a_cell_is_blocked_where_a_real_vehicle_may_have_dropped_unheard(tmp_path):
    def drops(world):
        steps = world.manager.state.order.itineraries["a1"].released_steps
        return [step for step in steps if step.action == Action.DROP]

    (drop,) = drops(stopped(tmp_path, drops))
    (tmp_path / "simulator.sqlite").unlink()
    notes = carry_over(tmp_path, site(NARROWER), ByHand(agvs={"a1": (9, 0)}))
    label = draw(OLD).label(drop.cell)
    assert notes[1:] == [f"{label} is blocked: AGV a1 may have left pallet {drop.task.pallet} here"]
    with start(tmp_path, NARROWER) as world:
        assert list(map(world.scenario.floor.label, world.manager.state.blocked)) == [label]
        assert world.manager.state.vehicles["a1"].recalled


def test_another_warehouse_is_not_taken_for_an_edit(tmp_path):
    state = tmp_path / "state"
    stopped(state, lambda world: True, orders=[])
    other = "_SSSSSSS___\nD.......___\n_.###.#____\n_r###r#C___"
    assert "looks like another warehouse" in refusal(state, other)
    with pytest.raises(InputError, match="has none of its pallets and AGVs"):
        carry_over(state, replace(site(WIDER), pallets={}, agvs={"other": 1}))
    assert "is carried over" in verb(tmp_path, site(other), "--same-warehouse")


def test_nothing_is_carried_over_under_a_running_fleet(tmp_path):
    with start(tmp_path) as world:
        world.run_for(10)
        with pytest.raises(InputError, match="stop the fleet before its floor is edited"):
            carry_over(tmp_path, site(WIDER))
        finish(world)


def test_a_carry_over_that_is_killed_at_any_point_is_all_or_nothing(tmp_path, monkeypatch):
    state, snapshots, sync = tmp_path / "state", [], os.fsync
    with start(tmp_path / "live", **SLOTS) as world:
        world.run_for(20)
        shutil.copytree(tmp_path / "live", state)  # as a killed fleet leaves it

    def snapshot(descriptor):
        snapshots.append(shutil.copytree(state, tmp_path / f"killed-{len(snapshots)}"))
        sync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", snapshot)
        carry_over(state, site(WIDER))
    half_done = [folder for folder in snapshots if (folder / "carrying-over").exists()]
    assert 3 < len(half_done) < len(snapshots) - 3
    with pytest.raises(InputError, match="its carry-over was cut short"):
        node_journal(half_done[0], "traffic_manager", durable=False)
    for folder in snapshots[:1] + snapshots[-len(half_done) - 2 :]:
        carry_over(folder, site(WIDER))
        for name in (f"{node}.sqlite" for node in world.journals):
            assert rows(folder / name) == rows(state / name)
            assert rows(folder / "before-edit-1" / name) == rows(tmp_path / "live" / name)
    assert (state / "before-edit-1" / "map.txt").read_text() == drawing_text(draw(OLD))


def released_and_wider(tmp_path):
    state = shutil.copytree(RELEASED / "state", tmp_path / "state", copy_function=shutil.copyfile)
    state.chmod(0o700)
    old = load_scenario(RELEASED / "scenario")
    first, *others = drawing_text(old.floor).splitlines()[1:]
    floor = draw("\n".join([first + "#", *others]))
    assert len(draw_floor(floor)[0]) == old.floor.width + 1

    def moved(cell):
        return floor.cell(old.floor.point(cell))

    pallets = {name: Pallet(moved(p.cell), p.contents) for name, p in old.pallets.items()}
    agvs = {name: moved(cell) for name, cell in old.agvs.items()}
    return state, old, replace(old, floor=floor, pallets=pallets, agvs=agvs)


@pytest.mark.parametrize("remedy", ["start on the old floor", "name the old map"])
def test_a_released_state_folder_says_how_to_carry_it_over(tmp_path, remedy):
    state, old, wider = released_and_wider(tmp_path)
    before = on_disk(state)
    with pytest.raises(InputError, match=r"start once on it as it was, or .* --from OLD_MAP"):
        carry_over(state, wider)
    assert on_disk(state) == before
    if remedy == "name the old map":
        verb(tmp_path, wider, "--from", RELEASED / "scenario" / "map.csv")
    else:
        World(old, state=state).close()
    with closing(World(wider, state=state, records=False)) as world:
        world.set_paused("", False)
        world.run_until_done()
        assert (world.orders.done, world.orders.total) == (30, 32)
        assert [wider.floor.label(cell.cell) for cell in world.fleet.blocked] == ["(1,1)"]
