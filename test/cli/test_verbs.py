import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support.floors import scenario_of, small_warehouse

from agv_fleet import save_scenario
from agv_fleet.web.credentials import station_link

ROOT = Path(__file__).parents[2]


@pytest.fixture
def run(tmp_path, monkeypatch, command_line):
    """Runs a command line in a folder that holds the scenario `small`."""
    save_scenario(small_warehouse(), tmp_path / "small")
    monkeypatch.chdir(tmp_path)
    return command_line


def test_generate_leaves_no_folder_with_two_files_for_one_table(run):
    assert run("generate small")[0] == 2
    assert run("generate small --force")[0] == 0
    Path("small/map.csv").rename("small/map.txt")
    status, output = run("generate small --force")
    assert (status, "map.txt" in output, Path("small/map.csv").exists()) == (2, True, False)


def test_a_generated_shop_is_inspected_served_and_checked(run):
    assert run("generate shop --shop --width 16 --height 12 --agvs 3 --orders 12")[0] == 0
    assert "may be split over stations" in " ".join(run("inspect shop")[1].split())
    rules = "--line-ticks 2 --station-slots 1"
    status, output = run(
        f"sim shop --virtual --iterations 5 --tick-seconds 2 {rules} --record r.json"
    )
    assert (status, "12 of 12 served" in output) == (0, True)
    for words in "orders an hour, at 2 s a tick", "Waits", "Late", "each pallet fetched", "pickers":
        assert words in output
    status, checked = run("check shop r.json")
    assert (status, checked[checked.index("Rate") :] in output) == (0, True)
    assert "rule 9" in run("check shop r.json --line-ticks 9")[1]


def test_generate_plan_and_check(run):
    assert run("generate made --width 16 --height 12 --agvs 3 --orders 9 --seed 5")[0] == 0
    assert "already holds a scenario" in run("generate made")[1]
    status, output = run("plan made --time-limit 0.3 --out plan.json --picks picks.csv")
    assert (status, "9 of 9 served" in output) == (0, True)
    assert run("check made plan.json")[0] == 0
    status, output = run("check made plan.json --pick-ticks 50")
    assert status == 1
    assert re.search(r"rule 5, AGV \d, cell \(\d+,\d+\), tick \d+", output)


def test_with_no_scenario_the_bundled_one_is_used_and_has_both_returns_and_recycling(run):
    status, output = run("plan --iterations 5 --out plan.json")
    assert status == 0
    assert re.search(r"\d+ return", output) and re.search(r"\d+ recycle", output)
    assert run("check plan.json")[0] == 0


def test_an_unserved_order_is_named_and_the_status_is_1(run):
    Path("more.csv").write_text("order,sku,qty\nfine,A,1\ngreedy,B,11")
    status, output = run("plan small --orders more.csv --iterations 5 --out plan.json")
    assert status == 1
    assert "order greedy: no stock: SKU B: 11 ordered, 10 in stock" in output
    assert [pick["order"] for pick in json.loads(Path("plan.json").read_text())["picks"]] == [
        "fine"
    ]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("plan nowhere", "nowhere: no such folder"),
        ("plan small --orders none.csv", "none.csv: No such file"),
        ("plan small --time-limit -1", "time_limit must be from"),
        ("plan small --out nowhere/plan.json", "its folder does not exist"),
        ("plan small --config small/agv.csv", "small/agv.csv: expected 'name: value' lines"),
        ("sim small --chargers 2:1", "chargers: 2:1 is not a path"),
        ("sim small --virtual --keep-running", "--keep-running needs ROS"),
        ("sim small --virtual --confirm-picks", "nobody can confirm"),
        ("check small small/agv.csv", "small/agv.csv:1: not JSON"),
        ("generate big --width 2000 --height 2000", "at most 1,000,000 cells"),
        ("generate crowded --agvs 5000", "has room for"),
        ("convert small/map.csv floor.png", "must end in .csv"),
        ("block here", "a cell is written X,Y"),
        ("order add 1 A", "must be written sku:quantity"),
        ("fly", "No such command"),
    ],
)
def test_bad_input_gets_a_message_and_status_2(run, line, expected):
    status, output = run(line)
    assert status == 2
    assert expected in output


def test_a_verb_with_no_fleet_says_so(run, domain):
    status, output = run("status --timeout 0.2")
    assert (status, f"is a fleet running in ROS domain {domain}?" in output) == (1, True)


def test_a_drawing_converts_to_a_table_and_back(run):
    assert run("convert small/map.csv floor.txt")[0] == run("convert floor.txt again.csv")[0] == 0
    assert Path("again.csv").read_text() == Path("small/map.csv").read_text()
    assert run("plan small --map floor.txt --iterations 1")[0] == 0


def test_inspect_draws_the_floor_and_lists_every_problem(run):
    assert run("inspect small")[0] == 0
    pallets = {(x, 1): {"A": 1} for x in (0, 1, 2, 8)}
    save_scenario(
        scenario_of("SSS____#S\n.....D#D.", [(0, 0), (1, 0)], pallets, [{"A": 9}, {"Q": 1}]), "odd"
    )
    Path("odd/map.csv").write_text(Path("odd/map.csv").read_text().replace("5,7,0,8:0", "5,7,0,"))
    status, output = run("inspect odd")
    assert status == 1
    for expected in (
        "0 AA...D#D",
        "odd/map.csv: the floor has no recycling cell",
        "odd/map.csv:10: no pallet can get to the dock at (7,0) and back",
        "odd/pallets.csv:5: pallet p4 at (8,1) cannot get to a dock and back",
        "odd/orders.csv:2: order o1 cannot be met: no stock: SKU A: 9 ordered, 4 in stock",
        "odd/orders.csv:3: order o2 cannot be met: unknown SKU Q",
        "warning: the floor has no charger",
        "bottleneck: 3 storage cells can reach a dock only through (3,0)",
    ):
        assert expected in output
    Path("odd/agv.csv").write_text("agv,x,y\n1,0,0\n1,1,0")
    status, output = run("inspect odd")
    assert (status, "agv.csv:3: AGV 1 is already on" in output, "unknown SKU Q" in output) == (
        2,
        True,
        True,
    )


def test_inspect_judges_by_the_settings(run):
    save_scenario(scenario_of("SS_r\n...D", [(0, 0)], {(0, 1): {"A": 1}}, [{"A": 1}]), "bare")
    status, output = run("inspect bare")
    assert (status, "2 problem(s)" in output, "set keep_empty_pallets" in output) == (1, True, True)
    Path("site.yaml").write_text("keep_empty_pallets: true")
    assert run("inspect bare --config site.yaml")[0] == 0
    Path("far.csv").write_text("order,sku,qty,arrival\n1,A,1,2026-03-04\n2,A,0,2026-04-03")
    status, output = run("inspect bare --orders far.csv")
    assert (status, "30.0 days after the first" in output) == (2, True)


def test_the_readme_s_python_example_runs_and_imports_no_ros(tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    save_scenario(small_warehouse(), tmp_path / "my_warehouse")
    ending = "import sys; assert not {'rclpy', 'agv_fleet.msg'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", example + ending], cwd=tmp_path, check=True)
    assert (tmp_path / "plan.json").exists()


def test_a_stations_link_needs_the_fleets_token(run, monkeypatch):
    monkeypatch.delenv("AGV_FLEET_API_TOKEN", raising=False)
    status, output = run("station link 2")
    assert (status, "AGV_FLEET_API_TOKEN" in output) == (2, True)
    monkeypatch.setenv("AGV_FLEET_API_TOKEN", "secret")
    link = station_link("https://fleet.example", "secret", 2)
    assert run("station link 2 --url https://fleet.example/") == (0, link + "\n")
