"""`agv-fleet check-driver` puts one vehicle through the driver contract."""

import signal
import tempfile
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import click

from agv_fleet.cli import options as shared
from agv_fleet.cli import remote
from agv_fleet.cli.console import DONE, FAILED, complain, out
from agv_fleet.cli.namespace import chosen_namespace, namespace_option
from agv_fleet.cli.ros_options import ros_options
from agv_fleet.drivers.description import Description, load_description
from agv_fleet.errors import InputError
from agv_fleet.formats.bundled import SITE_SETTINGS
from agv_fleet.model.layout.geometry import OpenGrid
from agv_fleet.model.motion.measured_figures import Measured
from agv_fleet.model.settings import RULES
from agv_fleet.nodes.launching.stack import INPUTS, driver_nodes, write_parameters

_NO_TURN_SECONDS = 0.05
_SECONDS = click.FloatRange(0.1, 3600)


@click.command("check-driver", context_settings={"show_default": True})
@click.argument("name")
@click.argument("cells", nargs=-1, required=True, metavar="X,Y X,Y X,Y...")
@click.option("--pallet", default="", help="One that stands in the last cell, to lift and drop.")
@click.option("--vehicles", type=shared.PATH, help="Start the drivers in this file for the check.")
@click.option("--patience", type=_SECONDS, default=60.0, help="Seconds allowed for each point.")
@click.option(
    "--watch",
    type=_SECONDS,
    default=5.0,
    help="Seconds to see that it stays: more than a move takes.",
)
@click.option("--measure/--no-measure", default=True, help="Then time it, and print its figures.")
@namespace_option
@ros_options
@shared.setting_options("cell_size", "origin_x", "origin_y", "origin_yaw", base=SITE_SETTINGS)
def command(
    name: str, cells: tuple[str, ...], pallet: str, patience: float, watch: float, **options: Any
) -> int:
    """Put the vehicle NAME through the driver contract. It will drive.

    Name three or more free cells in a row, from the one that it stands in. No fleet may be running.
    To measure its top speed, they must begin with a straight run that lets it reach that.
    """
    from agv_fleet.nodes.driver_checks.contract_check import ContractCheck
    from agv_fleet.nodes.driver_checks.time_trial import TimeTrial
    from agv_fleet.nodes.driver_checks.vehicle_probe import VehicleProbe
    from agv_fleet.nodes.launching.children import Children
    from agv_fleet.nodes.runtime.sole_manager import require_no_manager
    from agv_fleet.nodes.transport.client import connect

    points = [(cell.x, cell.y) for cell in map(remote.cell, cells)]
    if len(set(points)) < 3 or any(
        abs(a[0] - b[0]) + abs(a[1] - b[1]) != 1 for a, b in pairwise(points)
    ):
        raise InputError("name three or more cells, each beside the one before")
    settings, path = shared.settings_from(options, SITE_SETTINGS), options["vehicles"]
    description = load_description(path, settings.cell_size) if path else Description()
    if path and name not in description.vehicles:
        raise InputError(f"{path}: has no vehicle {name}")
    nodes = driver_nodes(
        replace(
            description, vehicles={agv: d for agv, d in description.vehicles.items() if agv == name}
        )
    )
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # to clean up, as after Ctrl-C
    namespace, use_sim_time, remaps = chosen_namespace(), options["use_sim_time"], options["remap"]
    with (
        tempfile.TemporaryDirectory(prefix="agv_fleet-") as scratch,
        connect(namespace=namespace, use_sim_time=use_sim_time, remappings=remaps) as client,
    ):
        require_no_manager(client.node, client.executor)
        parameters = write_parameters(
            Path(scratch),
            {name: options.get(name) for name in INPUTS},
            settings.changed(agv_speed=0, agv_acceleration=0),  # it is to show its own top speed
            use_sim_time=use_sim_time,
        )
        with Children(nodes, parameters, complain, namespace=namespace, remappings=remaps):
            probe = VehicleProbe(client, name, patience, partial(complain, "note"))
            row = [*map(OpenGrid().cell, points)]
            check = ContractCheck(probe, row, pallet, watch)
            for point, holds in check.run():
                out.print(
                    f"{'not tried' if holds is None else 'ok' if holds else 'FAILED':9}  {point}"
                )
            if holds is not False and options["measure"]:
                if (trial := TimeTrial(probe, row, pallet)).has_room:
                    _print_figures(trial.run(), settings.cell_size)
                else:
                    complain("warning", "not measured: the first three cells must be in a line")
    return FAILED if holds is False else DONE


def _print_figures(measured: Measured, cell_size: float) -> None:
    out.print(f"\n# Its figures on cells of {cell_size:g} m, for the file that --config reads:")
    out.print(f"agv_speed: {measured.speed * cell_size:.2f}")
    acceleration = measured.acceleration * cell_size
    if (bounds := RULES["agv_acceleration"].bounds) and acceleration > bounds[1]:
        acceleration = 0  # which stands for starting at once
    out.print(f"agv_acceleration: {acceleration:.2f}")
    out.print(f"turn_seconds: {measured.turn_seconds:.2f}")
    if measured.lift_seconds is None:
        out.print("# lift_seconds is measured only with --pallet")
    else:
        out.print(f"lift_seconds: {measured.lift_seconds:.2f}")
    if measured.turn_seconds < _NO_TURN_SECONDS:
        complain("warning", "turning round took no time: if it reverses, time a corner yourself")
    if not measured.has_reached_top_speed:
        complain("warning", "it was still speeding up: name more cells in a line")
