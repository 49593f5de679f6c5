"""Compiles the kernels as the tests run them, with their indices checked."""

import os
import subprocess
import sys

_HALVES = "_RUNS['routes']", "_RUNS['pallets'] | _RUNS['schedule']"
_SCRIPT = """
from agv_fleet.starting import start_quickly
start_quickly()
from agv_fleet.runs.warm_up import _RUNS
for run in ({}).values():
    run()
"""


def compile_kernels():
    """The two halves go side by side. A failure is left for the tests to report."""
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    compilers = [
        subprocess.Popen([sys.executable, "-c", _SCRIPT.format(half)], env=environment)
        for half in _HALVES
    ]
    for compiler in compilers:
        compiler.wait()


if __name__ == "__main__":
    compile_kernels()
