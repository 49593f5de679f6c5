"""`agv-fleet fault` makes something happen to a simulated AGV."""

import click

from agv_fleet.cli import remote

_NEEDS = {"stall": "SECONDS", "silence": "SECONDS", "battery": "LEVEL", "place": "X,Y"}
_FAILURES = "fail-lift", "fail-drop", "fail-move", "fail-charge"


@click.command("fault")
@click.argument("agv")
@click.argument("event", type=click.Choice([*_NEEDS, *_FAILURES, "lose-pallet", "remove"]))
@click.argument("value", default="")
@remote.timeout_option
def command(agv: str, event: str, value: str, timeout: float) -> None:
    """Make something happen to a simulated AGV.

    \b
    stall SECONDS    It does not drive.
    silence SECONDS  It neither reports nor hears.
    battery LEVEL    Its charge jumps to a level from 0 to 1.
    place X,Y        It is carried to a cell, and restarts.
    fail-lift        Its next lift fails. So too fail-drop and fail-move.
    fail-charge      Its next stay on a charger gives it nothing.
    lose-pallet      It no longer has its pallet.
    remove           It is taken off the floor.
    """
    if bool(value) != (event in _NEEDS):
        raise click.UsageError(f"{event} takes {_NEEDS.get(event, 'no value')}")
    detail = (
        {"cell": remote.cell(value)} if event == "place" else {"value": click.FLOAT(value or "0")}
    )
    remote.tell("Simulate", "simulate", timeout, agv=agv, event=event, **detail)
