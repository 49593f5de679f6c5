"""What becomes of a node that keeps ending."""

import os
import signal

import pytest
from support.floors import small_warehouse
from support.processes import PATIENCE, QUICK, node_process, wait_for

from agv_fleet import FleetError, InputError
from agv_fleet.model.messages import OrderSummary
from agv_fleet.nodes.launching.restarts import Restarts


def crash(restarts, statuses, now=0.0):
    """Return what is decided where each life lasts a second."""
    decided = []
    for status in statuses:
        decided.append(restarts.after(status, now := now + 1))
        now += decided[-1].delay
    return decided


def test_crashes_in_a_row_wait_ever_longer_and_alert_until_the_node_recovers():
    restarts = Restarts("dispatcher", 0.0, gives_up=True)
    decided = crash(restarts, [-signal.SIGSEGV] * 20)
    assert [each.delay for each in decided] == [0, 0.5, 2, 4, 8, 16] + [30] * 14
    assert [each.is_alert for each in decided] == [False] * 2 + [True] * 18
    assert (
        "keeps crashing, 3 times in a row: it ended with status -11 (SIGSEGV)" in decided[2].words
    )
    again = restarts.after(-signal.SIGSEGV, 1000.0)
    assert (again.delay, again.is_alert) == (0, False)


def test_a_refusal_or_repeated_errors_end_a_run():
    with pytest.raises(InputError, match="dispatcher refused to start"):
        crash(Restarts("dispatcher", 0.0, gives_up=False), [2])
    with pytest.raises(FleetError, match="dispatcher keeps failing"):
        crash(Restarts("dispatcher", 0.0, gives_up=True), [1] * 4)
    assert crash(Restarts("dispatcher", 0.0, gives_up=False), [1] * 9)[-1].delay == 30


@pytest.mark.parametrize("status", [1, 2, -signal.SIGABRT])
def test_a_viewer_never_ends_a_run(status):
    assert crash(Restarts("visualizer", 0.0, gives_up=True), [status] * 20)[-1].is_alert


@pytest.mark.lasts(15)
def test_a_fleet_works_on_while_a_node_keeps_crashing(processes, client):
    fleet = processes.cli("sim", processes.saved(small_warehouse()), *QUICK, "--keep-running")
    killed = [None]
    for _ in range(3):
        killed.append(
            wait_for(lambda: (pid := node_process(fleet, "visualizer")) not in killed and pid)
        )
        os.kill(killed[-1], signal.SIGKILL)
    wait_for(lambda: "error: visualizer keeps crashing, 3 times" in processes.output(fleet))
    wait_for(lambda: node_process(fleet, "visualizer") not in killed)
    wait_for(lambda: client.next_message(OrderSummary, PATIENCE).done == 3)
