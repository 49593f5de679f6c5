"""The two promises: released programs keep working, and stored data opens.

Each folder here holds what the release of that commit saved and offered.
"""

import json
import shutil
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest
import yaml
from support import interface
from support.floors import SHARED
from support.judging import assert_valid
from support.processes import PATIENCE, QUICK, wait_for
from support.world import World

from agv_fleet import load_plan, load_scenario, load_settings, save_plan, save_scenario
from agv_fleet.drivers.description import load_description
from agv_fleet.model.messages import PickResults

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.txt"))
OTHER = SHARED / "data" / "released-3c49469"
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
each_data_set = pytest.mark.parametrize(
    "release",
    [
        *RELEASES,
        pytest.param(OTHER, marks=pytest.mark.skipif(not OTHER.is_dir(), reason="no ../shared")),
    ],
    ids=lambda path: path.name,
)


def promised(release, *kinds):
    lines = (release / "interface.txt").read_text().splitlines()
    return {line for line in lines if line.startswith(kinds)}


def stored(path, kind):
    """Read a journal without the product's help."""
    with closing(sqlite3.connect(path)) as database:
        rows = database.execute("SELECT key, value FROM records WHERE kind = ?", [kind])
        return {key: json.loads(value) for key, value in rows}


@each_release
def test_no_name_option_or_message_field_has_gone(release):
    offered = {
        *interface.python_lines(),
        *interface.command_lines(),
        *interface.message_lines(),
        *interface.executable_lines(),
    }
    wanted = promised(release, "python", "command", "message", "executable")
    assert len(wanted) > 500
    assert sorted(wanted - offered) == []


@each_release
def test_no_node_topic_service_or_parameter_has_gone(release, processes, client):
    processes.cli("sim", release / "scenario", *QUICK, "--keep-running")
    parameters = interface.parameter_lines(client.node, client.executor)
    assert promised(release, "parameter") <= set(parameters)

    def missing():
        return promised(release, "graph") - set(interface.graph_lines(client.node))

    assert client.wait_until(lambda: not missing(), PATIENCE), missing()


@each_data_set
def test_a_scenario_a_plan_and_settings_open_whole(release, tmp_path):
    scenario, settings = (
        load_scenario(release / "scenario"),
        load_settings(release / "settings.yaml"),
    )
    values = yaml.safe_load((release / "settings.yaml").read_text())
    values = values.get("/**", {"ros__parameters": values})["ros__parameters"]
    assert {name: getattr(settings, name) for name in values} == values
    save_scenario(scenario, tmp_path)
    for table in (release / "scenario").iterdir():
        assert (tmp_path / table.name).read_text() == table.read_text()
    plan = load_plan(release / "plan.json")
    assert_valid(scenario, plan, settings.pick_ticks)
    save_plan(plan, tmp_path / "plan.json")
    again, saved = (
        json.loads((folder / "plan.json").read_text()) for folder in (tmp_path, release)
    )
    assert {key: again[key] for key in saved} == saved


@each_release
def test_a_vehicles_file_opens_whole(release):
    description = load_description(release / "vehicles.yaml", 1.0)
    saved = yaml.safe_load((release / "vehicles.yaml").read_text())
    assert saved["broker"].items() <= vars(description.broker).items()
    for agv, entry in saved["vehicles"].items():
        driver = description.vehicles[agv]
        assert type(driver).__name__.lower() == entry.pop("driver")
        assert entry.items() <= vars(driver).items()


@each_data_set
def test_a_state_folder_opens_whole_and_its_run_finishes(release, tmp_path):
    state = Path(
        shutil.copytree(release / "state", tmp_path / "state", copy_function=shutil.copyfile)
    )
    state.chmod(0o700)
    planner, manager = state / "task_planner.sqlite", state / "traffic_manager.sqlite"
    stock, orders, places = (
        stored(planner, "stock"),
        stored(planner, "order"),
        stored(manager, "pallet"),
    )
    closed, booked = stored(planner, "closed"), stored(planner, "result")
    ((blocked, words),) = stored(manager, "meta")["fleet"]["blocked"]
    assert any(carrier for _, _, carrier, _ in places.values())

    settings = vars(load_settings(release / "settings.yaml")) | {"iterations": 20}
    world, results = World(load_scenario(release / "scenario"), state=state, **settings), {}
    assert world.planner.book.stock == stock
    assert {
        name: [place.cell, place.stage, place.carrier, place.last_job]
        for name, place in world.manager.state.ledger.pallets.items()
    } == places
    world.listeners.append(
        lambda message: (
            isinstance(message, PickResults)
            and results.update({str(result.job): result.picks for result in message.results})
        )
    )
    world.set_paused("", False)
    world.run_until_done()

    assert [(cell.cell, world.words(cell.why)) for cell in world.fleet.blocked] == [
        (blocked, words)
    ]
    assert world.order("later") == ("waiting", "no stock: SKU NOT-YET: 2 ordered, 0 in stock")
    assert {name: world.order(name)[0] for name in closed} == {
        name: row["state"] for name, row in closed.items()
    }
    got = {name: Counter() for name in orders if name != "later"}
    for job in results.keys() - booked.keys():
        for pick in results[job]:
            got[pick.order][pick.sku] += pick.quantity
    assert got == {name: +Counter(orders[name]["due"]) for name in got}
    assert stored(manager.with_name(f"{manager.name}.schema-1"), "pallet") == places


@pytest.mark.lasts(25)
def test_a_released_state_folder_finishes_over_ros(processes):
    release = RELEASES[0]
    shutil.copytree(release / "state", processes.folder / "state")
    options = "--config", release / "settings.yaml", "--state", "state", "--keep-running"
    fleet = processes.cli("sim", release / "scenario", *options, *QUICK)
    wait_for(lambda: "30 of 32 orders done" in processes.output(fleet))
    fleet.terminate()
    assert fleet.wait(PATIENCE) == 0
    assert "(1,1): spill" in processes.output(fleet)
