"""`agv-fleet stock` changes a running fleet's stock."""

import click

from agv_fleet.cli import remote
from agv_fleet.formats.limits import require_room

_lines = click.argument("lines", nargs=-1, required=True, metavar="SKU:QUANTITY...")


@click.group("stock")
def command() -> None:
    """Add to or correct a running fleet's stock."""


@command.command()
@click.argument("pallet")
@_lines
@remote.timeout_option
def add(pallet: str, lines: tuple[str, ...], timeout: float) -> None:
    """Add these quantities to a pallet."""
    _change(pallet, lines, timeout, add=True)


@command.command("set")
@click.argument("pallet")
@_lines
@remote.timeout_option
def correct(pallet: str, lines: tuple[str, ...], timeout: float) -> None:
    """Correct a pallet's counts of these SKUs."""
    _change(pallet, lines, timeout, add=False)


@command.command()
@click.argument("pallet")
@click.argument("cell", metavar="X,Y")
@_lines
@remote.timeout_option
def place(pallet: str, cell: str, lines: tuple[str, ...], timeout: float) -> None:
    """Book a pallet that was put in a blocked storage cell by hand."""
    quantities = remote.quantities(lines)
    # Two nodes book it, so the second must be sure to accept before the first is told.
    for line in quantities:
        require_room(line.quantity)
    remote.ask("ListOrders", "list_orders", timeout, closed=0)
    remote.tell("AddPallet", "add_pallet", timeout, pallet=pallet, cell=remote.cell(cell))
    remote.tell("ChangeStock", "change_stock", timeout, pallet=pallet, quantities=quantities)


@command.command()
@click.argument("pallet")
@remote.timeout_option
def remove(pallet: str, timeout: float) -> None:
    """Book a pallet as gone from its cell, which must be blocked."""
    remote.tell("RemovePallet", "remove_pallet", timeout, repeatable=False, pallet=pallet)


def _change(pallet: str, lines: tuple[str, ...], timeout: float, *, add: bool) -> None:
    remote.tell(
        "ChangeStock",
        "change_stock",
        timeout,
        repeatable=False,
        pallet=pallet,
        quantities=remote.quantities(lines),
        add=add,
    )
