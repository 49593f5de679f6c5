"""What the live page asks for several times a second."""

import json
from collections import Counter
from collections.abc import Sequence
from typing import Any

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.messages import Activity, AgvStatus, FleetStatus, OrderStatus, OrderSummary
from agv_fleet.model.outlook import Transfer
from agv_fleet.model.plans.punctuality import count_pressing
from agv_fleet.runs.order_log import order_counts
from agv_fleet.views.alerts import Alert, alerts_of
from agv_fleet.views.commands import cancel_move
from agv_fleet.views.live_floor import LiveFloor
from agv_fleet.views.palette import state_group

_MOST_OF_A_KIND, _MOST_ORDERS_NAMED = 100, 200
_NO_FLEET = FleetStatus(0, False, True, (), ())
_NO_ORDERS = OrderSummary(0, 0, 0, 0, 0, ())


def live_state(live: LiveFloor, now: float) -> bytes:
    orders, fleet = live.orders or _NO_ORDERS, live.fleet or _NO_FLEET
    alerts = _bounded(alerts_of(live, now))
    poses = {agv.agv: pose._asdict() for agv, pose in live.placed_agvs(now)}
    counts = order_counts(orders, live.arrivals, is_cut_short=True)
    blocked = {cell.cell for cell in fleet.blocked}
    state = {
        "silentFor": round(live.silent_for(now)) if live.fleet and live.is_stale(now) else 0,
        "hasStarted": live.fleet is not None,
        "agvs": [_agv(live, agv) | poses.get(agv.agv, {}) for agv in fleet.agvs],
        "pallets": live.standing_pallets(),
        "blockedPallets": {
            p.cell: p.pallet for p in live.pallets.pallets if p.cell in blocked and not p.carrier
        },
        "zones": [[zone.docks, zone.cells] for zone in live.zoning.zones],
        "blocked": sorted(blocked),
        "queues": live.queues(),
        "orders": [counts.total, counts.done, counts.cancelled, len(orders.waiting)],
        "orderCounts": {
            **{key: getattr(counts, key) for key in ("open", "coming", "late", "with_due")},
            **{key: getattr(orders, key) for key in ("overdue", "due_soon")},
        },
        "openOrders": [order_row(order, live.words(order.why), now) for order in orders.pressing],
        "alerts": [alert.text for alert in alerts],
        "remedies": [list(map(vars, alert.remedies)) for alert in alerts],
        "alertFacts": list(map(_alert_facts, alerts)),
        "paused": fleet.paused,
        "closedStations": live.closed_stations(),
        "transfers": [_transfer(live, transfer) for transfer in fleet.transfers],
    }
    return json.dumps(state).encode()


def order_row(order: OrderStatus, reason: str, now: float) -> dict[str, Any]:
    """The page is told how long is left, since a tablet's clock may be wrong."""
    is_open = order.state.value not in ("done", "cancelled")
    dues = [order.due] if order.due and is_open else []
    overdue, due_soon = count_pressing(dues, now)
    return {
        "order": order.order,
        "state": order.state.value,
        "isOpen": is_open,
        "reason": reason,
        "station": order.station,
        "dueIn": round(order.due - now) if dues else None,
        "urgency": "late" if overdue else "soon" if due_soon else "",
    }


def _bounded(alerts: Sequence[Alert]) -> list[Alert]:
    """No flood of one kind may crowd out another."""
    counts, kept = Counter[str](), []
    for alert in alerts:
        counts[alert.kind] += 1
        kept += [alert] if counts[alert.kind] <= _MOST_OF_A_KIND else []
    return kept + [
        Alert(f"And {count - _MOST_OF_A_KIND:,} more of this kind", kind=kind)
        for kind, count in counts.items()
        if count > _MOST_OF_A_KIND
    ]


def _alert_facts(alert: Alert) -> dict[str, Any]:
    named = alert.orders[:_MOST_ORDERS_NAMED]
    return {"kind": alert.kind, "cells": alert.cells, "orders": named, "held": len(alert.orders)}


def _agv(live: LiveFloor, agv: AgvStatus) -> dict[str, Any]:
    is_unheard = not agv.battery and agv.state in (Activity.STARTING, Activity.LOST)
    return {
        **{key: getattr(agv, key) for key in ("pallet", "cell", "released", "planned")},
        "name": agv.agv,
        "battery": None if is_unheard else agv.battery,
        "state": agv.state.value,
        "detail": live.words(agv.why),
        "group": state_group(agv.state),
        "waitsFor": agv.waits_for,
    }


def _transfer(live: LiveFloor, transfer: Transfer) -> dict[str, Any]:
    target = "storage" if transfer.target == NONE else live.floor.label(transfer.target)
    progress = f"waits: {live.words(transfer.why)}" if transfer.why else "under way"
    return {
        "text": f"Pallet {transfer.pallet} to {target}, {progress}",
        "cancel": vars(cancel_move(transfer.pallet)),
    }
