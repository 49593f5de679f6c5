import json
import os
import subprocess
import time

import pytest
from support.floors import CONTEST, needs_contest, scenario_of, small_warehouse
from support.judging import assert_valid
from support.processes import CLI
from support.world import World

from agv_fleet import InputError, load_plan, load_scenario, load_settings, simulate
from agv_fleet.model.generator import generate
from agv_fleet.model.messages import Assignment
from agv_fleet.model.vehicle import AgvState
from agv_fleet.runs.recorder import Recorder

WAREHOUSE = generate(width=20, height=14, agvs=6, orders=30, seed=8)


@needs_contest
def test_the_contest_s_orders_are_served_as_planned():
    record = simulate(load_scenario(CONTEST), iterations=100)
    assert_valid(load_scenario(CONTEST), record)
    assert record.makespan == pytest.approx(record.statistics["routes"]["makespan"], abs=2)


@pytest.mark.parametrize("tick_seconds", [0.005, 0.1, 30])
def test_the_length_of_a_tick_does_not_change_the_run(tick_seconds):
    record = simulate(WAREHOUSE, iterations=20, tick_seconds=tick_seconds, stall_after=100)
    assert_valid(WAREHOUSE, record)
    assert record.makespan == pytest.approx(record.statistics["routes"]["makespan"], abs=1)


def test_a_seed_repeats_exactly_in_another_process_with_no_ros(processes):
    folder, records = processes.saved(WAREHOUSE), []
    without_ros = "import sys; sys.modules['rclpy'] = None; import agv_fleet.__main__"
    for hash_seed, seed in ("1", "3"), ("2", "3"), ("1", "4"):
        options = "--iterations", "20", "--delay-probability", "0.3", "--battery-drain", "10"
        subprocess.run(
            [
                CLI[0],
                "-c",
                without_ros,
                "sim",
                folder,
                "--virtual",
                *options,
                "--seed",
                seed,
                "--record",
                "run.json",
            ],
            cwd=processes.folder,
            env=os.environ | {"PYTHONHASHSEED": hash_seed},
            check=True,
        )
        records.append(json.loads((processes.folder / "run.json").read_text()))
    assert records[0] == records[1] != records[2]
    assert_valid(WAREHOUSE, load_plan(processes.folder / "run.json"))


def test_a_solver_s_time_is_charged_to_the_clock(monkeypatch):
    world, assigned_at = World(small_warehouse(), iterations=0, time_limit=0.05), []
    dispatcher, real_clock, lost = world.controllers["dispatcher"], time.monotonic, [0]
    next_solve = dispatcher.next_solve

    def slow_solve():
        if solve := next_solve():
            return lambda: (solve(), lost.append(lost[-1] + 40))[0]
        return None

    monkeypatch.setattr(time, "monotonic", lambda: real_clock() + lost[-1])
    monkeypatch.setattr(dispatcher, "next_solve", slow_solve)
    world.listeners.append(lambda m: isinstance(m, Assignment) and assigned_at.append(world.now))
    world.run_until(lambda: assigned_at, 200)
    assert assigned_at[0] > 40


def test_a_run_ends_by_itself_when_only_a_person_could_help():
    world = World(WAREHOUSE)
    world.run_for(10)
    world.set_paused("", True)
    world.run_until_done(500)
    assert not world.progress.is_served
    assert simulate(small_warehouse([{"Z": 1}]), iterations=1).unserved == {
        "o1": "no stock: SKU Z: 1 ordered, 0 in stock"
    }
    with pytest.raises(InputError, match="nobody can confirm"):
        simulate(WAREHOUSE, confirm_picks=True)


def test_a_record_fills_in_cells_that_were_passed_between_two_reports():
    scenario = scenario_of("S.....D", [(5, 0)], {}, [])
    recorder = Recorder(scenario, load_settings(tick_seconds=1))
    for done, cell in (0, 5), (1, 4), (4, 1):
        recorder.receive(AgvState("a1", 1, 1 + done, done + 0.5, cell, "", 1, done))
    assert recorder.plan().paths == {"a1": [(x, 0) for x in range(5, 0, -1)]}
