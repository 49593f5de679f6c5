"""`agv-fleet pick` confirms a station's picks from a pallet."""

import click

from agv_fleet.cli import remote
from agv_fleet.cli.console import out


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
@click.option(
    "--line",
    "lines",
    nargs=2,
    multiple=True,
    metavar="ORDER SKU:QUANTITY",
    help="A line that was picked. With these, no other is booked.",
)
@remote.timeout_option
def command(
    pallet: str,
    short: tuple[str, ...],
    skip: bool,
    visit: int | None,
    lines: tuple[tuple[str, str], ...],
    timeout: float,
) -> None:
    """Confirm that a station is done with the pallet on its dock.

    `station show` prints this command with the visit and the lines that it shows.
    """
    from agv_fleet import msg

    shown = [
        msg.Pick(order=order, sku=goods.sku, quantity=goods.quantity)
        for order, line in lines
        for goods in remote.quantities([line])
    ]
    said = {"pallet": pallet, "found": remote.quantities(short), "skipped": skip, "job": visit or 0}
    answer = remote.ask(
        "ConfirmPick", "confirm_pick", timeout, shown=shown, as_shown=bool(shown), **said
    )
    out.print(answer.message)
    for pick in answer.put_back:
        out.print(f"Put back {pick.quantity} {pick.sku}: order {pick.order} no longer wants it.")
