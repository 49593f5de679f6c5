"""The control nodes in one network namespace, and the vehicles in another."""

import os
import shutil
import sqlite3
import subprocess
import time
from contextlib import closing
from itertools import pairwise

import pytest
from support.judging import assert_valid
from support.processes import CLI, PATIENCE, wait_for

from agv_fleet import load_plan
from agv_fleet.model.generator import generate

CUT_SECONDS, TICK_SECONDS = 20, 0.05
IP = shutil.which("ip", path=os.environ["PATH"] + ":/usr/sbin")


def ip(line):
    subprocess.run([IP, *line.split()], check=True, capture_output=True)


@pytest.fixture
def hosts():
    """Two hosts on a switch. Each name is a namespace, and a host's is its port's too."""
    names = control, vehicles, switch = [f"agv{os.getpid()}{end}" for end in "cvs"]
    if not IP or subprocess.run([IP, "netns", "add", switch], capture_output=True).returncode:
        pytest.skip("network namespaces cannot be made here")
    try:
        ip(f"-n {switch} link add name bridge up type bridge mcast_snooping 0")
        for number, host in enumerate((control, vehicles), 1):
            ip(f"netns add {host}")
            ip(f"-n {switch} link add {host} type veth peer name eth0 netns {host}")
            ip(f"-n {switch} link set {host} master bridge up")
            for line in (
                "link set lo up",
                "link set eth0 up",
                f"addr add 10.213.0.{number}/24 dev eth0",
                "route add 224.0.0.0/4 dev eth0",
            ):
                ip(f"-n {host} {line}")
        yield names
    finally:
        for name in names:
            subprocess.run([IP, "netns", "del", name], capture_output=True)


def inside(host):
    return (
        IP,
        "netns",
        "exec",
        host,
        "env",
        "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET",
        "FASTDDS_BUILTIN_TRANSPORTS=UDPv4",
    )


def a_pallet_is_carried(journal):
    try:
        with closing(sqlite3.connect(f"file:{journal}?mode=ro", uri=True)) as database:
            return database.execute("SELECT 1 FROM records WHERE value LIKE '%\"P0%'").fetchone()
    except sqlite3.Error:
        return False


@pytest.mark.lasts(40)
def test_vehicles_stop_while_the_link_is_cut_and_then_resume(hosts, processes):
    control, vehicles, switch = hosts
    scenario = generate(width=20, height=14, agvs=4, orders=20)
    folder, state = processes.saved(scenario), processes.folder / "vehicles"
    processes.node(
        "simulator", inside(vehicles), scenario=folder, tick_seconds=TICK_SECONDS, state=state
    )
    fleet = processes.start(
        *inside(control),
        *CLI,
        "run",
        folder,
        "--until-done",
        "--iterations",
        50,
        "--tick-seconds",
        TICK_SECONDS,
        "--record",
        "run.json",
    )
    wait_for(lambda: a_pallet_is_carried(state / "simulator.sqlite"))
    ip(f"-n {switch} link set {vehicles} nomaster")
    time.sleep(CUT_SECONDS)  # the length of the fault itself
    ip(f"-n {switch} link set {vehicles} master bridge")
    assert fleet.wait(PATIENCE) == 0
    record = load_plan(processes.folder / "run.json")
    assert_valid(scenario, record)
    moves = sorted(
        {
            tick
            for path in record.paths.values()
            for tick, (a, b) in enumerate(pairwise(path))
            if a != b
        }
    )
    assert (
        max(later - earlier for earlier, later in pairwise(moves)) * TICK_SECONDS > CUT_SECONDS - 2
    )
