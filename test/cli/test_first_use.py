"""A new user's first commands, on a machine that may lack Numba or a home to write to."""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support.processes import CLI, PATIENCE, wait_for

from agv_fleet.nodes.launching.stack import module_of

ROOT = Path(__file__).parents[2]
NOWHERE = "/dev/null/home"  # which even root cannot make
COMPILE = """
import sys, numba
from agv_fleet.compute.compiling import compile_once

@numba.njit(cache=True)
def first(): return 1

@numba.njit(cache=True)
def second(): return 2

def held():
    print("holding", flush=True)
    sys.stdin.readline()

compile_once([globals()[sys.argv[1]]], {"one": first, "wait": held, "two": second}, print)
"""


def run(*command, **variables):
    kept = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    environment = kept | {name: str(value) for name, value in variables.items()}
    done = subprocess.run(
        command, env=environment, capture_output=True, text=True, timeout=PATIENCE
    )
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [("--help", "numba scipy numpy"), ("plan --help", "numba scipy"), ("inspect -h", "numba")],
)
def test_help_does_not_load_the_planner(line, unwanted):
    status, output = run(*CLI, *line.split(), PYTHONPROFILEIMPORTTIME=1)
    loaded = {row.rpartition("|")[2].strip() for row in output.splitlines()}
    assert status == 0 and "click" in loaded
    assert loaded & {*unwanted.split()} == set()


@pytest.mark.parametrize(
    "command",
    [(*CLI, "plan"), (*CLI, "sim"), (sys.executable, "-m", module_of("traffic_manager"))],
    ids=["plan", "sim", "node"],
)
def test_a_missing_numba_gets_one_sentence(tmp_path, domain, command):
    (tmp_path / "numba.py").write_text("raise ModuleNotFoundError(name='numba')")
    status, output = run(*command, PYTHONPATH=f"{tmp_path}:{os.environ.get('PYTHONPATH', '')}")
    assert (status, len(output.splitlines())) == (2, 1)
    assert output.startswith("error: the planner needs Numba, and it is not installed")


def test_so_does_a_numba_that_fails_beside_an_old_coverage(tmp_path):
    (tmp_path / "numba.py").write_text("raise AttributeError('coverage.types has no Tracer')")
    status, output = run(*CLI, "plan", PYTHONPATH=f"{tmp_path}:{os.environ.get('PYTHONPATH', '')}")
    assert (status, len(output.splitlines())) == (2, 1)
    assert "does not load (coverage.types has no Tracer)" in output
    assert "coverage>=7.6.1" in output


def test_with_no_home_the_cache_is_private_and_a_bad_one_is_named(tmp_path):
    show = sys.executable, "-c", "from agv_fleet.compute.cache_root import *; print(cache_root())"
    folder = Path(run(*show, HOME=NOWHERE, TMPDIR=tmp_path)[1].strip())
    assert (folder.parent, folder.stat().st_mode & 0o777) == (tmp_path, 0o700)
    assert run(*show, HOME=NOWHERE, TMPDIR=tmp_path) == (0, f"{folder}\n")
    folder.chmod(0o777)
    status, other = run(*show, HOME=NOWHERE, TMPDIR=tmp_path)
    assert status == 0 and Path(other.strip()) != folder

    status, output = run(*CLI, "plan", NUMBA_CACHE_DIR=NOWHERE)
    assert (status, output.count("\n")) == (2, 1) and "NUMBA_CACHE_DIR" in output


def test_a_node_starts_with_no_home_for_its_log(processes):
    environment = {k: v for k, v in os.environ.items() if k not in ("ROS_HOME", "ROS_LOG_DIR")}
    environment |= {"HOME": NOWHERE, "TMPDIR": str(processes.folder)}
    node = processes.start(sys.executable, "-m", module_of("visualizer"), env=environment)
    wait_for(lambda: "]: ready" in processes.output(node) or node.poll() is not None)
    node.terminate()
    assert node.wait(PATIENCE) == 0


def test_one_process_compiles_with_progress_and_another_waits_for_it(processes):
    script = processes.folder / "kernels.py"
    script.write_text(COMPILE)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(processes.folder)}

    def start(*arguments, **options):
        return processes.start(sys.executable, "-u", script, *arguments, env=environment, **options)

    compiler = start("first", stdin=subprocess.PIPE)
    wait_for(lambda: "holding" in processes.output(compiler))
    waiter = start("second")
    wait_for(lambda: "Waiting" in processes.output(waiter))
    compiler.stdin.write(b"\n")
    compiler.stdin.flush()
    assert compiler.wait(PATIENCE) == 0
    assert waiter.wait(PATIENCE) == 0
    assert processes.output(compiler).count("Compiling") == 1
    assert "step 3 of 3: two" in processes.output(compiler)
    assert "Compiling" not in processes.output(waiter)


def test_rosdep_is_asked_only_for_python_packages_that_ubuntu_24_04_has():
    checked = "click hypothesis jsonschema networkx numpy openpyxl paho-mqtt pytest rich scipy"
    checked += " dateutil fastapi pil pydantic uvicorn venv yaml"
    keys = {item.text or "" for item in ElementTree.parse(ROOT / "package.xml").getroot()}
    assert {key[8:] for key in keys if key.startswith("python3-")} <= {*checked.split()}
