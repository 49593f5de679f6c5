"""`agv-fleet station` shows what a station's screen does, and closes or opens the station."""

import shlex
from collections.abc import Iterable
from typing import Any

import click

from agv_fleet.cli import remote
from agv_fleet.cli.console import out, print_table
from agv_fleet.errors import InputError
from agv_fleet.web.address import USUAL_HOST, USUAL_PORT
from agv_fleet.web.credentials import TOKEN_VARIABLE, chosen_token, station_link

_NUMBER = click.IntRange(1, 2**32 - 1)


@click.group("station")
def command() -> None:
    """Show what to pick at a station, or close it for a break. Stations are counted from 1."""


@command.command()
@click.argument("station", type=_NUMBER, required=False)
@remote.timeout_option
def show(station: int | None, timeout: float) -> None:
    """Show a station's pallets, picks and slots. With no STATION, list them all."""
    stations = remote.ask("ListStations", "list_stations", timeout, station=station or 0).stations
    if not station:
        print_stations(stations)
        return
    (status,) = stations
    docks = " ".join(map(remote.label, status.docks))
    out.print(f"Station {station} is {'closed' if status.closed else 'open'}. Its docks: {docks}.")
    for visit in status.visits:
        state = "is picked" if visit.booked else "is to be picked"
        _print_visit(
            f"Pallet {visit.pallet} at {remote.label(visit.dock)}, visit {visit.job}, {state}",
            visit,
        )
        if status.confirms and not visit.booked:
            click.echo(f"To confirm just these: {_pick_command(visit)}")
    if status.slots:
        out.print()
        print_table(
            ("Slot", "Order", "State"), ((str(s.slot), s.order, s.state) for s in status.slots)
        )
    for visit in status.coming:
        _print_visit(f"Pallet {visit.pallet} is coming", visit)


@command.command()
@click.argument("station", type=_NUMBER)
@remote.timeout_option
def close(station: int, timeout: float) -> None:
    """Send its work elsewhere. The pallets on its docks leave unpicked."""
    remote.tell("SetStation", "set_station", timeout, station=station, closed=True)


@command.command("open")
@click.argument("station", type=_NUMBER)
@remote.timeout_option
def reopen(station: int, timeout: float) -> None:
    """Let a closed station have work again."""
    remote.tell("SetStation", "set_station", timeout, station=station, closed=False)


@command.command()
@click.argument("station", type=_NUMBER)
@click.option(
    "--url", default=f"http://{USUAL_HOST}:{USUAL_PORT}/", help="As the tablet reaches the server."
)
def link(station: int, url: str) -> None:
    """Print the address of a station's screen, with a credential for that station alone."""
    if not (token := chosen_token()):
        raise InputError(f"set {TOKEN_VARIABLE} to the token that the fleet runs with")
    click.echo(station_link(url, token, station))


def print_stations(stations: Iterable[Any]) -> None:
    print_table(
        ("Station", "State", "To pick from", "Coming"),
        (
            (
                str(status.station),
                "closed" if status.closed else "open",
                " ".join(visit.pallet for visit in status.visits if not visit.booked),
                " ".join(visit.pallet for visit in status.coming),
            )
            for status in stations
        ),
    )


def _pick_command(visit: Any) -> str:
    lines = (word for n in visit.lines for word in ("--line", n.order, f"{n.sku}:{n.quantity}"))
    return shlex.join(["agv-fleet", "pick", visit.pallet, "--visit", str(visit.job), *lines])


def _print_visit(title: str, visit: Any) -> None:
    out.print(f"\n{title}:")
    print_table(
        ("SKU", "Quantity", "Order", "Slot", ""),
        (
            (n.sku, str(n.quantity), n.order, str(n.slot or ""), "completes it" * n.completes)
            for n in visit.lines
        ),
    )
