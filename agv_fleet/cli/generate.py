"""`agv-fleet generate` makes a warehouse, with stock and orders."""

from pathlib import Path
from typing import Any

import click

from agv_fleet.cli.console import out
from agv_fleet.cli.options import PATH
from agv_fleet.errors import InputError
from agv_fleet.formats.limits import MOST_AGVS, MOST_CELLS, MOST_SIDE
from agv_fleet.formats.scenario_files import table_files
from agv_fleet.formats.scenario_writing import WRITTEN, save_scenario
from agv_fleet.model.generator import SMALLEST, generate
from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.scenario import MOST_TICKS
from agv_fleet.model.shop import ORDERS_PER_AGV_TICK, as_shop

_MOST_ORDERS = 1_000_000


@click.command("generate", context_settings={"show_default": True})
@click.argument("folder", type=PATH, metavar="DIR")
@click.option("--width", type=click.IntRange(SMALLEST[0], MOST_SIDE), default=32, help="In cells.")
@click.option("--height", type=click.IntRange(SMALLEST[1], MOST_SIDE), default=22, help="In cells.")
@click.option(
    "--agvs", type=click.IntRange(1, MOST_AGVS), default=20, help="Stations grow with them."
)
@click.option("--orders", type=click.IntRange(0, _MOST_ORDERS), default=400)
@click.option(
    "--fetched-share", type=click.FloatRange(0.001, 1), default=0.7, help="Of all pallets."
)
@click.option("--shop", is_flag=True, help="Make a web shop, whose orders arrive over time.")
@click.option(
    "--rate",
    type=click.FloatRange(0.0001, 1000),
    help=f"The shop's orders a tick.  [default: {ORDERS_PER_AGV_TICK} for each AGV]",
)
@click.option(
    "--replenishment/--no-replenishment", default=True, help="Two cells for stock to come in."
)
@click.option("--seed", type=int, default=0)
@click.option("--force", is_flag=True, help="Replace a scenario that is already in DIR.")
def command(folder: Path, force: bool, shop: bool, rate: float | None, **layout: Any) -> None:
    """Make a warehouse, with stock and orders, in DIR."""
    if layout["width"] * layout["height"] > MOST_CELLS:
        raise InputError(f"a floor has at most {MOST_CELLS:,} cells")
    _require_room(folder, force=force)
    if shop or rate:
        rate = rate or ORDERS_PER_AGV_TICK * layout["agvs"]
        if layout["orders"] / rate > MOST_TICKS / 2:
            raise InputError(f"at that rate the orders would take over {MOST_TICKS // 2:,} ticks")
        orders, layout["orders"] = layout["orders"], 0
        scenario = as_shop(generate(**layout), orders, rate, layout["seed"])
    else:
        scenario = generate(**layout)
    save_scenario(scenario, folder)
    floor = scenario.floor
    out.print(
        f"{folder}: {floor.width} by {floor.height} cells, "
        f"{len(floor.cells_of(CellKind.STORAGE))} of "
        f"them storage, {len(floor.stations)} stations, {len(scenario.pallets)} pallets, "
        f"{len(scenario.orders)} orders, {len(scenario.agvs)} AGVs"
    )


def _require_room(folder: Path, *, force: bool) -> None:
    found = table_files(folder)
    # With two files for one table, the folder could not be read.
    if others := [path.name for path in found if path.name not in WRITTEN]:
        raise InputError(
            f"{folder}: holds {' and '.join(others)}: move that away, or choose another folder"
        )
    if found and not force:
        raise InputError(f"{folder}: already holds a scenario; use --force to replace it")
