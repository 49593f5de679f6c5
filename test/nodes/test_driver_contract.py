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
DEAF = "StepFeed.take = lambda *_: None"
RECALL = "note: recalling it, so that it stops"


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


def start_broken_example(processes, fault, cell=(3, 2)):
    broken = f"import runpy; from agv_fleet.drivers.feed import StepFeed; {fault}"
    program = f"{broken}; runpy.run_path({str(EXAMPLE)!r}, run_name='__main__')"
    processes.start(sys.executable, "-c", program, 7, *cell)


def failed_check(processes, fault, cell=(3, 2)):
    """Return the check's last lines, from the point that the example fails with this fault."""
    start_broken_example(processes, fault, cell)
    status, output = processes.run_cli(*CHECK, "--patience", 8)
    assert status == 1
    return output.partition("FAILED     ")[2].splitlines()


def test_the_check_finds_a_vehicle_that_ignores_a_pause(processes):
    fault = "StepFeed.paused = property(lambda _: False, lambda *_: None)"
    assert failed_check(processes, fault) == ["reports a pause, and starts no step in it", RECALL]


def test_the_check_says_when_it_cannot_stop_a_vehicle(processes):
    point, recall, outcome = failed_check(processes, DEAF)
    assert (point, recall) == ("answers a recall with the new route", RECALL)
    assert "may still drive" in outcome


def test_a_vehicle_that_fails_a_timed_run_is_recalled_too(processes):
    # Only the timed run out and back has four steps.
    fault = "StepFeed.take = lambda feed, c, take=StepFeed.take: len(c.steps) == 4 or take(feed, c)"
    start_broken_example(processes, fault)
    status, output = processes.run_cli(*CHECK, "--measure", "--patience", 8)
    assert status == 1
    recall, error = output.splitlines()[-2:]
    assert recall == RECALL
    assert "did not finish a timed run" in error


def test_the_check_does_not_wait_to_stop_a_vehicle_that_it_sent_nothing(processes):
    lines = failed_check(processes, DEAF, cell=(9, 9))
    assert lines == ["stands in the first cell, empty and with no fault"]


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


@pytest.mark.parametrize(
    ("frozen", "status", "verdict"), [("checker", 0, "ok"), ("vehicle", 1, "FAILED")]
)
def test_only_the_vehicle_s_own_silence_fails_the_check(processes, frozen, status, verdict):
    vehicle = processes.start(sys.executable, EXAMPLE, 7, 3, 2)
    checker = processes.cli(*CHECK)
    wait_for(lambda: "drives a released cell" in processes.output(checker))
    victim = checker if frozen == "checker" else vehicle
    victim.send_signal(signal.SIGSTOP)
    time.sleep(2)  # the length of the fault itself
    victim.send_signal(signal.SIGCONT)
    assert checker.wait(PATIENCE) == status
    assert f"{verdict:9}  is never silent for 1.5 s" in processes.output(checker)
