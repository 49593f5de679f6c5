"""The example's robots, which a physics engine moves, and which know nothing of our models."""

import random
import re
import runpy
import sys
from pathlib import Path

import pytest
from support.processes import PATIENCE

from agv_fleet import load_scenario, load_settings

pytest.importorskip("mujoco", reason="MuJoCo is not installed")
EXAMPLE = Path(__file__).parents[2] / "examples" / "mujoco_warehouse"


@pytest.mark.lasts(40)
def test_robots_with_drifting_odometry_serve_a_turned_grid_with_no_contact(processes):
    orders = processes.folder / "orders.csv"
    orders.write_text("ORDER_ID,SKU,AMOUNT\nA,BOLT,4\nB,SCREW,5\n")  # whose ways cross
    world = processes.start(sys.executable, EXAMPLE / "simulate.py", "--speed", "inf")
    files = "--config", EXAMPLE / "settings.yaml", "--vehicles", EXAMPLE / "vehicles.yaml"
    # The world waits for the drivers but not for the traffic manager, which may seem slow to hear.
    options = "--use-sim-time", "--until-done", "--iterations", 20, "--lost-after", 600
    options += "--remap", "fleet/agv_states:=states"  # both ends must take it
    status, output = processes.run_cli("run", EXAMPLE, "--orders", orders, *files, *options)
    assert (status, "2 of 2 served" in output, "off its path" in output) == (0, True, False)
    world.terminate()
    assert world.wait(PATIENCE) == 0
    seen = dict(re.findall(r"^(\w+)[a-z ]*: ([\d. ]*\d)", processes.output(world), re.MULTILINE))
    assert seen["Contacts"] == "0"
    assert sum(map(int, seen["Lifts"].split())) == 4
    assert float(seen["Least"]) > 0.15
    assert float(seen["Most"]) > 0.2  # odometry alone would have taken a robot out of its cell


def test_a_robot_that_drives_blindly_makes_contact():
    physics = runpy.run_path(str(EXAMPLE / "physics.py"))["Physics"](
        load_scenario(EXAMPLE), load_settings(EXAMPLE / "settings.yaml"), random.Random(0)
    )
    physics.advance(0.5)
    assert physics.contacts == 0
    physics.drive(0, 1.5, 0.0)
    physics.advance(5)
    assert physics.contacts > 0
