"""`agv-fleet sim` runs a fleet of simulated AGVs, over ROS or on a virtual clock."""

import os
from typing import Any

import click

from agv_fleet.cli import options as shared
from agv_fleet.cli.ros_options import ros_options
from agv_fleet.model.settings import RULES
from agv_fleet.nodes.launching.stack import SIMULATION_NODES, keep_to_localhost


@click.command("sim")
@shared.scenario_options
@click.option(
    "--virtual", is_flag=True, help="Run on a virtual clock, with no ROS, as fast as it can."
)
@click.option("--keep-running", is_flag=True, help="Wait for more orders, until Ctrl-C.")
@shared.output_option("--rviz-config", "Write a file for `rviz2 -d` that fits this floor.")
@click.option("--network", is_flag=True, help="Let ROS reach other machines, as for rviz.")
@ros_options
@shared.fleet_options
@shared.setting_options(*RULES)
def command(virtual: bool, keep_running: bool, network: bool, **options: Any) -> int:
    """Run the control nodes with simulated AGVs, until the orders are done."""
    with_ros = {
        "--keep-running": keep_running,
        "--network": network,
        "--use-sim-time": options["use_sim_time"],
        "--remap": options["remap"],
        "--rviz-config": options["rviz_config"],
    }
    if virtual and (flag := next(filter(with_ros.get, with_ros), None)):
        raise click.UsageError(f"{flag} needs ROS: nothing outside can reach a --virtual run")
    settings, scenario = shared.planning_settings_from(options), shared.scenario_from(options)
    if virtual:
        from agv_fleet.cli.virtual_run import run_virtual

        return run_virtual(scenario, settings, options)
    from agv_fleet.cli.live_run import run_live

    if not network:
        keep_to_localhost(os.environ)
    return run_live(
        SIMULATION_NODES,
        scenario,
        settings,
        shared.with_demo(options),
        until_done=not keep_running,
        is_simulation=True,
    )
