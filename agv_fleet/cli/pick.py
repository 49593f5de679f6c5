"""`agv-fleet pick` confirms a station's picks from a pallet."""

import click

from agv_fleet.cli import remote


@click.command("pick")
@click.argument("pallet")
@click.option(
    "--short", multiple=True, metavar="SKU:FOUND", help="The pallet held only so many of this SKU."
)
@click.option("--skip", is_flag=True, help="Nothing was picked: send it away, and plan again.")
@click.option(
    "--visit",
    type=click.IntRange(1, 2**32 - 1),
    help="As `station show` gives it. The pallet's next visit is then never confirmed by a slip.",
)
@remote.timeout_option
def command(
    pallet: str, short: tuple[str, ...], skip: bool, visit: int | None, timeout: float
) -> None:
    """Confirm that a station is done with the pallet on its dock."""
    said = {"pallet": pallet, "found": remote.quantities(short), "skipped": skip, "job": visit or 0}
    remote.tell("ConfirmPick", "confirm_pick", timeout, **said)
