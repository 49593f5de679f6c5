"""`agv-fleet agv` puts an AGV into service, takes it out, or sends it to a cell."""

import click

from agv_fleet.cli import remote


@click.command("agv")
@click.argument(
    "action", type=click.Choice(["add", "retire", "remove", "send", "charge", "locate"])
)
@click.argument("agv")
@click.argument("cell", metavar="[X,Y]", required=False)
@click.option(
    "--at", metavar="X,Y", help="With add, in a simulation: switch a new AGV on in this cell."
)
@click.option("--go-on", is_flag=True, help="With send: go back to work on arriving.")
@remote.timeout_option
def command(
    action: str, agv: str, cell: str | None, at: str | None, go_on: bool, timeout: float
) -> None:
    """Put an AGV into service, take it out, or send it to a cell.

    \b
    add     Give it work. A new AGV starts wherever it reports itself.
            This also calls off a `send`.
    retire  It puts down its pallet, parks, and gets no more work.
    remove  It is switched off and off the floor: free its cells.
    send    It puts down its pallet, drives to X,Y, and waits there for `resume`.
    charge  It puts down its pallet, and charges until it is full.
    locate  It does not report, and you have seen that it stands still in X,Y.
    """
    if at and action != "add":
        raise click.UsageError("--at goes with add")
    if (action in ("send", "locate")) != bool(cell) or (go_on and action != "send"):
        raise click.UsageError("only send and locate need a cell, and --go-on goes only with send")
    if at:
        remote.ask("Simulate", "simulate", timeout, agv=agv, event="place", cell=remote.cell(at))
    goal = {"cell": remote.cell(cell), "goes_on": go_on} if cell else {}
    remote.tell("ManageAgv", "manage_agv", timeout, agv=agv, action=action, **goal)
