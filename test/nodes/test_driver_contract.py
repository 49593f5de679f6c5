import signal
import sys
import time
from pathlib import Path

import pytest
from support.floors import scenario_of, small_warehouse
from support.judging import assert_valid
from support.processes import PATIENCE, QUICK, wait_for

from agv_fleet import load_plan, load_settings

EXAMPLE = Path(__file__).parents[2] / "examples" / "my_driver.py"
CHECK = "check-driver", "7", "3,2", "4,2", "5,2", "--watch", 0.4, "--no-measure"


@pytest.mark.lasts(30)
def test_the_check_measures_a_vehicle_and_prints_its_settings(processes):
    real = {"agv_speed": 6.0, "agv_acceleration": 16.0, "turn_seconds": 0.2, "lift_seconds": 0.3}
    lane = processes.saved(scenario_of("S........D", [(1, 0)], {}, []))
    node = "-m", "agv_fleet.nodes.vehicles.simulator", "--ros-args"
    given = [f"{name}:={value}" for name, value in (real | {"scenario": lane}).items()]
    processes.start(sys.executable, *node, *(part for each in given for part in ("-p", each)))
    row = (f"{x},0" for x in range(1, 5))
    status, output = processes.run_cli("check-driver", "a1", *row, "--watch", 0.1, "--pallet", "p")
    assert status == 0
    (printed := processes.folder / "figures.yaml").write_text(output.split("\n\n")[-1])
    measured = vars(load_settings(printed))
    assert {name: measured[name] for name in real} == pytest.approx(real, rel=0.01)


def test_the_check_says_at_once_that_a_vehicle_stands_elsewhere(processes, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(processes.folder))
    processes.start(sys.executable, EXAMPLE, 7, 9, 9)
    checker = processes.cli(*CHECK, "--patience", 3600)
    wait_for(lambda: "it reports cell 9,9" in processes.output(checker))
    assert list(processes.folder.glob("agv_fleet-*"))
    checker.terminate()
    assert checker.wait(PATIENCE) == 130
    assert not list(processes.folder.glob("agv_fleet-*"))


def test_the_check_finds_a_vehicle_that_ignores_a_pause(processes):
    broken = "import runpy; from agv_fleet.drivers.feed import StepFeed; "
    broken += "StepFeed.paused = property(lambda _: False, lambda *_: None)"
    processes.start(
        sys.executable,
        "-c",
        f"{broken}; runpy.run_path({str(EXAMPLE)!r}, run_name='__main__')",
        7,
        3,
        2,
    )
    status, output = processes.run_cli(*CHECK, "--patience", 8)
    assert status == 1
    assert output.splitlines()[-1].startswith("FAILED     reports a pause")


@pytest.mark.lasts(30)
def test_the_example_is_short_passes_the_check_and_then_serves_orders(processes):
    assert len(EXAMPLE.read_text().splitlines()) < 60
    scenario = small_warehouse([{"B": 10}], agvs=[(3, 2)])
    processes.start(sys.executable, EXAMPLE, "a1", 3, 2)
    status, output = processes.run_cli("check-driver", "a1", *CHECK[2:], "--pallet", "p")
    assert (status, output.count("ok  ")) == (0, 17)
    assert (
        processes.run_cli(
            "run", processes.saved(scenario), *QUICK, "--until-done", "--record", "run.json"
        )[0]
        == 0
    )
    assert_valid(scenario, load_plan(processes.folder / "run.json"))


@pytest.mark.parametrize(("frozen", "status"), [("checker", 0), ("vehicle", 1)])
def test_only_the_vehicle_s_own_silence_fails_the_check(processes, frozen, status):
    vehicle = processes.start(sys.executable, EXAMPLE, 7, 3, 2)
    checker = processes.cli(*CHECK)
    wait_for(lambda: "drives a released cell" in processes.output(checker))
    victim = checker if frozen == "checker" else vehicle
    victim.send_signal(signal.SIGSTOP)
    time.sleep(2)  # the length of the fault itself
    victim.send_signal(signal.SIGCONT)
    assert checker.wait(PATIENCE) == status
    assert processes.output(checker).splitlines()[-1].endswith("is never silent for 1.5 s")
