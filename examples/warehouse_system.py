"""Plays a warehouse system: sends an order, follows it until it is done, and restocks.

agv-fleet sim --keep-running --web
python examples/warehouse_system.py 'http://127.0.0.1:8080/#token=...'
"""

import sys
import uuid

from agv_fleet import FleetClient

fleet = FleetClient(sys.argv[1])


def spare(pallet: dict, line: dict) -> int:
    promised = (p["quantity"] for p in pallet["promised"] if p["sku"] == line["sku"])
    return line["quantity"] - sum(promised)


_, sku = max((spare(p, line), line["sku"]) for p in fleet.stock() for line in p["contents"])
order = f"example-{uuid.uuid4().hex[:8]}"
seen = fleet.get("events", limit=1)["last"]  # a real system saves this with its own records
fleet.add_order(order, {sku: 1}, priority=50)

for event in fleet.events(seen, follow=True):
    if event.get("order") != order:
        continue
    if event["kind"] == "pick":
        print(f"picked {event['quantity']} of {sku} at station {event['station']}")
        # With the event's number as its key, this is done once however often it is sent.
        fleet.add_stock(event["pallet"], {sku: event["quantity"]}, key=f"refill-{event['number']}")
    elif event["kind"] == "order_waiting":
        print("it waits:", event["why"]["words"])
    else:
        break

print(f"order {order} is {fleet.order(order)['state']}")
