"""Which nodes make up a fleet, and what they are given. The launch files and the CLI share this."""

from collections.abc import Mapping, MutableMapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import yaml

from agv_fleet.drivers.description import DRIVERS, Description
from agv_fleet.formats.bundled import BUNDLED_SCENARIO
from agv_fleet.formats.scenario_files import TABLES, load_scenario
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.storage.state_folder import prepare_state_folder

CONTROL_NODES = "task_planner", "dispatcher", "traffic_manager", "visualizer"
SIMULATION_NODES = *CONTROL_NODES, "simulator"
WEB_NODE = "web_server"
VIEWERS = "visualizer", WEB_NODE  # a fleet goes on without these
BAD_INPUT = 2  # the exit status of a node that it is no use starting again
PARENT_VARIABLE = "AGV_FLEET_PARENT"  # a node given this process id ends when that process does
# What the web node is handed, so that its token and its address outlast a restart of it.
DRAWN_TOKEN_VARIABLE, LISTENER_VARIABLE = "AGV_FLEET_DRAWN_TOKEN", "AGV_FLEET_LISTENER"

INPUTS = {
    "scenario": "The four tables' folder or workbook. Empty: the bundled floor, with no orders.",
    "map": "A file in place of the scenario's map.",
    "pallets": "A file in place of the scenario's pallets.",
    "orders": "A file in place of the scenario's orders.",
    "agvs": "A file in place of the scenario's AGVs.",
    "vehicles": "The YAML file that gives each AGV's driver.",
    "state": "The folder for journals, from which a restart goes on.",
}
WEB = "Serve the live page, the stations' screens and the HTTP API."
WEB_INPUTS = {
    "web_host": "The web server's address. Empty: 127.0.0.1.",
    "web_port": "Its port. Empty: 8080, or any free one.",
}
SIM_TIME = "Follow a simulator's time on /clock."
SIMULATION = "It is part of a simulation, which neither hears nor commands real vehicles."
ROS_OWN_PARAMETERS = "use_sim_time", "start_type_description_service", "qos_overrides."
NO_SCENARIO = "no scenario is given, so this is the bundled floor, without its demo orders"

PROFILE_VARIABLES = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
_WAYS_OFF_THE_HOST = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "CYCLONEDDS_URI",
    *PROFILE_VARIABLES,
)


def keep_to_localhost(environment: MutableMapping[str, str]) -> None:
    """Keep a simulation's traffic off the network, where the middleware heeds these."""
    environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for name in _WAYS_OFF_THE_HOST:
        environment.pop(name, None)


def load_site(inputs: Mapping[str, Any]) -> Scenario:
    """Load a scenario that may move real vehicles: the demo's orders only if it is named."""
    tables = {name: inputs.get(name) or None for name in TABLES}
    scenario = load_scenario(inputs["scenario"] or BUNDLED_SCENARIO, **tables)
    if inputs["scenario"]:
        return scenario
    scenario = scenario if tables["orders"] else replace(scenario, orders={}, terms={})
    return replace(scenario, warnings=(NO_SCENARIO, *scenario.warnings))


def module_of(node: str) -> str:
    group = "fleet" if node in (*CONTROL_NODES, WEB_NODE) else "vehicles"
    return f"agv_fleet.nodes.{group}.{node}"


def driver_nodes(description: Description) -> list[str]:
    """Return the nodes that host the vehicles' drivers."""
    return [kind.NODE for kind in DRIVERS.values() if kind.NODE and description.of_kind(kind)]


def write_parameters(
    folder: Path,
    inputs: Mapping[str, Any],
    settings: Settings,
    *,
    use_sim_time: bool = False,
    is_simulation: bool = False,
) -> Path:
    """Write the nodes' parameter file into a scratch folder, the default one for state."""
    if state := inputs.get("state"):
        prepare_state_folder(Path(state))
    paths = {name: str(Path(value).absolute()) for name, value in inputs.items() if value}
    values = {"state": str(folder), **paths, **asdict(settings), "simulation": is_simulation}
    if use_sim_time:  # else left out, so as not to overrule a launch file's `SetParameter`
        values["use_sim_time"] = True
    return parameter_file(folder / "parameters.yaml", values)


def parameter_file(path: Path, values: dict[str, Any]) -> Path:
    path.write_text(
        yaml.safe_dump({"/**": {"ros__parameters": values}}, allow_unicode=True), "utf-8"
    )
    return path
