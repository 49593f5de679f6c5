"""`agv-fleet station` shows what a station's screen does, clears slots, and closes or opens it."""

import shlex
from collections.abc import Iterable
from typing import Any

import click

from agv_fleet.cli import remote
from agv_fleet.cli.console import out, print_table
from agv_fleet.errors import InputError
from agv_fleet.model.reasons import Cause
from agv_fleet.web.address import USUAL_HOST, USUAL_PORT
from agv_fleet.web.credentials import TOKEN_VARIABLE, chosen_token, station_link

_NUMBER = click.IntRange(1, 2**32 - 1)


@click.group("station")
def command() -> None:
    """Show what to pick at a station, clear a slot, or close it. Stations are counted from 1."""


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
    state = f"closed by {status.closed_by or 'an operator'}" if status.closed else "open"
    out.print(f"Station {station} is {state}. Its docks: {docks}.")
    if status.starting:
        out.print("The fleet has yet to learn what is on them.")
    if status.why.cause:
        out.print(f"No more work comes: {status.why.words}. {status.why.remedy}")
    for visit in status.visits:
        state = (
            "is sent away" if visit.skipped else "is picked" if visit.booked else "is to be picked"
        )
        _print_visit(
            f"Pallet {visit.pallet} at {remote.label(visit.dock)}, visit {visit.job}, {state}",
            visit,
        )
        if status.confirms and not visit.booked:
            click.echo(f"To confirm just these: {_pick_command(visit)}")
    if status.slots:
        out.print()
        print_table(("Slot", "Order", "State", "Holds", ""), map(_slot_row, status.slots))
    for visit in status.coming:
        _print_visit(f"Pallet {visit.pallet} is coming", visit)


@command.command()
@click.argument("station", type=_NUMBER)
@click.argument("slot", type=_NUMBER, required=False)
@click.option("--order", help="The order whose goods were taken out. With this, SLOT is optional.")
@remote.timeout_option
def clear(station: int, slot: int | None, order: str | None, timeout: float) -> None:
    """Say that a finished order's goods are out of its slot, so that another can have it."""
    if not (slot or order):
        raise click.UsageError("give a SLOT, or --order")
    meant = {"station": station, "slot": slot or 0, "order": order or ""}
    remote.tell("ClearSlot", "clear_slot", timeout, **meant)


@command.command()
@click.argument("station", type=_NUMBER)
@click.option("--by", default="", help="Who closes it, for its screen.  [default: an operator]")
@remote.timeout_option
def close(station: int, by: str, timeout: float) -> None:
    """Send its work elsewhere. The pallets on its docks leave unpicked."""
    remote.tell("SetStation", "set_station", timeout, station=station, closed=True, by=by)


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
                _state_of(status),
                " ".join(visit.pallet for visit in status.visits if not visit.booked),
                " ".join(visit.pallet for visit in status.coming),
            )
            for status in stations
        ),
    )


def _state_of(status: Any) -> str:
    if status.closed:
        return "closed"
    return "needs a slot cleared" if status.why.cause == Cause.SLOT_NOT_CLEARED else "open"


def _slot_row(slot: Any) -> tuple[str, ...]:
    state = f"{slot.state}, to be cleared" if slot.to_clear else slot.state
    return str(slot.slot), slot.order, state, remote.contents(slot.contents), _rest_of(slot)


def _rest_of(part: Any) -> str:
    stations = ", ".join(map(str, part.other_stations))
    return stations and f"the rest is at station {stations}"


def _pick_command(visit: Any) -> str:
    lines = (word for n in visit.lines for word in ("--line", n.order, f"{n.sku}:{n.quantity}"))
    return shlex.join(["agv-fleet", "pick", visit.pallet, "--visit", str(visit.job), *lines])


def _print_visit(title: str, visit: Any) -> None:
    out.print(f"\n{title}:")
    print_table(
        ("SKU", "Quantity", "Order", "Slot", ""),
        (
            (
                n.sku,
                str(n.quantity),
                n.order,
                str(n.slot or ""),
                _rest_of(n) or "completes it" * n.completes,
            )
            for n in visit.lines
        ),
    )
