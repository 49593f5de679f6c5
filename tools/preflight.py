"""Says, in one sentence, what this machine lacks for an install. Runs on any Python 3."""

import os
import platform
import shutil
import sys
import sysconfig
from importlib.util import find_spec


def problem(needs_venv: bool = False) -> str:
    version = ".".join(platform.python_version_tuple()[:2])
    if not (3, 10) <= sys.version_info[:2] <= (3, 13):
        return f"agv_fleet needs Python 3.10 to 3.13, not {version}: try `make PYTHON=python3.12`."
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        return "The ROS wheels are for x86-64 Linux only: here, build with colcon on ROS 2 Jazzy."
    for variable, usual in ("CC", "cc"), ("CXX", "c++"):
        if not shutil.which((os.environ.get(variable) or usual).split()[0]):
            return "agv_fleet needs a C and C++ compiler for its ROS messages: `apt install g++`."
    if not os.path.exists(os.path.join(sysconfig.get_path("include"), "Python.h")):
        return f"agv_fleet needs the Python headers: `apt install python{version}-dev`."
    if needs_venv and not find_spec("ensurepip"):
        return f"agv_fleet needs Python's venv module: `apt install python{version}-venv`."
    return ""


if __name__ == "__main__":
    sys.exit(problem(needs_venv=True) or None)
