"""`agv-fleet events` lists what has happened in a running fleet."""

from datetime import datetime
from typing import Any

import click

from agv_fleet.cli import remote
from agv_fleet.cli.console import complain, print_table
from agv_fleet.errors import InputError
from agv_fleet.model.listings import LONGEST_PAGE


@click.command("events", context_settings={"show_default": True})
@click.option(
    "--after", type=click.IntRange(0, 2**63), help="Start after this number.  [default: the latest]"
)
@click.option("--limit", type=click.IntRange(1, LONGEST_PAGE), default=50, help="The most to list.")
@remote.timeout_option
def command(after: int | None, limit: int, timeout: float) -> None:
    """List a running fleet's picks, finished orders, stock changes and alerts."""
    with remote.asking(timeout) as ask:
        if after is None:
            after = max(0, ask("ListEvents", "list_events", limit=1).last - limit)
        page = ask("ListEvents", "list_events", after=after, limit=limit)
    if after > page.last:
        raise InputError(
            f"the latest event is {page.last}: was the fleet started with another --state?"
        )
    if after + 1 < page.first:
        complain("warning", f"the events before {page.first} are no longer kept")
    print_table(
        ("Number", "Time", "Kind", "About"),
        (
            (
                str(e.number),
                f"{datetime.fromtimestamp(e.time):%Y-%m-%d %H:%M:%S}",
                e.kind,
                _about(e),
            )
            for e in page.events
        ),
    )


def _about(event: Any) -> str:
    parts = {
        "order": event.order,
        "pallet": event.pallet,
        "AGV": event.agv,
        "SKU": event.sku and f"{event.sku} {event.change:+}",
        "station": event.station,
        "cell": remote.label(event.cell) if event.cell.x >= 0 else "",
        "holding": remote.contents(event.contents),
    }
    words = ", ".join(f"{name} {value}" for name, value in parts.items() if value)
    return ": ".join(filter(None, [words, event.why.words]))
