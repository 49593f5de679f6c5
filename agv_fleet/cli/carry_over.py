"""`agv-fleet carry-over` makes a stopped fleet's state folder fit an edited floor."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from agv_fleet.cli import options as shared
from agv_fleet.cli.console import DONE, out
from agv_fleet.cli.points import point
from agv_fleet.control.carry_over.by_hand import ByHand
from agv_fleet.control.carry_over.carrying import carry_over
from agv_fleet.errors import InputError
from agv_fleet.formats.findings import Findings
from agv_fleet.formats.maps.map_file import read_map
from agv_fleet.formats.tables.reading import TableFiles
from agv_fleet.model.layout.floor import Floor, Point


@click.command("carry-over")
@shared.scenario_options
@click.option("--state", type=shared.PATH, required=True, help="The stopped fleet's folder.")
@click.option("--check", is_flag=True, help="Say what would happen, and change nothing.")
@click.option(
    "--move-pallet", nargs=2, multiple=True, metavar="ID X,Y", help="It was put there by hand."
)
@click.option("--remove-pallet", multiple=True, metavar="ID", help="It was taken off the floor.")
@click.option(
    "--move-agv", nargs=2, multiple=True, metavar="ID X,Y", help="It has stopped, and stands there."
)
@click.option("--remove-agv", multiple=True, metavar="ID", help="It was taken off, with its load.")
@click.option(
    "--move-station",
    type=(int, int),
    multiple=True,
    metavar="OLD NEW",
    help="The goods picked at a station that is gone were carried to this one of the new floor.",
)
@click.option("--same-warehouse", is_flag=True, help="Go on, however much the floor has changed.")
@click.option(
    "--from", "old_map", type=shared.PATH, help="The old map, if the journals do not have it."
)
def command(state: Path, old_map: Path | None, **options: Any) -> int:
    """Carry a stopped fleet's stock and orders over to SCENARIO's edited floor.

    A start does this by itself. The verb is for looking first, and for saying what was moved.
    """
    if not any(state.glob("*.sqlite")):
        raise InputError(f"{state}: is not a state folder")
    by_hand = ByHand(
        _places("pallet", options["move_pallet"], options["remove_pallet"]),
        _places("AGV", options["move_agv"], options["remove_agv"]),
        {old - 1: new - 1 for old, new in options["move_station"]},
    )
    notes = carry_over(
        state,
        shared.site_from(options),
        by_hand,
        old_floor=_floor_in(old_map) if old_map else None,
        is_same_warehouse=options["same_warehouse"],
        check_only=options["check"],
    )
    if by_hand and not notes:
        raise InputError(f"{state}: is for this floor already, so nothing was moved or removed")
    for note in notes or [f"{state} is for this floor already"]:
        out.print(note)
    return DONE


def _places(
    kind: str, moved: Sequence[tuple[str, str]], removed: Sequence[str]
) -> dict[str, Point | None]:
    named = Counter([*(name for name, _ in moved), *removed])
    if twice := [name for name, times in named.items() if times > 1]:
        raise InputError(*(f"{kind} {name} is given twice" for name in twice))
    return {name: point(text) for name, text in moved} | dict.fromkeys(removed)


def _floor_in(path: Path) -> Floor:
    findings = Findings()
    floor = read_map(path, findings, TableFiles(path.parent, findings))
    if floor is None or findings.errors:
        raise InputError(*findings.errors)
    return floor
