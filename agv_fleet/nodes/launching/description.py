"""Builds the description that the launch files share."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from ament_index_python import get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch.logging import get_logger
from launch_ros.actions import Node

from agv_fleet.control.carry_over.carrying import carry_over
from agv_fleet.drivers.description import load_description
from agv_fleet.formats.bundled import BUNDLED_SCENARIO, CONFIG, SITE_SETTINGS
from agv_fleet.formats.fit import require_fit
from agv_fleet.formats.settings_file import layered_settings
from agv_fleet.nodes.launching import launch_arguments as arguments
from agv_fleet.nodes.launching import stack
from agv_fleet.nodes.launching.launched_node import LaunchedNode
from agv_fleet.nodes.runtime.shared_memory import remove_abandoned
from agv_fleet.views.rviz_config import rviz_config
from agv_fleet.web.address import USUAL_HOST, listen, port_in
from agv_fleet.web.credentials import chosen_token, draw_token


def fleet_actions(*, simulated: bool) -> list[Any]:
    """The group keeps our arguments and our environment from the file that includes us."""
    declared = [
        DeclareLaunchArgument(
            name, default_value="false" if name in arguments.FLAGS else "", description=text
        )
        for name, text in arguments.descriptions(simulated=simulated).items()
    ]
    return [GroupAction([*declared, OpaqueFunction(function=_start, args=[simulated])])]


def _start(context: Any, simulated: bool) -> list[Any]:
    """Bad input fails here, once, and not in every node."""
    given, known = context.launch_configurations, arguments.descriptions(simulated=simulated)
    for warning in arguments.near_misses(given, known):
        _warn(warning)
    settings = layered_settings(
        [None if simulated else SITE_SETTINGS, given["config"]], arguments.changed_settings(given)
    )
    inputs = _inputs(given, simulated)
    scenario = stack.load_site(inputs)
    require_fit(scenario, settings)
    for warning in scenario.warnings:
        _warn(warning)
    if simulated:
        nodes = [*stack.SIMULATION_NODES]
        if not arguments.is_set(given, "network"):
            stack.keep_to_localhost(context.environment)
    else:
        description = load_description(inputs["vehicles"], settings.cell_size, scenario.agvs)
        nodes = [*stack.CONTROL_NODES, *stack.driver_nodes(description)]
    use_sim_time = arguments.is_set(given, "use_sim_time")
    scratch = Path(tempfile.mkdtemp(prefix="agv_fleet-"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    atexit.register(remove_abandoned)
    viewers = []
    if arguments.is_set(given, "rviz"):
        (view := scratch / "fleet.rviz").write_text(rviz_config(scenario.floor, settings), "utf-8")
        viewers = _rviz(view, use_sim_time)
    for note in carry_over(Path(inputs["state"]), scenario) if inputs["state"] else ():
        _warn(note)
    _set_scope(context)
    parameters = stack.write_parameters(
        scratch, inputs, settings, use_sim_time=use_sim_time, is_simulation=simulated
    )
    if arguments.is_set(given, "web"):
        viewers.append(_web_node(parameters, context).action())
    return [*(LaunchedNode(name, [parameters], context).action() for name in nodes), *viewers]


def _web_node(parameters: Path, context: Any) -> LaunchedNode:
    """The port and the token are settled here, so that they outlast a restart of the node."""
    given = context.launch_configurations
    host = given["web_host"] or USUAL_HOST
    with listen(host, port_in(given["web_port"])) as trial:
        address = {"web_host": host, "web_port": trial.getsockname()[1]}
    own = stack.parameter_file(parameters.with_name("web.yaml"), address)
    is_chosen = chosen_token(context.environment)
    drawn = {} if is_chosen else {stack.DRAWN_TOKEN_VARIABLE: draw_token()}
    return LaunchedNode(stack.WEB_NODE, [parameters, own], context, **drawn)


def _inputs(given: arguments.Given, simulated: bool) -> dict[str, Any]:
    inputs = {name: given.get(name) for name in stack.INPUTS}
    if given["map"] and not arguments.is_our_map(given["map"]):
        _warn(f"map:={inputs.pop('map')} is not a map table, so the scenario's own is used")
    if simulated:
        return inputs | {"scenario": given["scenario"] or BUNDLED_SCENARIO, "vehicles": None}
    return inputs | {"vehicles": Path(given["vehicles"] or CONFIG / "vehicles.yaml")}


def _set_scope(context: Any) -> None:
    """Set what launch hands to each node of our group."""
    given = context.launch_configurations
    if namespace := arguments.namespace_in(given):
        given["ros_namespace"] = namespace
    # Our nodes refuse an unknown parameter, and `SetParameter` sends them those of other nodes.
    given["global_params"] = [
        item
        for item in given.get("global_params", ())
        if not isinstance(item, tuple) or item[0].startswith(stack.ROS_OWN_PARAMETERS)
    ]
    # `ros2 launch` leaves its nodes running if it gets SIGTERM. With a prefix it is not the parent.
    if not given.get("launch-prefix"):
        context.environment[stack.PARENT_VARIABLE] = str(os.getpid())


def _rviz(view: Path, use_sim_time: bool) -> list[Any]:
    """rviz knows a frame only once some transform names it."""
    if missing := sorted({"rviz2", "tf2_ros"} - get_packages_with_prefixes().keys()):
        _warn(f"the fleet runs without rviz, which needs {' and '.join(missing)}")
        return []
    frames = ["--frame-id", "map", "--child-frame-id", "fleet_floor"]
    return [
        Node(package="tf2_ros", executable="static_transform_publisher", arguments=frames),
        Node(
            package="rviz2",
            executable="rviz2",
            arguments=["-d", str(view)],
            parameters=[{"use_sim_time": True}] if use_sim_time else None,
            remappings=[(f"/fleet/{name}", f"fleet/{name}") for name in ("map", "markers")],
        ),
    ]


def _warn(text: str) -> None:
    get_logger("agv_fleet").warning(text)
