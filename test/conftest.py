import atexit
import gc
import os
import sys
from pathlib import Path

import numba
import pytest
from hypothesis import HealthCheck, settings
from support.kernels import compile_kernels
from support.lanes import in_lanes
from support.processes import Processes

from agv_fleet.cli.main import run_command_line
from agv_fleet.nodes.launching.stack import keep_to_localhost
from agv_fleet.nodes.runtime.shared_memory import remove_abandoned, remove_if_unused
from agv_fleet.starting import start_quickly

start_quickly()  # the processes that the tests start inherit its environment
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
keep_to_localhost(os.environ)
# Kernels check every index, here and in the processes that the tests start.
os.environ["NUMBA_BOUNDSCHECK"] = "1"
numba.config.BOUNDSCHECK = 1
SHARED = Path(__file__).parents[2] / "shared"
OUTSIDE_JUDGES = {
    "tools/referee.py": "plans were judged by our own validator alone",
    "data/vda5050-2.1.0": "VDA 5050 messages were not checked against the official schemas",
}

# Ports of higher domains fall among the system's own. Two workers never share a domain.
_WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
_DOMAINS = (20 + _WORKER % 4 * 20 + (os.getpid() + turn) % 20 for turn in range(10**6))


@atexit.register
def _clean_shared_memory():
    """The tests kill their processes, which then cannot clean up."""
    remove_abandoned()
    for path in Path("/dev/shm").glob("lttng-ust-wait-*"):  # of ROS's tracing library
        remove_if_unused([path])


def pytest_sessionstart(session):
    """Compile the kernels once, before any worker starts."""
    if not hasattr(session.config, "workerinput"):
        compile_kernels()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if hasattr(config, "workerinput"):
        items[:] = in_lanes(items, config.workerinput["workercount"])


def pytest_terminal_summary(terminalreporter):
    for missing, consequence in OUTSIDE_JUDGES.items():
        if not (SHARED / missing).exists():
            terminalreporter.write_line(
                f"../shared/{missing} is absent: {consequence}", yellow=True
            )


@pytest.fixture(scope="session", autouse=True)
def _compiled_kernels():
    from agv_fleet.runs.warm_up import warm_up

    warm_up()
    gc.freeze()  # what is loaded by now stays to the end, so no sweep need look at it


@pytest.fixture
def domain(monkeypatch):
    """A ROS domain of this test's own, which the processes that it starts inherit."""
    number = next(_DOMAINS)
    monkeypatch.setenv("ROS_DOMAIN_ID", str(number))
    return number


@pytest.fixture(scope="module")
def module_domain():
    """A ROS domain for a fleet that a module's tests share."""
    return next(_DOMAINS)


@pytest.fixture
def processes(tmp_path, domain):
    with Processes(tmp_path) as started:
        yield started


@pytest.fixture
def client(domain):
    from agv_fleet.nodes.transport.client import connect

    with connect(domain) as connected:
        yield connected


@pytest.fixture
def command_line(monkeypatch, capsys):
    """Runs a line in this process, and returns its exit status and its output."""

    def run(line):
        monkeypatch.setattr(sys, "argv", ["agv-fleet", *line.split()])
        return run_command_line(), "".join(capsys.readouterr())

    return run
