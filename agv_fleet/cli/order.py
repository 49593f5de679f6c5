"""`agv-fleet order` adds, changes, cancels and lists a running fleet's orders."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

import click

from agv_fleet.cli import remote
from agv_fleet.cli.console import print_table
from agv_fleet.cli.due_times import HELP, read_due, shown_due
from agv_fleet.formats.tables.order_terms import read_priority

_due_option = click.option("--due", metavar="TIME", help=HELP)
_priority_option = click.option(
    "--priority", type=read_priority, metavar="N", help="From -100 to 100. Higher goes first."
)
_EXTRAS: dict[str, Callable[[Any], str]] = {  # columns that are shown if any order has them
    "Due": lambda order: shown_due(order.due),
    "Priority": lambda order: str(order.priority or ""),
    "Station": lambda order: str(order.station or ""),
}


@click.group("order")
def command() -> None:
    """Add, change, cancel and list a running fleet's orders."""


@command.command()
@click.argument("order")
@click.argument("lines", nargs=-1, required=True, metavar="SKU:QUANTITY...")
@_due_option
@_priority_option
@remote.timeout_option
def add(
    order: str, lines: tuple[str, ...], due: str | None, priority: int | None, timeout: float
) -> None:
    """Add an order. Sending it twice is harmless."""
    quantities, terms = remote.quantities(lines), _terms(due, priority)
    remote.tell("AddOrder", "add_order", timeout, order=order, lines=quantities, **terms)


@command.command()
@click.argument("order")
@_due_option
@_priority_option
@remote.timeout_option
def change(order: str, due: str | None, priority: int | None, timeout: float) -> None:
    """Change an open order's due time or priority."""
    if due is None and priority is None:
        raise click.UsageError("give --due, --priority, or both")
    given = {"set_due": due is not None, "set_priority": priority is not None}
    remote.tell(
        "ChangeOrder", "change_order", timeout, order=order, **given, **_terms(due, priority)
    )


def _terms(due: str | None, priority: int | None) -> dict[str, Any]:
    return {"due": 0.0 if due is None else read_due(due, datetime.now()), "priority": priority or 0}


@command.command()
@click.argument("order")
@remote.timeout_option
def cancel(order: str, timeout: float) -> None:
    """Cancel what is not yet picked of an order."""
    remote.tell("CancelOrder", "cancel_order", timeout, order=order)


@command.command("list")
@click.option(
    "--closed",
    type=click.IntRange(0, 100_000),
    default=1000,
    show_default=True,
    help="How many of the latest closed orders.",
)
@remote.timeout_option
def list_orders(closed: int, timeout: float) -> None:
    """List orders, with why each waiting one waits."""
    orders = remote.ask("ListOrders", "list_orders", timeout, closed=closed).orders
    extras = {title: show for title, show in _EXTRAS.items() if any(map(show, orders))}
    print_table(
        ("Order", "State", "Reason", "Remedy", *extras),
        (
            (o.order, o.state, o.reason, o.why.remedy, *(show(o) for show in extras.values()))
            for o in orders
        ),
    )
