"""The HTTP API, on one live fleet. Each test has its own SKUs, and leaves the fleet at work."""

import re
import sys
from collections import Counter
from pathlib import Path
from urllib.parse import quote

import pytest
from support.floors import scenario_of
from support.processes import PATIENCE, wait_for
from support.web_fleet import shared_web_fleet

import agv_fleet
from agv_fleet import ApiError, FleetClient
from agv_fleet.model.fleet_events import EventKind
from agv_fleet.web.credentials import station_credential, station_link
from agv_fleet.web.guard import MOST_BYTES
from agv_fleet.web.refusals import CODES

ROOT = Path(__file__).parents[2]
TOKEN = "a token/that+the user set"
ODD = "a/b ?#%2F <b>é货🙂/cancel"
FLOOR = """
    C.D...D.r
    .........
    .........
    .SSSSSSS.
    r...P...r
"""
STOCK = {"A": 10}, {"B": 10}, {ODD: 10}, {"D": 10}, {"E": 900}


@pytest.fixture(scope="module")
def fleet(tmp_path_factory, module_domain):
    pallets = {(1 + n, 1): held for n, held in enumerate(STOCK)}
    scenario = scenario_of(FLOOR, [(0, 2), (8, 2)], pallets, [])
    folder = tmp_path_factory.mktemp("api")
    with shared_web_fleet(folder, module_domain, scenario, "--confirm-picks", token=TOKEN) as web:
        yield web


@pytest.fixture
def api(fleet):
    return FleetClient(fleet.url, TOKEN)


def order_of(name, sku="NONE", quantity=1, **more):
    return {"order": name, "lines": [{"sku": sku, "quantity": quantity}], **more}


def visit_with(fleet, is_wanted):
    """Return the station and the visit, once a pallet for such an order stands on a dock."""

    def visits():
        stations = fleet.get("stations")["stations"]
        found = [(s["station"], visit) for s in stations for visit in s["visits"]]
        return [(n, v) for n, v in found if any(is_wanted(line["order"]) for line in v["lines"])]

    return wait_for(visits, "a pallet on a dock")[0]


def confirmation(visit, **more):
    shown = [{name: n[name] for name in ("order", "sku", "quantity")} for n in visit["lines"]]
    return {"pallet": visit["pallet"], "job": visit["job"], "shown": shown, **more}


def event_of(api, after, kind):
    return wait_for(lambda: [e for e in api.events(after) if e["kind"] == kind], kind)[0]


def test_an_order_is_picked_once_with_a_stations_credential_and_its_text_is_kept(fleet, api):
    seen, order = fleet.get("events")["last"], order_of(ODD, ODD, 4)
    assert [fleet.request("POST", "orders", order).status for _ in range(2)] == [201, 200]
    station, visit = visit_with(fleet, ODD.__eq__)
    assert next(api.stock(sku=ODD))["promised"] == [{"sku": ODD, "quantity": 4}]

    def confirm(number, body, key=None):
        token = fleet.get(f"stations/{number}/link")["token"]
        return fleet.request("POST", f"stations/{number}/confirm", body, token=token, key=key)

    said = confirmation(visit, found=[{"sku": ODD, "quantity": 4}])
    assert confirm(3 - station, said).refusal == (409, "conflict")
    assert confirm(station, said | {"job": visit["job"] + 1}).refusal == (409, "conflict")
    assert [confirm(station, said, "tap").body["repeated"] for _ in range(2)] == [False, True]
    assert not any(slot["to_clear"] for slot in fleet.get(f"stations/{station}")["slots"])

    done = api.order(ODD)
    assert (done["state"], done["station"], done["lines"]) == ("done", station, order["lines"])
    (pick,) = done["picks"]
    assert pick.items() >= {"order": ODD, "pallet": "p3", "sku": ODD, "quantity": 4}.items()
    events = list(api.events(seen))
    assert pick in events and event_of(api, pick["number"], "order_done")["order"] == ODD
    assert [event["number"] for event in events] == [*range(seen + 1, seen + 1 + len(events))]
    left = fleet.get(f"skus/{quote(ODD)}")["quantity"]
    assert left == 0 == 10 + sum(e["change"] for e in events if e.get("sku") == ODD)


def test_a_batch_is_all_or_nothing_and_orders_are_paged_changed_and_cancelled(fleet, api):
    names = [f"batch {n}" for n in range(5)]
    assert api.add_orders(map(order_of, names[:2])) == names[:2]
    clash = [order_of(names[2]), order_of(names[0], quantity=2)]
    assert fleet.request("POST", "orders", clash).refusal == (409, "conflict")
    assert fleet.request("GET", f"orders/{quote(names[2])}").refusal == (404, "not_found")
    answer = fleet.post("orders", {"orders": list(map(order_of, names))})
    assert (answer["known"], answer["added"]) == (names[:2], names[2:])

    why = wait_for(lambda: api.order(names[0])["why"])
    assert why.keys() == {"cause", "words", "remedy", "sku", "ordered", "available"}
    due = round(api.order(names[1])["arrived"]) + 600
    api.post(f"orders/{quote(names[1])}/change", {"priority": 7, "due": due})
    assert api.order(names[1])["priority"] == 7
    assert api.order(names[1])["due"] == pytest.approx(due, abs=1)
    api.cancel_order(names[0])
    first = api.get("orders", which="open", limit=3)
    second = api.get("orders", which="open", limit=3, after=first["next"])
    assert [order["order"] for order in first["orders"] + second["orders"]] == names[1:]
    assert second["next"] is None
    for name in names:
        api.cancel_order(name)
    assert api.get("orders", which="open")["orders"] == []


def test_stock_is_added_once_for_each_key(fleet):
    path, body = "pallets/p2/add-stock", {"lines": [{"sku": "B", "quantity": 5}]}
    unkeyed = fleet.request("POST", path, body)
    assert unkeyed.status == 422 and "Idempotency-Key" in unkeyed.body["error"]["message"]
    # A station that has used the same key does not stand in the way.
    fleet.request("POST", "stations/1/open", token=station_credential(TOKEN, 1), key="k1")
    assert not fleet.post("fleet/resume", key="k1")["repeated"]
    assert [fleet.post(path, body, key)["repeated"] for key in "aab"] == [False, True, False]
    assert fleet.request("POST", "pallets/p1/add-stock", body, key="a").refusal == (409, "conflict")
    assert fleet.get("stock?pallet=p2")["pallets"] == [
        {
            "pallet": "p2",
            "contents": [{"sku": "B", "quantity": 20}],
            "promised": [],
            "cell": {"x": 2, "y": 1},
            "carrier": "",
        }
    ]
    fleet.post("pallets/p2/count", body)
    assert fleet.get("skus/B") == {"sku": "B", "quantity": 5, "promised": 0, "pallets": 1}
    page = fleet.get("stock?limit=1&after=p1")
    assert ([held["pallet"] for held in page["pallets"]], page["next"]) == (["p2"], "p2")


def test_a_pallet_is_received_called_moved_and_taken_away(fleet, api):
    pallet, bay, free = "new/1", {"x": 4, "y": 0}, {"x": 7, "y": 1}

    def trip(action, body=None):
        seen = api.get("events")["last"]
        api.post(f"pallets/{pallet}/{action}", body)
        return event_of(api, seen, "pallet_moved")["cell"]

    seen = api.get("events")["last"]
    for _ in range(2):
        api.receive_pallet(pallet, (4, 0), {"F": 3}, key="delivery")
    assert event_of(api, seen, "pallet_moved")["cell"]["y"] == 1
    assert api.get("skus/F")["quantity"] == 3
    assert trip("call") == bay
    assert trip("move", {"cell": free}) == free
    api.post("cells/block", {"cells": [free], "reason": ODD})
    api.post(f"pallets/{pallet}/remove")
    wait_for(lambda: not any(held["cell"] for held in api.stock(sku="F")))
    api.post(f"pallets/{pallet}/place", {"cell": free})
    wait_for(lambda: [b for b in api.status()["blocked"] if b["why"]["note"] == ODD])
    api.post(f"pallets/{pallet}/call")
    api.post(f"pallets/{pallet}/cancel-move")
    assert event_of(api, seen, "transfer_dropped")["pallet"] == pallet
    api.post("cells/reopen", {"cells": [free]})
    assert "already" in api.post(f"pallets/{pallet}/store")["message"]


def test_an_operator_commands_the_fleet_its_agvs_and_its_stations(api):
    def until(state):
        return wait_for(lambda: (a := api.status()["agvs"][0])["state"] == state and a, state)

    for action, paused in ("pause", True), ("resume", False):
        api.post(f"fleet/{action}")
        wait_for(lambda paused=paused: api.status()["paused"] == paused)
    api.post("agvs/a1/send", {"cell": {"x": 0, "y": 3}})
    assert until("paused")["cell"] == {"x": 0, "y": 3}
    steps = "resume", "idle", "pause", "paused", "resume", "idle", "retire", "out of service"
    for action, state in *zip(steps[::2], steps[1::2], strict=True), ("add", "idle"):
        api.post(f"agvs/a1/{action}")
        until(state)
    for action, closed in ("close", True), ("open", False):
        api.post(f"stations/2/{action}")
        wait_for(lambda closed=closed: api.get("stations/2")["closed"] == closed)
    assert "will charge" in api.post("agvs/a1/charge")["message"]
    for action in "remove", "charge":
        with pytest.raises(ApiError) as caught:
            api.post(f"agvs/nobody/{action}")
        assert caught.value.code == "not_found"


def routes_of(fleet):
    paths = fleet.request("GET", "openapi.json", token=None).body["paths"]
    return [(m.upper(), path.removeprefix("/api/v1/")) for path in paths for m in paths[path]]


def test_every_route_needs_the_token_and_a_station_can_only_work_itself(fleet):
    link = fleet.get("stations/2/link")
    assert link["url"] == station_link(fleet.url, TOKEN, 2) and link["url"].endswith(link["token"])
    forged, allowed = link["token"].replace("station-2", "station-1"), []
    for method, route in routes_of(fleet):
        path = re.sub(r"{\w+}", "2", route)
        for token in None, TOKEN[:-1], TOKEN + "x", forged, station_credential("other", 2), "é":
            assert fleet.request(method, path, token=token).refusal == (401, "unauthorized")
        if fleet.request(method, path, token=link["token"]).status != 403:
            allowed.append(path)
    assert allowed == [
        f"stations/2{verb}" for verb in ("", "/confirm", "/clear", "/close", "/open")
    ]
    for path in "stations/1", "stations/22", "stations/2/../1", "stations/2%0A":
        assert fleet.request("GET", path, token=link["token"]).refusal == (403, "forbidden")
    assert TOKEN not in fleet.output and "#token" not in fleet.output


def test_another_site_cannot_reach_the_fleet_and_the_pages_need_no_token(fleet):
    asks = {"Origin": "https://other.example", "Access-Control-Request-Method": "POST"}
    preflight = fleet.request("OPTIONS", "fleet/pause", token=None, headers=asks)
    assert preflight.status == 401 and "Access-Control-Allow-Origin" not in preflight.headers
    for path in "/", "/state", "/station/1", "status":
        assert fleet.request("GET", path, headers={"Host": "rebound.example"}).status == 403
    for path in "/", "/state", "/station/2":
        page = fleet.request("GET", path, token=None)
        assert page.status == 200 and "frame-ancestors" in page.headers["Content-Security-Policy"]
        assert TOKEN not in str(page.body) and station_credential(TOKEN, 2) not in str(page.body)
    assert fleet.request("GET", "/station/3", token=None).status == 404
    proxy = {"X-Forwarded-Host": "fleet.example", "X-Forwarded-Proto": "https"}
    link = fleet.request("GET", "stations/1/link", headers=proxy).body["url"]
    assert link == station_link("https://fleet.example", TOKEN, 1)


def test_bad_requests_are_refused_with_a_code_and_the_place_of_the_fault(fleet):
    before, many = fleet.get("orders?limit=1000"), [order_of(str(n)) for n in range(1001)]
    for request, body, code, words in [
        ("POST orders", b'{"order": ', "malformed", "JSON"),
        ("POST orders", b"[" * 100_000, "malformed", "JSON"),
        ("POST orders", b"\xff\xfe\xfd", "malformed", "JSON"),
        ("POST orders", b" " * (MOST_BYTES + 1), "too_large", "bytes"),
        ("POST orders", None, "invalid", "body"),
        ("POST orders", [], "invalid", "orders"),
        ("POST orders", many, "invalid", "1,000"),
        ("POST orders", [*many[:2], order_of("x", quantity=0)], "invalid", "[2].lines[0].quantity"),
        ("POST orders", order_of("x", quantity=1.5), "invalid", "quantity"),
        ("POST orders", order_of("x", quantity=True), "invalid", "quantity"),
        ("POST orders", order_of("x", quantity=2**63), "invalid", "quantity"),
        ("POST orders", order_of("x", prioirty=1), "invalid", "prioirty"),
        ("POST orders", order_of("x", due=float("nan")), "invalid", "due"),
        ("POST orders", order_of("x", due=60), "invalid", "since 1970"),
        ("POST orders", order_of("x\0y"), "invalid", "order"),
        ("POST orders", order_of("\ud800"), "invalid", ""),
        ("POST orders", order_of("x") | {"\ud800": 1}, "invalid", ""),
        ("GET stock?pallet=p1%00x", None, "invalid", "control character"),
        ("GET orders/x%0A", None, "invalid", "control character"),
        ("GET orders/", None, "invalid", "order"),
        ("POST agvs//pause", None, "invalid", "agv"),
        ("GET orders?limit=1001", None, "invalid", "limit"),
        ("GET stations/0", None, "invalid", "station"),
        ("GET stations/3", None, "not_found", "station 3"),
        ("POST stations/1/clear", {}, "invalid", "give a slot"),
        ("POST stations/1/clear", {"slot": 0}, "invalid", "slot"),
        ("POST stations/3/clear", {"slot": 1}, "not_found", "station 3"),
        ("POST stations/1/confirm", {"pallet": "p1", "job": 0}, "invalid", "job"),
        ("POST cells/block", {"cells": [{"x": 99, "y": 0}]}, "invalid", "(99,0)"),
        ("GET stock?pallet=nothing", None, "not_found", "nothing"),
        ("GET events?after=999999", None, "conflict", "latest event"),
        ("GET nothing", None, "not_found", "route"),
        ("DELETE orders", None, "method_not_allowed", "only GET, POST"),
        ("GET orders/x/cancel", None, "method_not_allowed", "only POST"),
    ]:
        answer = fleet.request(*request.split(), body)
        assert answer.refusal == (CODES[code][0], code), (request, answer.body)
        assert words in answer.body["error"]["message"]
    assert fleet.get("orders?limit=1000") == before


def test_the_example_runs_with_no_library_but_pythons_own(fleet):
    script = ROOT / "examples" / "warehouse_system.py"
    link, folder = f"{fleet.url}#token={quote(TOKEN)}", str(Path(agv_fleet.__file__).parents[1])
    example = fleet.processes.start(sys.executable, "-S", script, link, env={"PYTHONPATH": folder})
    station, visit = visit_with(fleet, lambda order: order.startswith("example"))
    fleet.post(f"stations/{station}/confirm", confirmation(visit))
    assert example.wait(PATIENCE) == 0
    output = fleet.processes.output(example)
    assert re.fullmatch(rf"picked 1 of E at station {station}\norder example-\w+ is done\n", output)
    assert fleet.get("skus/E")["quantity"] == 900


def test_the_manual_has_every_route_event_and_code(fleet):
    text = (ROOT / "docs" / "api.md").read_text()
    routes = [
        f"{method} {re.sub(r'{[a-z]+}', 'ID', route.replace('{station}', 'N'))}"
        for method, route in routes_of(fleet)
    ]
    rows = re.findall(r"^\| `((?:GET |POST )?[\w/-]+)` \|", text, re.MULTILINE)
    assert Counter(rows) == Counter([*routes, *(kind.value for kind in EventKind), *CODES])
