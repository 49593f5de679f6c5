"""Declares a node's parameters: where its inputs are, and every setting with its range."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.exceptions import ParameterException
from rclpy.node import Node

from agv_fleet.drivers.description import Description, load_description
from agv_fleet.errors import InputError
from agv_fleet.formats.bundled import CONFIG
from agv_fleet.formats.scenario_files import TABLES
from agv_fleet.formats.settings_file import load_settings
from agv_fleet.model.checked import unknown_name
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import RULES, TYPES, Settings
from agv_fleet.nodes.launching.stack import INPUTS, ROS_OWN_PARAMETERS, SIMULATION, load_site
from agv_fleet.nodes.runtime.logs import log
from agv_fleet.nodes.runtime.process import at_exit
from agv_fleet.storage.journal import Journal, node_journal


class Parameters:
    """All are read once, at the start. `own` names any that the node declares for itself."""

    def __init__(self, node: Node, own: Iterable[str] = ()) -> None:
        known = [*INPUTS, *RULES, "simulation", *own]
        given = getattr(node, "_parameter_overrides", {})  # rclpy has no public view of these
        if unknown := [
            name for name in given if name not in known and not name.startswith(ROS_OWN_PARAMETERS)
        ]:
            raise InputError(*(unknown_name("parameter", name, known) for name in unknown))
        self._node = node
        self.inputs = {name: str(self._declare(name, "", words)) for name, words in INPUTS.items()}
        self.is_simulation = self._declare("simulation", False, SIMULATION) is True
        defaults = load_settings()
        self.settings = Settings(
            **{name: self._declare_setting(name, getattr(defaults, name)) for name in RULES}
        )

    @cached_property
    def scenario(self) -> Scenario:
        scenario = load_site(self.inputs)
        files = [self.inputs["scenario"] or "the bundled floor", *map(self.inputs.get, TABLES)]
        log.info(
            f"loaded {', '.join(filter(None, files))}: "
            f"{scenario.floor.width} by {scenario.floor.height} cells, "
            f"{len(scenario.pallets)} pallets, {len(scenario.orders)} orders, "
            f"{len(scenario.agvs)} AGVs"
        )
        return scenario

    @cached_property
    def vehicles(self) -> Description:
        path = Path(self.inputs["vehicles"] or CONFIG / "vehicles.yaml")
        description = load_description(path, self.settings.cell_size)
        log.info(f"loaded {path}: {len(description.vehicles)} vehicles")
        return description

    def journal(self, *, durable: bool) -> Journal:
        folder = self.inputs["state"]
        journal = node_journal(
            Path(folder) if folder else None, self._node.get_name(), durable=durable
        )
        at_exit(journal.close)  # which moves all that is in its `-wal` file into the file itself
        if folder:
            log.info(f"opened its journal in {folder}")
        return journal

    def _declare_setting(self, name: str, default: Any) -> Any:
        rule = RULES[name]
        limits: dict[str, Any] = {"additional_constraints": " | ".join(rule.choices)}
        if rule.bounds and TYPES[name] is int:
            limits["integer_range"] = [
                IntegerRange(from_value=rule.bounds[0], to_value=rule.bounds[1])
            ]
        elif rule.bounds:
            low, high = map(float, rule.bounds)
            limits["floating_point_range"] = [FloatingPointRange(from_value=low, to_value=high)]
        return self._declare(name, default, rule.description, **limits)

    def _declare(self, name: str, default: Any, description: str, **limits: Any) -> Any:
        # Typing is dynamic so that `time_limit:=60` may stand for 60.0. Settings checks the types.
        descriptor = ParameterDescriptor(
            description=description, read_only=True, dynamic_typing=True, **limits
        )
        try:
            return self._node.declare_parameter(name, default, descriptor).value
        except ParameterException as error:
            raise InputError(f"parameter {name}: {error.args[-1]}") from None
