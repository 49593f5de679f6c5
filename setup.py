"""For pip: generates the ROS interfaces with the CMake file that colcon uses, and packs them."""

import os
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).parent.resolve()
# pip puts the venv's interpreter in `bin`, two folders up from where `ros2 run` looks.
LAUNCHER = (
    '#!/bin/sh\nexec "$(dirname "$0")/../../bin/python" -c "from {} import main; main()" "$@"\n'
)


class BuildInterfaces(build_ext):
    def run(self) -> None:
        if problem := runpy.run_path(str(ROOT / "tools" / "preflight.py"))["problem"]():
            sys.exit(problem)
        package = ROOT / "agv_fleet" if self.inplace else Path(self.build_lib, "agv_fleet")
        staged = Path(self.build_temp, "staged")
        shutil.rmtree(staged, ignore_errors=True)
        with tempfile.TemporaryDirectory() as folder:
            source = _copy_sources(Path(folder))
            with ThreadPoolExecutor() as pool:  # much of each build keeps only one core busy
                ours, tf = pool.map(_run_cmake, [source, source / "cmake" / "tf2_msgs"])
            _take_interfaces(ours, package, staged)
            # ROS's tf2_msgs has no wheel. It goes beside the other message packages.
            site = Path(sysconfig.get_path("platlib") if self.inplace else self.build_lib)
            _take_interfaces(tf, site / "tf2_msgs", staged)
            (site / "tf2_msgs" / "__init__.py").touch()
        if not self.inplace:
            _copy(ROOT.glob("config/*"), package / "config")
        _stage_ros_package(staged)
        if self.inplace:  # setuptools leaves data files out of an editable install
            shutil.copytree(
                staged, self.get_finalized_command("install").install_data, dirs_exist_ok=True
            )
        for path in staged.rglob("*"):
            if path.is_file():
                self.distribution.data_files.append(
                    (str(path.parent.relative_to(staged)), [str(path)])
                )

    def get_outputs(self) -> list[str]:
        return []

    def get_output_mapping(self) -> dict[str, str]:
        return {}


def _copy_sources(scratch: Path) -> Path:
    """Build from a copy, since CMake refuses headers from a venv inside its source folder."""
    source = scratch / "source"
    _copy([ROOT / "CMakeLists.txt", ROOT / "package.xml"], source)
    for folder in "cmake", "msg", "srv":
        shutil.copytree(ROOT / folder, source / folder)
    return source


def _take_interfaces(build: Path, package: Path, staged: Path) -> None:
    generated = build / "rosidl_generator_py" / package.name
    sources = shutil.ignore_patterns("*.c", "__pycache__")
    for kind in "msg", "srv":
        if (generated / kind).is_dir():
            shutil.rmtree(package / kind, ignore_errors=True)
            shutil.copytree(generated / kind, package / kind, ignore=sources)
    _copy(generated.glob("*.so"), package)
    _copy(build.glob("lib*.so"), staged / "lib")


def _run_cmake(source: Path) -> Path:
    build = source.with_name(f"{source.name}-build")
    adapter = find_spec("rosidl_adapter")
    if adapter is None or adapter.origin is None:
        sys.exit("The ROS build wheels are missing: install without --no-build-isolation.")
    prefix = str(Path(adapter.origin).parents[4])  # under pip's isolation, not sys.prefix
    path = os.pathsep.join([f"{prefix}/bin", os.environ.get("PATH", "")])
    environment = {
        **os.environ,
        "AMENT_PREFIX_PATH": prefix,
        "CMAKE_PREFIX_PATH": prefix,
        "PATH": path,
    }
    options = [
        f"-DPython3_EXECUTABLE={sys.executable}",
        "-DBUILD_TESTING=OFF",
        "-DCMAKE_SKIP_RPATH=ON",
        "-DPYTHON_ONLY=ON",
    ]
    for command in (
        ["-S", str(source), "-B", str(build), "-GNinja", *options],
        ["--build", str(build)],
    ):
        subprocess.run(["cmake", *command], env=environment, check=True)
    return build


def _stage_ros_package(staged: Path) -> None:
    """Lay out what `ros2 run`, `ros2 launch` and `ros2 interface` look for."""
    share = staged / "share" / "agv_fleet"
    _copy([ROOT / "package.xml"], share)
    for folder in "config", "launch", "msg", "srv":
        _copy((path for path in (ROOT / folder).iterdir() if path.is_file()), share / folder)
    interfaces = [str(path.relative_to(ROOT)) for path in sorted(ROOT.glob("[ms][sr][gv]/*.*"))]
    for resource, lines in ("packages", []), ("rosidl_interfaces", interfaces):
        marker = staged / "share/ament_index/resource_index" / resource / "agv_fleet"
        marker.parent.mkdir(parents=True)
        marker.write_text("\n".join(lines))
    (staged / "lib" / "agv_fleet").mkdir()
    for group in "fleet", "vehicles":
        for path in (ROOT / "agv_fleet" / "nodes" / group).glob("[a-z]*.py"):
            launcher = staged / "lib" / "agv_fleet" / path.stem
            launcher.write_text(LAUNCHER.format(f"agv_fleet.nodes.{group}.{path.stem}"))
            launcher.chmod(0o755)


def _copy(files: Iterable[Path], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for file in files:
        (folder / file.name).unlink(missing_ok=True)  # a running node may have the old one mapped
        shutil.copy(file, folder)


setup(
    ext_modules=[Extension("agv_fleet.interfaces", [])],
    data_files=[],
    cmdclass={"build_ext": BuildInterfaces},
)
