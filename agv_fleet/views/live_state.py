"""What the live page asks for several times a second."""

import json
from itertools import islice
from typing import Any

from agv_fleet.compute.arrays import NONE
from agv_fleet.messages import AgvStatus, FleetStatus
from agv_fleet.views.alerts import Alert, alerts_of
from agv_fleet.views.commands import cancel_move
from agv_fleet.views.live_floor import LiveFloor
from agv_fleet.views.palette import state_group
from agv_fleet.warehouse.outlook import Transfer

_MOST_ALERTS = 50
_NO_FLEET = FleetStatus(0, False, True, (), ())


def live_state(live: LiveFloor, now: float) -> bytes:
    orders, fleet, every_alert = live.orders, live.fleet or _NO_FLEET, alerts_of(live, now)
    alerts = list(islice(every_alert, _MOST_ALERTS))
    if more := sum(1 for _ in every_alert):
        alerts.append(Alert(f"and {more} more"))
    state = {
        "agvs": [_agv(live, agv) | pose._asdict() for agv, pose in live.placed_agvs(now)],
        "pallets": live.standing_pallets(),
        "zones": [[zone.docks, zone.cells] for zone in live.zoning.zones],
        "blocked": [cell.cell for cell in fleet.blocked],
        "queues": live.queues(),
        "orders": [orders.total, orders.done, orders.cancelled, len(orders.waiting)]
        if orders
        else [0] * 4,
        "alerts": [alert.text for alert in alerts],
        "remedies": [list(map(vars, alert.remedies)) for alert in alerts],
        "paused": fleet.paused,
        "closedStations": live.closed_stations(),
        "transfers": [_transfer(live, transfer) for transfer in fleet.transfers],
    }
    return json.dumps(state).encode()


def _agv(live: LiveFloor, agv: AgvStatus) -> dict[str, Any]:
    return {
        **{key: getattr(agv, key) for key in ("pallet", "battery", "cell", "released", "planned")},
        "name": agv.agv,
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
