"""`agv-fleet status` shows a running fleet, and what holds it up."""

from typing import Any

import click

from agv_fleet.cli import remote
from agv_fleet.cli.console import out, print_table
from agv_fleet.cli.namespace import chosen_namespace
from agv_fleet.cli.station import print_stations
from agv_fleet.model.reasons import STANDSTILLS

_MOST_WAITING = 20


@click.command("status")
@remote.timeout_option
def command(timeout: float) -> int:
    """Show a running fleet's AGVs, blocked cells, transfers, stations and waiting orders.

    The exit status is 1 while an alert says that the fleet stands still.
    """
    from agv_fleet import srv
    from agv_fleet.model.messages import FleetStatus, OrderSummary
    from agv_fleet.nodes.transport.client import connect

    with connect(namespace=chosen_namespace()) as client:
        fleet = client.next_message(FleetStatus, timeout)
        for alert in fleet.alerts:
            out.print(f"ALERT: {_with_remedy(alert.words, alert)}")
        out.print(f"The fleet is {_condition(fleet)}.\n")
        rows = [
            (
                a.agv,
                a.state,
                remote.label(a.cell),
                a.pallet,
                f"{a.battery:.0%}",
                _with_remedy(a.detail, a.why),
            )
            for a in fleet.agvs
        ]
        print_table(("AGV", "State", "Cell", "Pallet", "Battery", "Detail"), rows)
        if fleet.blocked:
            out.print()
            print_table(
                ("Blocked cell", "Reason"),
                (
                    (remote.label(cell.cell), _with_remedy(cell.reason, cell.why))
                    for cell in fleet.blocked
                ),
            )
        if fleet.transfers:
            out.print()
            print_table(("Pallet to move", "To", "Waits"), map(_transfer_row, fleet.transfers))
        orders = client.next_message(OrderSummary, timeout)
        stations = client.call(srv.ListStations, "list_stations", timeout).stations
    out.print()
    print_stations(stations)
    open_orders = orders.total - orders.done - orders.cancelled
    late = orders.done_late + orders.overdue
    out.print(
        f"\nOrders: {orders.done} done, {orders.cancelled} cancelled, "
        f"{open_orders} open, {len(orders.waiting)} waiting{f', {late} late' * bool(late)}."
    )
    if orders.waiting:
        print_table(
            ("Waiting order", "Reason"),
            (
                (order.order, _with_remedy(order.reason, order.why))
                for order in orders.waiting[:_MOST_WAITING]
            ),
        )
    return int(_is_stuck(fleet))


def _transfer_row(transfer: Any) -> tuple[str, str, str]:
    target = remote.label(transfer.target) if transfer.target.x >= 0 else "storage"
    return transfer.pallet, target, _with_remedy(transfer.why.words, transfer.why)


def _condition(fleet: Any) -> str:
    if fleet.paused or (fleet.idle and not _is_stuck(fleet)):
        return "paused" if fleet.paused else "idle"
    is_busy = any(agv.state in ("working", "picking") for agv in fleet.agvs)
    return "working" if is_busy and not _is_stuck(fleet) else "standing"


def _is_stuck(fleet: Any) -> bool:
    return any(alert.cause in STANDSTILLS for alert in fleet.alerts)


def _with_remedy(words: str, why: Any) -> str:
    return f"{words}. {why.remedy}" if why.remedy else words
