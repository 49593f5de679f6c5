"""`agv-fleet stock` lists and changes a running fleet's stock, and has pallets moved."""

from typing import Any

import click

from agv_fleet.cli import remote
from agv_fleet.cli.console import print_table
from agv_fleet.cli.namespace import chosen_namespace
from agv_fleet.formats.limits import require_room

_lines = click.argument("lines", nargs=-1, required=True, metavar="SKU:QUANTITY...")


@click.group("stock")
def command() -> None:
    """List and correct a running fleet's stock, and bring in or move pallets."""


@command.command("list")
@click.argument("pallet", default="")
@click.option("--sku", default="", help="Only the pallets that hold this.")
@click.option("--empty", is_flag=True, help="Only the pallets that hold nothing.")
@remote.timeout_option
def list_stock(pallet: str, sku: str, empty: bool, timeout: float) -> None:
    """List what each pallet holds, or one does, and where it is."""
    from agv_fleet.model.messages import PalletStates
    from agv_fleet.nodes.transport.client import connect

    with remote.asking(timeout) as ask:
        pages = [ask("ListStock", "list_stock", pallet=pallet, sku=sku)]
        while pages[-1].more:
            pages.append(
                ask("ListStock", "list_stock", sku=sku, after=pages[-1].pallets[-1].pallet)
            )
    with connect(namespace=chosen_namespace()) as client:
        places = {p.pallet: _place(p) for p in client.next_message(PalletStates, timeout).pallets}
    held = {item.pallet: item for page in pages for item in page.pallets}
    rows = [
        (
            name,
            places.get(name, "off the floor"),
            *map(remote.contents, (item.contents, item.promised)),
        )
        for name, item in held.items()
    ]
    if not (pallet or sku):  # the books drop a pallet once it is emptied and bound for recycling
        rows += [(name, place, "", "") for name, place in places.items() if name not in held]
    print_table(
        ("Pallet", "Where", "Holds", "To be picked"), (r for r in rows if not (empty and r[2]))
    )


def _place(pallet: Any) -> str:
    return f"on AGV {pallet.carrier}" if pallet.carrier else remote.label(pallet.cell)


@command.command()
@click.argument("pallet")
@_lines
@click.option("--key", default="", help="Such as a delivery note's number: a repeat adds nothing.")
@remote.timeout_option
def add(pallet: str, lines: tuple[str, ...], key: str, timeout: float) -> None:
    """Add these quantities to a pallet."""
    _change(pallet, lines, timeout, add=True, key=key)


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
@click.argument("cell", metavar="X,Y")
@click.argument("lines", nargs=-1, metavar="[SKU:QUANTITY]...")
@remote.timeout_option
def receive(pallet: str, cell: str, lines: tuple[str, ...], timeout: float) -> None:
    """Announce a new pallet on a replenishment cell. An AGV stores it."""
    given = {"pallet": pallet, "cell": remote.cell(cell), "contents": remote.quantities(lines)}
    remote.tell("ReceivePallet", "receive_pallet", timeout, **given)


@command.command()
@click.argument("pallet")
@remote.timeout_option
def call(pallet: str, timeout: float) -> None:
    """Have a pallet brought to a replenishment cell, until `stock store`."""
    remote.tell("MovePallet", "move_pallet", timeout, pallet=pallet, action="call")


@command.command()
@click.argument("pallet")
@remote.timeout_option
def store(pallet: str, timeout: float) -> None:
    """Have a pallet taken from its replenishment cell to storage."""
    remote.tell("MovePallet", "move_pallet", timeout, pallet=pallet, action="store")


@command.command()
@click.argument("pallet")
@click.argument("cell", metavar="X,Y")
@remote.timeout_option
def move(pallet: str, cell: str, timeout: float) -> None:
    """Have a pallet moved to a storage or replenishment cell."""
    remote.tell(
        "MovePallet", "move_pallet", timeout, pallet=pallet, action="move", cell=remote.cell(cell)
    )


@command.command()
@click.argument("pallet")
@remote.timeout_option
def cancel(pallet: str, timeout: float) -> None:
    """Call off a pallet's trip. One that is lifted already goes to storage."""
    remote.tell("MovePallet", "move_pallet", timeout, pallet=pallet, action="cancel")


@command.command()
@click.argument("pallet")
@remote.timeout_option
def remove(pallet: str, timeout: float) -> None:
    """Book a pallet as gone from its cell. A storage cell must be blocked first."""
    remote.tell("RemovePallet", "remove_pallet", timeout, pallet=pallet)


def _change(
    pallet: str, lines: tuple[str, ...], timeout: float, *, add: bool, key: str = ""
) -> None:
    remote.tell(
        "ChangeStock",
        "change_stock",
        timeout,
        pallet=pallet,
        quantities=remote.quantities(lines),
        add=add,
        request_id=key,
    )
