"""A node that hangs is killed and started again, and one that is only slow or paused is not."""

import os
import signal
import sys
import time
from pathlib import Path

import pytest
from support.floors import small_warehouse
from support.processes import PATIENCE, QUICK, is_alive, node_process, wait_for

from agv_fleet.model.messages import FleetStatus, OrderSummary
from agv_fleet.nodes.launching import hangs
from agv_fleet.nodes.runtime.pulse import PULSE_VARIABLE, last_beat, pulse_file

NODE = """
import threading, time
{before}
from agv_fleet.nodes.runtime.pulse import Pulse
pulse = Pulse()
def spin():
    while True: pass
{start}
print("begun", flush=True)
{then}
"""
ASLEEP, LOOPS = "time.sleep(1000)", "spin()"
HANGS = "dispatcher hangs, with no sign of life for 10 s, and is killed"


class Watched:
    """A real process, watched by a clock that runs as fast as the test likes."""

    def __init__(self, processes, then, *, start="pulse.beat()", before=""):
        self.pulse = pulse_file(processes.folder, "dispatcher")
        script = NODE.format(before=before, start=start, then=then)
        variables = os.environ | {PULSE_VARIABLE: str(self.pulse)}
        self.process = processes.start(sys.executable, "-c", script, env=variables)
        wait_for(lambda: "begun" in processes.output(self.process))
        self._watch = hangs.HangWatch("dispatcher", self.process.pid, self.pulse)
        self._now = time.monotonic()

    def reaches(self, state):
        status = Path(f"/proc/{self.process.pid}/status")
        wait_for(lambda: f"State:\t{state}" in status.read_text())

    def after(self, seconds, *, step=hangs.LOOK_SECONDS):
        """Return the first verdict in that time."""
        for _ in range(round(seconds / step)):
            self._now += step
            if words := self._watch.look(self._now):
                return words
        return None


def test_a_node_that_sleeps_for_good_hangs(processes):
    node = Watched(processes, ASLEEP)
    node.reaches("S")
    assert node.after(9) is None
    assert node.after(2) == HANGS


@pytest.mark.parametrize("then", [LOOPS, f"threading.Thread(target=spin).start(); {ASLEEP}"])
def test_a_busy_node_is_judged_by_the_processor_time_that_it_got(processes, monkeypatch, then):
    node = Watched(processes, then)
    assert node.after(120) is None  # so it has had a tiny share of those two minutes
    monkeypatch.setattr(hangs, "_MOST_BUSY_SECONDS", 0.3)
    assert "hangs" in wait_for(lambda: node.after(1))


def test_a_node_may_take_any_time_to_start_unless_it_is_stopped(processes):
    Watched(processes, ASLEEP).process.kill()  # the beat of an earlier life is not its own
    node = Watched(processes, ASLEEP, start="")
    assert node.after(120) is None
    node.process.send_signal(signal.SIGSTOP)
    node.reaches("T")
    assert node.after(11) == HANGS


def test_a_pause_of_the_watcher_too_is_no_hang_and_a_beat_clears_the_count(processes):
    node = Watched(processes, "while True: pulse.beat(); time.sleep(0.01)")
    for _ in range(3):
        node.process.send_signal(signal.SIGSTOP)
        node.reaches("T")
        assert node.after(3600, step=3600) is None
        assert node.after(6) is None
        before = last_beat(node.pulse)
        node.process.send_signal(signal.SIGCONT)
        wait_for(lambda before=before: last_beat(node.pulse) != before)


def test_compiling_is_a_sign_of_life(processes):
    compiles = "numba.njit(lambda: 1)()"
    node = Watched(processes, ASLEEP, before="import numba", start=compiles)
    assert last_beat(node.pulse).pid == node.process.pid


@pytest.mark.lasts(25)
def test_a_fleet_replaces_its_stopped_traffic_manager_and_no_other_node(processes, client):
    fleet = processes.cli("sim", processes.saved(small_warehouse()), *QUICK, "--keep-running")
    client.next_message(FleetStatus, PATIENCE)
    victim = node_process(fleet, "traffic_manager")
    os.kill(victim, signal.SIGSTOP)
    wait_for(lambda: "error: traffic_manager hangs" in processes.output(fleet))
    wait_for(lambda: not is_alive(victim))
    client.next_message(FleetStatus, PATIENCE)
    wait_for(lambda: client.next_message(OrderSummary, PATIENCE).done == 3)
    assert processes.output(fleet).count("is started again") == 1
