"""`agv-fleet convert` turns a map of any kind that we read into a drawn floor, or a table."""

from contextlib import suppress
from pathlib import Path

import click

from agv_fleet.cli.console import complain, out
from agv_fleet.cli.options import PATH
from agv_fleet.errors import InputError
from agv_fleet.formats.files import write_csv, write_text
from agv_fleet.formats.findings import Findings
from agv_fleet.formats.maps.drawing import drawing_text, floor_from_drawing
from agv_fleet.formats.maps.map_file import read_map
from agv_fleet.formats.maps.map_grid import best_grid, draw_cells, leaves_out_floor
from agv_fleet.formats.maps.map_server import read_occupancy_map
from agv_fleet.formats.maps.map_table import map_rows
from agv_fleet.formats.maps.movingai import is_movingai, read_movingai
from agv_fleet.formats.yaml_file import problems_in
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.layout.geometry import Geometry, OpenGrid
from agv_fleet.model.settings import Settings

Grid = dict[str, float]  # the settings that place the cells on a robot's map


@click.command("convert")
@click.argument("source", type=PATH)
@click.argument("target", type=PATH)
@click.option("--cell-size", type=float, help="Metres a cell. A map_server map needs it.")
@click.option("--origin-x", type=float, help="Of the centre of cell (0,0).  [default: best fit]")
@click.option("--origin-y", type=float, help="The same, along y.")
@click.option(
    "--origin-yaw", type=float, help="The grid's angle in radians.  [default: the image's]"
)
@click.option(
    "--force", is_flag=True, help="Replace a TARGET with a floor from another kind of map."
)
def command(source: Path, target: Path, force: bool, **options: float | None) -> None:
    """Turn a map into a drawn floor, or into map.csv.

    SOURCE is a drawn floor, a table, the .yaml of a map_server map, or a MovingAI map.
    A TARGET that ends in .csv gets the table; one that ends in .txt gets the drawing.
    """
    if (suffix := target.suffix.lower()) not in (".csv", ".txt"):
        raise InputError(f"{target}: must end in .csv for a table, or .txt for a drawing")
    given = Settings.check_each({name: at for name, at in options.items() if at is not None})
    findings = Findings()
    floor, grid = _read(source, given, findings)
    if floor is None or findings.errors:
        raise InputError(*findings.errors)
    for warning in findings.warnings:
        complain("warning", warning)
    # Such a floor has no storage or docks until someone marks them, which would be lost.
    if (grid or is_movingai(source)) and target.exists() and not force:
        raise InputError(f"{target}: exists, and may have been marked: give --force to replace it")
    with suppress(OSError):  # writing then says why not
        target.parent.mkdir(parents=True, exist_ok=True)
    settings = [f"{name}: {value}" for name, value in grid.items()]
    if suffix == ".csv":
        write_csv(target, map_rows(floor))
    else:
        write_text(target, "".join(f"; {line}\n" for line in settings) + drawing_text(floor))
    out.print(f"{target}: {floor.width} by {floor.height} cells")
    if settings:
        out.print("Give the fleet these settings:", *settings, sep="\n")


def _read(source: Path, given: Grid, findings: Findings) -> tuple[Floor | None, Grid]:
    if source.suffix.lower() in (".yaml", ".yml"):
        rows, given = _draw_robot_map(source, given, findings)
    elif source.suffix.lower() in (".pgm", ".png", ".bmp"):
        raise InputError(f"{source}: an image has no scale: give the map's .yaml file")
    elif given:
        raise InputError("a cell size and an origin are only for the .yaml of a map_server map")
    elif is_movingai(source):
        rows = read_movingai(source)
    else:
        return read_map(source, findings), {}
    return floor_from_drawing("\n".join(rows), str(source), findings), given


def _draw_robot_map(source: Path, given: Grid, findings: Findings) -> tuple[list[str], Grid]:
    if ("origin_x" in given) != ("origin_y" in given):
        raise InputError("give both --origin-x and --origin-y, or neither")
    site = read_occupancy_map(source, findings)
    with problems_in(source):
        if "cell_size" not in given:
            raise InputError("give --cell-size, the metres from one cell's centre to the next")
        size, yaw = given["cell_size"], given.get("origin_yaw", site.origin.yaw)
        if "origin_x" in given:
            geometry = Geometry(OpenGrid(), size, (given["origin_x"], given["origin_y"]), yaw)
        else:
            geometry = best_grid(site, size, yaw)
        rows = draw_cells(site, geometry)
    if "origin_x" in given and leaves_out_floor(site, geometry):
        findings.warn(str(source), "free space below or to the left of cell (0,0) is left out")
    x, y = geometry.origin
    return rows, {"cell_size": size, "origin_x": x, "origin_y": y, "origin_yaw": yaw}
