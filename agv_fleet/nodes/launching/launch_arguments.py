"""The launch files' arguments. They share one scope with those of any file that includes them."""

import difflib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import yaml

from agv_fleet.errors import InputError
from agv_fleet.model.checked import unknown_name
from agv_fleet.model.settings import RULES, TYPES
from agv_fleet.nodes.launching.stack import INPUTS, SIM_TIME, WEB, WEB_INPUTS
from agv_fleet.nodes.runtime.namespaces import fleet_namespace

Given = Mapping[str, Any]  # launch's configurations
FLAGS = "rviz", "network", "use_sim_time", "web"
_TABLES = ".csv", ".xlsx", ".tsv", ".txt"
_OTHER_MAPS = ".yaml", ".yml", ".pgm", ".png", ".bmp", ".posegraph", ".pbstream", ".pcd", ".osm"
_NOT_MISSPELT = "ros_", "use_"  # as in launch's `ros_namespace`, and Nav2's `use_namespace`
_LIKENESS = 0.75


def descriptions(*, simulated: bool) -> dict[str, str]:
    texts = {
        **INPUTS,
        "config": "A YAML file of settings.",
        "namespace": "Put the fleet's nodes, topics and services under this name.",
        **{name: rule.description for name, rule in RULES.items()},
        "rviz": "Open rviz, with a static transform for the map frame.",
        "use_sim_time": SIM_TIME,
        "web": WEB,
        **WEB_INPUTS,
    }
    if simulated:
        del texts["vehicles"]
        texts["scenario"] = "The folder of the four tables. Empty: the bundled warehouse."
        texts["network"] = "Let ROS reach other machines, as for rviz."
    return texts


def near_misses(given: Given, known: Collection[str]) -> list[str]:
    """Return a warning for each. One that would leave a fleet on the wrong floor is an error."""
    warnings = []
    for name in given:
        if name not in known and (meant := nearest(name, known)):
            warnings.append(unknown_name("argument", name, [meant]))
            if meant == "scenario" and not given["scenario"]:
                raise InputError(warnings[-1])
    return warnings


def nearest(name: str, known: Collection[str]) -> str | None:
    """Return the known name that this one looks like a slip for."""
    name = name.lower().replace("-", "_")
    if name.startswith(_NOT_MISSPELT):
        return None
    if name.startswith("scenario"):
        return "scenario"
    swapped = [word for word in known if sorted(word) == sorted(name)]
    return next(iter(swapped or difflib.get_close_matches(name, known, 1, _LIKENESS)), None)


def is_our_map(value: str) -> bool:
    """Nav2 and others have an argument `map` too, for a file of their own kind or for a name."""
    suffix = Path(value).suffix.lower()
    return suffix in _TABLES or (suffix not in _OTHER_MAPS and Path(value).is_file())


def is_set(given: Given, flag: str) -> bool:
    if (value := given[flag].lower()) not in ("true", "1", "false", "0", ""):
        raise InputError(f"{flag} must be true or false, not {given[flag]!r}")
    return value in ("true", "1")


def changed_settings(given: Given) -> dict[str, Any]:
    return {name: _value(name, given[name]) for name in RULES if given[name]}


def namespace_in(given: Given) -> str:
    """An including file often pushes its own `namespace` argument, which then counts once."""
    pushed, named = (fleet_namespace(given.get(n) or "") for n in ("ros_namespace", "namespace"))
    return pushed if pushed.endswith(named) else pushed + named


def _value(name: str, text: str) -> Any:
    try:
        return text if TYPES[name] is str else yaml.safe_load(text)
    except yaml.YAMLError:
        return text  # which the setting's own check refuses, by name
