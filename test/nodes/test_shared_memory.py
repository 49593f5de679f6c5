"""Fast DDS's files in /dev/shm: those in use stay, and no others."""

import ctypes
import mmap
import os
from pathlib import Path

import pytest
from support.floors import small_warehouse
from support.processes import wait_for

from agv_fleet.nodes.runtime.shared_memory import remove_abandoned


@pytest.mark.parametrize("release", ["fastrtps", "fastdds"])
def test_only_what_nobody_has_open_or_mapped_is_removed(tmp_path, release):
    def port(number):
        name = f"{release}_port{number}"
        return {name, f"{name}_el", f"sem.{name}_mutex"}

    segment, live = f"{release}_0123456789abcdef", f"{release}_{'f' * 16}"
    kept = port(7411) | port(7413) | port(7415) | {live, f"{live}_el", f"{release}_notes"}
    for name in kept | port(7417) | {segment, f"{segment}_el", f"sem.{release}_port7419_mutex"}:
        (tmp_path / name).write_bytes(b"-")
    # As Fast DDS does, keep a mapping and close its file. Python's `mmap` would keep it open.
    libc, size = ctypes.CDLL(None), ctypes.c_size_t(1)
    libc.mmap.restype = ctypes.c_void_p
    with (tmp_path / f"{release}_port7411").open("r+b") as file:
        place = libc.mmap(
            None, size, mmap.PROT_WRITE, mmap.MAP_SHARED, file.fileno(), ctypes.c_long(0)
        )
    with (
        (tmp_path / f"{live}_el").open(),
        (tmp_path / f"{release}_port7413_el").open(),
        (tmp_path / f"sem.{release}_port7415_mutex").open(),
    ):
        remove_abandoned(tmp_path)
    libc.munmap(ctypes.c_void_p(place), size)
    assert set(os.listdir(tmp_path)) == kept


def test_what_a_killed_node_left_goes_when_the_next_one_starts(processes):
    scenario = processes.saved(small_warehouse())
    node = processes.node("simulator", scenario=scenario)
    wait_for(lambda: "ready" in processes.output(node))
    held = [descriptor.readlink() for descriptor in Path(f"/proc/{node.pid}/fd").iterdir()]
    (lock,) = [path for path in held if path.name.endswith("_el") and "port" not in path.name]
    remove_abandoned()
    assert lock.exists()
    node.kill()
    node.wait()
    processes.node("simulator", scenario=scenario)
    wait_for(lambda: not lock.exists())
