"""A simulation and real vehicles that can reach each other, as they can under Zenoh."""

import sys
from contextlib import closing
from pathlib import Path

import pytest
from support.floors import small_warehouse
from support.processes import PATIENCE, QUICK
from support.world import World

from agv_fleet import msg
from agv_fleet.model.messages import FleetStatus
from agv_fleet.nodes.transport.topics import latched
from agv_fleet.storage.state_folder import prepare_state_folder

EXAMPLE = Path(__file__).parents[2] / "examples" / "my_driver.py"


def start_real(processes, client, setup=""):
    """Return a driver of AGV a1 in cell 3,2, and its reports."""
    program = EXAMPLE.read_text().replace(
        "    with contextlib", f"    {setup}\n    with contextlib"
    )
    driver, reports = processes.start(sys.executable, "-u", "-c", program, "a1", 3, 2), []
    client.node.create_subscription(msg.AgvState, "/fleet/agv_states", reports.append, latched())
    assert client.wait_until(lambda: reports, PATIENCE)
    return driver, reports


@pytest.mark.lasts(20)
def test_a_real_driver_obeys_no_simulation_even_one_that_starts_from_its_fleet_s_state(
    processes, client
):
    driver, reports = start_real(processes, client)
    scenario, session = small_warehouse([{"B": 1}], agvs=[(3, 2)]), reports[-1].session
    folder, state = processes.saved(scenario), processes.folder / "state"
    prepare_state_folder(state)
    with closing(World(scenario, state=state)) as site:  # which leaves the real session on record
        site.agvs["a1"].feed.session = session
        site.run_for(2)

    commands = []
    client.node.create_subscription(
        msg.PathCommand, "/agv_a1/path_command", commands.append, latched(1000)
    )
    simulation = processes.cli("sim", folder, *QUICK, "--state", "state")
    assert client.wait_until(lambda: simulation.poll() is not None, PATIENCE)
    assert simulation.returncode == 0
    assert commands and session not in {command.session for command in commands}
    assert {report.route for report in reports if report.session == session} == {0}
    assert "driving" not in processes.output(driver)
    assert "AGV a1 and is not part of this simulation" in processes.output(simulation)


@pytest.mark.lasts(15)
def test_a_real_fleet_hears_its_own_driver_s_notices_and_no_simulated_agv(processes, client):
    setup = "vehicle.held_by, vehicle.operator_warnings = 'a door is shut', ['a worn wheel']"
    start_real(processes, client, setup)
    folder = processes.saved(small_warehouse([], agvs=[(3, 2)]))
    site = processes.node("traffic_manager", scenario=folder)
    (other := processes.folder / "agvs.csv").write_text("AGV_ID,X,Y\na1,8,3\na2,0,3\n")
    processes.node("simulator", scenario=folder, agvs=other, simulation=True)
    ignored = [f"AGV {agv} and belongs to a simulation" for agv in ("a1", "a2")]
    assert client.wait_until(lambda: all(w in processes.output(site) for w in ignored), PATIENCE)

    def is_as_the_real_one_says():
        status = client.next_message(FleetStatus, PATIENCE)
        (agv,) = status.agvs
        shown = (agv.cell.x, agv.detail), [alert.words for alert in status.alerts]
        return shown == ((3, "a door is shut"), ["AGV a1: a worn wheel"])

    assert client.wait_until(is_as_the_real_one_says, PATIENCE)
