import json
import sqlite3
from dataclasses import replace

import pytest
from support.floors import CONTEST, draw, needs_contest, scenario_of, small_warehouse

from agv_fleet import InputError, load_plan, load_scenario, load_settings, make_plan, save_plan
from agv_fleet.drivers.description import load_description
from agv_fleet.drivers.velocity_settings import Velocity
from agv_fleet.formats.bundled import BUNDLED_SCENARIO
from agv_fleet.formats.files import write_text
from agv_fleet.formats.maps.drawing import drawing_text
from agv_fleet.formats.pick_list import save_picks
from agv_fleet.model.generator import generate
from agv_fleet.model.layout.floor import EMPTY, LOADED
from agv_fleet.storage.journal import Journal


def written(tmp_path, text):
    (tmp_path / "file").write_text(text)
    return tmp_path / "file"


def test_an_arrow_forbids_only_the_way_against_it():
    floor = draw("...\n.>.\n...")
    assert sorted(map(floor.point, floor.exits(floor.cell((1, 1))))) == [(1, 0), (1, 2), (2, 1)]
    assert floor.cell((1, 1)) not in floor.exits(floor.cell((2, 1)))


def test_listed_arcs_replace_the_drawn_ones():
    floor = draw("SS\n..\n0:1 -> 0:0 / 1:1")
    assert (floor.exits(2, LOADED), floor.exits(2, EMPTY)) == ([0], [0, 3])


@pytest.mark.parametrize("folder", [BUNDLED_SCENARIO, pytest.param(CONTEST, marks=needs_contest)])
def test_a_floor_comes_back_whole_from_its_drawing(folder):
    floor = load_scenario(folder).floor
    again = draw(drawing_text(floor))
    assert (again.kinds == floor.kinds).all()
    assert (again.arcs == floor.arcs).all()


def test_the_bundled_warehouse_is_what_generate_makes():
    bundled, made = load_scenario(BUNDLED_SCENARIO), generate()
    assert (bundled.pallets, bundled.orders, bundled.agvs) == (made.pallets, made.orders, made.agvs)
    assert (bundled.floor.arcs == made.floor.arcs).all()


def test_a_plan_comes_back_whole(tmp_path):
    plan = make_plan(small_warehouse([{"A": 1}, {"Z": 1}]), iterations=5)
    save_plan(plan, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == plan


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"format": 2}, "format 2 is not one that this release reads"),
        ({"paths": {"1": [[0, 1.5]]}}, "item 0 in the path of AGV 1 must be [x, y]"),
        ({"tasks": [{"kind": "outbound"}]}, "tasks[0].pallet is missing"),
        ({"picks": 3}, "picks must be a list"),
    ],
)
def test_a_malformed_plan_is_refused(tmp_path, change, expected):
    document = {"format": 1, "paths": {}, "tasks": [], "picks": []} | change
    with pytest.raises(InputError) as caught:
        load_plan(written(tmp_path, json.dumps(document)))
    assert expected in str(caught.value)


def test_a_plan_in_a_code_page_is_refused_by_line(tmp_path):
    (tmp_path / "plan.json").write_bytes('{\n"Jörg": 1}'.encode("cp1252"))
    with pytest.raises(InputError, match=r"plan\.json:2: not UTF-8"):
        load_plan(tmp_path / "plan.json")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = written(tmp_path, "old")
    with pytest.raises(UnicodeError):
        write_text(path, "new \ud800")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_the_pick_list_keeps_ids_as_text_in_a_spreadsheet(tmp_path):
    scenario = scenario_of(
        "S.D",
        [(1, 0)],
        {(0, 0): dict.fromkeys(["007", "=A1", "MAR1", "bolt", "42"], 2)},
        [dict.fromkeys(["007", "=A1", "MAR1", "bolt", "42"], 1)],
    )
    save_picks(scenario.floor, plan := make_plan(scenario, iterations=1), tmp_path / "picks.csv")
    rows = (tmp_path / "picks.csv").read_text("utf-8-sig").splitlines()
    assert [row.split(",")[1] for row in rows] == [
        "SKU",
        '"=""007"""',
        '"=""=A1"""',
        '"=""MAR1"""',
        "bolt",
        "42",
    ]
    assert rows[-1] == "o1,42,1,p1,a1,1,2,0,3"
    save_picks(scenario.floor, replace(plan, subticks=3), tmp_path / "picks.csv")
    assert (tmp_path / "picks.csv").read_text().splitlines()[-1] == "o1,42,1,p1,a1,1,2,0,1"


@pytest.mark.parametrize("text", ["time_limit: 3", "/**:\n  ros__parameters:\n    time_limit: 3.0"])
def test_settings_come_from_a_plain_or_a_ros_file(tmp_path, text):
    settings = load_settings(written(tmp_path, text), seed=4)
    assert (settings.time_limit, settings.seed, settings.pick_ticks) == (3.0, 4, 5)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time_limt: 3", "unknown setting 'time_limt': did you mean 'time_limit'?"),
        ("balance: 2", "balance must be from 0 to 1, not 2"),
        ("balance: .nan", "balance must be from 0 to 1"),
        ("seed: true", "seed must be a whole number"),
        ("resolver: best", "resolver must be one of auto, apccdg"),
        ("seed: 1\nseed: 2", "file:2: 'seed' is given twice"),
        ("seed: [", "file:1:"),
        ("# \x01", "byte 2 is not text: save it as UTF-8"),
    ],
)
def test_a_bad_setting_is_refused(tmp_path, text, expected):
    with pytest.raises(InputError) as caught:
        load_settings(written(tmp_path, text))
    assert expected in str(caught.value)


def test_vehicle_ids_stay_text(tmp_path):
    description = load_description(
        written(tmp_path, "vehicles:\n  007: {driver: velocity, max_speed: 1}"), 1.0
    )
    assert description.vehicles == {"007": Velocity(max_speed=1.0)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "vehicles: {a: {driver: velocity, max_sped: 1}}",
            "vehicle a: unknown setting 'max_sped': did you mean 'max_speed'?",
        ),
        ("vehicles: {a: {driver: velocity, radius: 0.6}}", "must fit in half a cell"),
        ("vehicles: {a: {driver: vda5050, manufacturer: m}}", "vehicle a: serial is missing"),
        (
            "vehicles: {a: {driver: vda5050, manufacturer: m, serial: '#'}}",
            "must not be empty, or hold",
        ),
        ("vehicles: {a: {driver: rocket}}", "driver must be one of"),
        ("vehicles: {b: {driver: simulated}}", "the scenario must say where it starts"),
        ("broker: {password: secret}", "did you mean 'password_file'?"),
        ("broker: {ca_file: ca.pem}", "tls is not true"),
    ],
)
def test_a_bad_vehicles_file_is_refused(tmp_path, text, expected):
    with pytest.raises(InputError) as caught:
        load_description(written(tmp_path, text), 1.0, ["a"])
    assert expected in str(caught.value)


def test_a_journal_has_one_user_one_floor_and_a_known_schema(tmp_path):
    path = tmp_path / "traffic_manager.sqlite"
    journal = Journal(path)
    journal.write({("meta", "floor"): "one"})
    with pytest.raises(InputError, match="another traffic_manager is already running"):
        Journal(path)
    with pytest.raises(InputError, match="written for another floor"):
        journal.bind_to(draw("S.D"))
    journal.close()
    database = sqlite3.connect(path)
    database.execute("PRAGMA user_version = 99")
    database.close()
    with pytest.raises(InputError, match="schema 99 is from a newer release"):
        Journal(path)
