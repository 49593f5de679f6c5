"""`agv-fleet run` starts the control nodes and the drivers of real vehicles."""

from typing import Any

import click

from agv_fleet.cli import options as shared
from agv_fleet.cli.ros_options import ros_options
from agv_fleet.drivers.description import load_description
from agv_fleet.formats.bundled import CONFIG, SITE_SETTINGS
from agv_fleet.model.settings import RULES
from agv_fleet.nodes.launching.stack import CONTROL_NODES, INPUTS, driver_nodes


@click.command("run")
@shared.scenario_options
@click.option(
    "--vehicles", type=shared.PATH, default=CONFIG / "vehicles.yaml", help=INPUTS["vehicles"]
)
@click.option("--until-done", is_flag=True, help="End when the orders are done, not on Ctrl-C.")
@shared.output_option("--rviz-config", "Write a file for `rviz2 -d` that fits this floor.")
@ros_options
@shared.fleet_options
@shared.setting_options(*RULES, base=SITE_SETTINGS)
def command(until_done: bool, **options: Any) -> int:
    """Run the control nodes and the drivers of real vehicles.

    With no SCENARIO, on the bundled floor, without its demo orders.
    """
    from agv_fleet.cli.live_run import run_live

    settings, scenario = (
        shared.planning_settings_from(options, SITE_SETTINGS),
        shared.site_from(options),
    )
    drivers = driver_nodes(load_description(options["vehicles"], settings.cell_size, scenario.agvs))
    return run_live([*CONTROL_NODES, *drivers], scenario, settings, options, until_done=until_done)
