"""No request, however wrong, ends a node."""

import math
import random
from functools import partial

from support.floors import small_warehouse
from support.processes import PATIENCE, QUICK, children_of, wait_for

from agv_fleet import msg, srv
from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.messages import FleetStatus, OrderSummary

TEXTS = [
    *("", " ", "a1", "a2", "a3", "p1", "p2", "o1", "A", "B", "b", "new", "007", "1.2E+11"),
    *("{agv}", "%s", "'; --", "\n", "叉车", "/", "x" * 300, "[b]"),
]
NUMBERS = {
    "int32": [*range(9), *range(5), -1, 2**31 - 1, -(2**31)],
    "uint32": [0, 1, 2**32 - 1],
    "uint64": [0, 1, 2**64 - 1],
    "int64": [0, 1, 1, 2, 5, -1, 10**9, 2**63 - 1, -(2**63)],
    "double": [0.0, 0.5, 1.0, -1.0, 1e308, math.nan, math.inf],
    "boolean": [False, True],
}
LISTINGS = "list_orders", "read_orders", "list_stock", "list_events", "list_stations"


def any_value(rng, kind, words):
    if kind.startswith("sequence<"):
        return [any_value(rng, kind[9:-1], words) for _ in range(rng.choice([0, 1, 1, 1, 3]))]
    if "/" in kind:
        inner = getattr(msg, kind.split("/")[1])
        return inner(**any_fields(rng, inner))
    return rng.choice(rng.choice([TEXTS, words or TEXTS]) if kind == "string" else NUMBERS[kind])


def any_fields(rng, kind):
    constants = [getattr(kind, name) for name in dir(kind) if name.isupper() and name[0] != "_"]
    words = [value for value in constants if isinstance(value, str)]
    return {
        name: any_value(
            rng, field, words if name in ("event", "action") else ["a1", "a2", "p2", "B"]
        )
        for name, field in kind.get_fields_and_field_types().items()
    }


def accepted_requests(client, services):
    """Send each service a request that it must accept, and return those that did."""

    def accepts(name, **fields):
        return client.call(services[name], name, PATIENCE, **fields).ok

    cell, lines = msg.Cell(x=6, y=1), [msg.Quantity(sku="B", quantity=1)]
    requests = {
        "set_blocked": {"cells": [cell], "blocked": True},
        "remove_pallet": {"pallet": "p5"},
        "add_pallet": {"pallet": "p5", "cell": cell},
        "change_stock": {"pallet": "p5", "quantities": lines, "add": True},
        "add_order": {"order": "new", "lines": lines},
        "change_order": {"order": "new", "set_priority": True, "priority": 1},
        "cancel_order": {"order": "new"},
        "add_orders": {
            "orders": [msg.NewOrder(order="newer", lines=[msg.Quantity(sku="Z", quantity=1)])]
        },
        **{name: {} for name in LISTINGS},
        "receive_pallet": {"pallet": "p9", "cell": msg.Cell(x=0, y=3), "contents": lines},
        "move_pallet": {"pallet": "p9", "action": "store", "request_id": "once"},
        "set_station": {"station": 1},
        "clear_slot": {"station": 1, "slot": 9},
        "confirm_pick": {"pallet": "p2"},
        "set_paused": {"agv": "a1"},
        "manage_agv": {"agv": "a1", "action": "add"},
        "simulate": {"agv": "a1", "event": "battery", "value": 1.0},
    }
    # A pallet has to reach its dock before its pick can be confirmed.
    return {n for n, fields in requests.items() if wait_for(partial(accepts, n, **fields), n)}


def test_random_requests_get_answers_and_end_no_node(processes, client):
    scenario = small_warehouse([{"B": 4}])
    scenario.floor.kinds[scenario.floor.cell((0, 3))] = CellKind.REPLENISHMENT
    folder = processes.saved(scenario)
    fleet = processes.cli("sim", folder, *QUICK, "--keep-running", "--confirm-picks")
    client.next_message(FleetStatus, PATIENCE)
    client.next_message(OrderSummary, PATIENCE)
    kinds = {name: kind for name, kind in vars(srv).items() if hasattr(kind, "Request")}

    def offered():
        found = client.node.get_service_names_and_types()
        found = {
            name[7:]: kinds[types[0].split("/")[-1]]
            for name, types in found
            if name.startswith("/fleet/")
        }
        return len(found) == len(kinds) and sorted(found.items())

    services, nodes, rng, answers = wait_for(offered), children_of(fleet), random.Random(0), set()
    assert accepted_requests(client, dict(services)) == dict(services).keys()
    for _ in range(100):
        for name, kind in services:
            answer = client.call(kind, name, PATIENCE, **any_fields(rng, kind.Request))
            assert answer.message
            assert answer.code in (
                ("", "repeated") if answer.ok else ("invalid", "not_found", "conflict")
            )
            answers.add((name, answer.ok))
    assert answers >= {(name, False) for name, _ in services if name != "list_orders"}
    client.next_message(FleetStatus, PATIENCE)
    assert children_of(fleet) == nodes
    assert "Traceback" not in processes.output(fleet)
