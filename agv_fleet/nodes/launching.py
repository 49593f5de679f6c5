"""Builds the description that the launch files share. Only this module imports ROS's `launch`."""

import atexit
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown, TimerAction
from launch_ros.actions import Node

from agv_fleet.formats.bundled import BUNDLED_SCENARIO
from agv_fleet.formats.scenario_files import TABLES, load_scenario
from agv_fleet.formats.settings_file import load_settings
from agv_fleet.nodes.stack import BAD_INPUT, INPUTS, keep_to_localhost, write_parameters
from agv_fleet.settings import RULES, TYPES

_RESPAWN_SECONDS = 0.5


def fleet_actions(nodes: Sequence[str], *, simulated: bool) -> list[Any]:
    words = {
        **INPUTS,
        "config": "A YAML file of settings.",
        **{name: rule.description for name, rule in RULES.items()},
    }
    arguments = [
        DeclareLaunchArgument(name, default_value="", description=text)
        for name, text in words.items()
    ]
    if simulated:
        text = "Let ROS reach other machines, and so real vehicles."
        arguments.append(
            DeclareLaunchArgument(
                "network", default_value="false", choices=["true", "false"], description=text
            )
        )
    return [*arguments, OpaqueFunction(function=_start, args=[nodes, simulated])]


def _start(context: Any, nodes: Sequence[str], simulated: bool) -> list[Any]:
    """Bad input fails here, once, and not in every node."""
    given = context.launch_configurations
    changes = {
        name: given[name] if TYPES[name] is str else yaml.safe_load(given[name])
        for name in RULES
        if given[name]
    }
    settings = load_settings(given["config"] or None, **changes)
    scenario = load_scenario(
        given["scenario"] or BUNDLED_SCENARIO, **{name: given[name] or None for name in TABLES}
    )
    scratch = Path(tempfile.mkdtemp(prefix="agv_fleet-"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    parameters = write_parameters(scratch, {name: given[name] for name in INPUTS}, settings)
    if simulated and given["network"] == "false":
        keep_to_localhost(context.environment)
    return [
        *(LogInfo(msg=f"warning: {warning}") for warning in scenario.warnings),
        *(action for name in nodes for action in _respawning(name, parameters)),
    ]


def _respawning(name: str, parameters: Path) -> list[Any]:
    """`respawn=True` would also start again, for ever, a node that refuses its input."""

    def on_exit(event: Any, context: Any) -> list[Any] | None:
        if context.is_shutdown:
            return None
        if event.returncode == BAD_INPUT:
            return [Shutdown(reason=f"{name} refused to start")]
        return [TimerAction(period=_RESPAWN_SECONDS, actions=_respawning(name, parameters))]

    return [
        Node(
            package="agv_fleet",
            executable=name,
            parameters=[parameters],
            output="screen",
            on_exit=on_exit,
        )
    ]
