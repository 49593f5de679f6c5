"""Checks and mends what ROS reads from the environment, before ROS fails on it."""

import os
from contextlib import suppress
from pathlib import Path

from agv_fleet.compute.cache_root import can_write_in, private_folder
from agv_fleet.errors import InputError
from agv_fleet.formats.bundled import CONFIG
from agv_fleet.nodes.launching.stack import PROFILE_VARIABLES

_HIGHEST_DOMAIN = 232


def require_valid_domain() -> int:
    given = os.environ.get("ROS_DOMAIN_ID") or "0"
    if not given.isdecimal() or int(given) > _HIGHEST_DOMAIN:
        raise InputError(f"ROS_DOMAIN_ID must be from 0 to {_HIGHEST_DOMAIN}, not {given!r}")
    return int(given)


def announce_often() -> None:
    """Give Fast DDS our profile, by which other programs find this node sooner."""
    if not any(map(os.environ.get, PROFILE_VARIABLES)):
        os.environ.update(dict.fromkeys(PROFILE_VARIABLES, str(CONFIG / "fastdds.xml")))


def find_log_folder() -> None:
    """ROS does not start without one, so a user with no home gets a temporary one."""
    home = os.environ.get("ROS_HOME") or "~/.ros"
    folder = os.path.expanduser(os.environ.get("ROS_LOG_DIR") or f"{home}/log")
    if folder.startswith("~") or not can_write_in(Path(folder)):
        with suppress(OSError):  # ROS then names the folder, if it is to log to a file at all
            os.environ["ROS_LOG_DIR"] = str(private_folder() / "log")
