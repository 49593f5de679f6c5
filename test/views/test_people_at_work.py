"""A picker and an operator at their pages, in Chromium, with one live fleet for all the tests.

Each test has SKUs of its own. Station 2 is closed between them, so that pallets come to station 1.
"""

import os
import signal
from collections import Counter
from contextlib import contextmanager

import pytest
from selenium.webdriver import ActionChains, Keys
from support.browser import find_button, part, press, set_screen, wait_for_text
from support.floors import scenario_of
from support.processes import node_process, wait_for
from support.web_fleet import shared_web_fleet

FLOOR = """
    C.DD...DD.r
    ...........
    ...........
    .SSSSSSSSS.
    ...........
    r.SSS...P.r
"""
MARKUP = "<img src=x onerror=alert(1)>"
HELD = [
    {"A": 9},
    {"B": 9},
    {"C": 9, "D": 9},
    {"E": 9, MARKUP: 9},
    {"F": 9},
    {"G": 9},
    {"BOLT": 10},
    {"NUT": 5},
    {"H": 200},
]
SCENARIO = scenario_of(
    FLOOR, [(0, 3), (10, 3)], {(x, 2): held for x, held in enumerate(HELD, 1)}, []
)


@pytest.fixture(scope="module")
def fleet(tmp_path_factory, module_domain):
    folder = tmp_path_factory.mktemp("fleet")
    (folder / "fleet.yaml").write_text("give_up_after: 900\n")
    options = "--confirm-picks", "--state", "state", "--config", "fleet.yaml"
    with shared_web_fleet(folder, module_domain, SCENARIO, *options, token="a/b+c") as started:
        started.post("stations/2/close")
        yield started


@pytest.fixture
def screen(fleet, browser):
    browser.get(fleet.station_link(1))
    wait_for_text(browser, "work", "No pallet to pick from")
    yield browser
    browser.execute_script("localStorage.clear(); work.save = () => {}")


def order(fleet, name, lines):
    lines = [{"sku": sku, "quantity": quantity} for sku, quantity in lines.items()]
    fleet.post("orders", {"order": name, "lines": lines})


def events(fleet):
    return fleet.get("events?after=0&limit=1000")["events"]


def picks(fleet, *orders):
    picked = (e for e in events(fleet) if e["kind"] == "pick" and e["order"] in orders)
    return [(event["order"], event["sku"], event["quantity"]) for event in picked]


def scan(browser, code):
    ActionChains(browser).send_keys(code, Keys.ENTER).perform()


@contextmanager
def frozen(fleet, node):
    pid = node_process(fleet.process, node)
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def test_no_tap_confirms_the_next_pallet(fleet, screen):
    assert "token" not in screen.current_url
    order(fleet, "a1", {"A": 1})
    find_button(screen, "Confirm p1")
    order(fleet, "b1", {"B": 2})
    wait_for_text(screen, "coming", "Pallet p2")
    # The second tap comes the moment that the next pallet is shown, whatever the machine's speed.
    screen.execute_script("""
        const action = document.getElementById("action");
        new MutationObserver((_, observer) => {
          if (action.textContent !== "Confirm p2") return;
          action.firstChild.click();
          observer.disconnect();
        }).observe(action, { childList: true });""")
    ActionChains(screen).double_click(find_button(screen, "Confirm p1")).perform()
    find_button(screen, "Confirm p2")
    assert picks(fleet, "a1", "b1") == [("a1", "A", 1)]
    press(screen, "order a1 is complete")

    # A second tablet confirms the pallet, while the first one's picker looks away.
    order(fleet, "a2", {"A": 3})
    first = screen.current_window_handle
    screen.switch_to.new_window("tab")
    screen.get(fleet.station_link(1).replace("127.0.0.1", "localhost"))  # with its own storage
    press(screen, "Confirm p2")
    wait_for_text(screen, "notice", "Pallet p2 is booked")
    screen.close()
    screen.switch_to.window(first)
    wait_for_text(screen, "change", "confirmed elsewhere")
    wait_for_text(screen, "work", "Pallet p1")
    assert not screen.find_element("css selector", "#action button").is_enabled()
    press(screen, "OK")
    find_button(screen, "Confirm p1")
    assert picks(fleet, "a2", "b1") == [("b1", "B", 2)]
    press(screen, "Confirm p1")
    wait_for_text(screen, "slots", "order a2 is complete")
    assert "a1" not in part(screen, "slots").text


def test_a_changed_list_must_be_seen_and_a_short_pick_outlasts_a_reload(fleet, screen):
    order(fleet, "c1", {"C": 4})
    find_button(screen, "Confirm p3")
    order(fleet, "d1", {"D": 2})
    wait_for_text(screen, "work", "New: pick this too")
    assert not screen.find_element("css selector", "#action button").is_enabled()
    press(screen, "OK")
    wait_for(lambda: not part(screen, "change").text)
    fleet.post("orders/d1/cancel")
    screen.refresh()
    wait_for_text(screen, "work", "put 2 back on the pallet")
    press(screen, "OK")

    press(screen, "Short")
    three = find_button(screen, "3", "#question")
    with frozen(fleet, "task_planner"):
        three.click()
        wait_for_text(screen, "action", "Sending p3")
        screen.refresh()
        wait_for_text(screen, "trouble", "Out of touch")
        assert "Sending p3" in part(screen, "action").text
    wait_for_text(screen, "notice", "Pallet p3 is booked. It had only 3")
    assert picks(fleet, "c1", "d1") == [("c1", "C", 3)]
    assert not part(screen, "trouble").text
    fleet.post("orders/c1/cancel")


def test_a_scanner_confirms_and_goods_that_are_not_wanted_go_back(fleet, screen):
    order(fleet, MARKUP, {MARKUP: 1})
    find_button(screen, "Confirm p4")
    assert f"order {MARKUP}" in part(screen, "work").text
    scan(screen, "p9")
    wait_for_text(screen, "notice", "p9 is not a pallet at this station")
    scan(screen, "P4")
    wait_for_text(screen, "notice", "scan it again to confirm")
    scan(screen, MARKUP)
    wait_for_text(screen, "work", "Scanned")
    find_button(screen, "Confirm p4")
    assert picks(fleet, MARKUP) == []
    scan(screen, "p4")
    wait_for_text(screen, "slots", f"order {MARKUP} is complete")

    order(fleet, "h1", {"H": 120})
    press(screen, "Short")
    for key in "1", "0", "7":
        press(screen, key, "#question")
    screen.execute_cdp_cmd("Network.enable", {})
    screen.execute_cdp_cmd("Network.setBlockedURLs", {"urls": ["*/api/*"]})
    wait_for_text(screen, "trouble", "Out of touch")
    fleet.post("orders/h1/cancel")
    press(screen, "OK", "#question")
    screen.execute_cdp_cmd("Network.setBlockedURLs", {"urls": []})
    wait_for_text(screen, "question", "Put back on pallet p9")
    assert "107 × H" in part(screen, "question").text  # noqa: RUF001
    press(screen, "Done")
    assert (picks(fleet, "h1"), fleet.get("skus/H")["quantity"]) == ([], 107)


def test_a_long_list_is_read_to_its_end_and_all_its_complete_orders_are_named(fleet, screen):
    set_screen(screen, 390, 800)
    lines = [{"sku": "E", "quantity": 1}]
    fleet.post("orders", {"orders": [{"order": f"e{n}", "lines": lines} for n in range(7)]})
    find_button(screen, "▼")
    assert "Confirm" not in part(screen, "action").text
    screen.execute_script("document.querySelector('.line:last-child').scrollIntoView()")
    press(screen, "Confirm p4")
    wait_for(lambda: part(screen, "slots").text.count("is complete") >= 7)
    assert all(f"order e{n} is complete" in part(screen, "slots").text for n in range(7))


def test_a_break_sends_the_work_to_another_station(fleet, screen):
    order(fleet, "f1", {"F": 1})
    find_button(screen, "Confirm p5")
    press(screen, "Take a break")
    wait_for_text(screen, "question", "Have you taken anything from pallet p5?")
    assert not fleet.get("stations/1")["closed"]
    press(screen, "Nothing is taken")
    wait_for_text(screen, "work", "The station is closed")
    fleet.post("stations/2/open")
    screen.get(fleet.station_link(2))
    press(screen, "Confirm p5")
    wait_for_text(screen, "slots", "order f1 is complete")
    assert fleet.get("orders/f1")["picks"][0]["station"] == 2
    press(screen, "Take a break")
    wait_for_text(screen, "work", "The station is closed")
    screen.get(fleet.url + "station/1")
    press(screen, "Open the station")
    wait_for(lambda: fleet.get("status")["closed_stations"] == [2])

    screen.get(fleet.station_link(2).replace("station/2", "station/1"))
    wait_for_text(screen, "trouble", "no longer valid")


def test_an_operator_commands_the_fleet_and_remedies_its_alerts(fleet, browser):
    browser.get(fleet.url + "#token=wrong")
    wait_for_text(browser, "answer", "does not accept")
    wait_for_text(browser, "alerts", "Station 2 is closed")
    wait_for(lambda: not browser.find_elements("css selector", "button"))
    browser.get(f"{fleet.url}#token={fleet.token}")
    find_button(browser, "Pause the fleet")
    browser.refresh()
    assert browser.current_url == fleet.url

    press(browser, "Pause the fleet")
    wait_for(lambda: fleet.get("status")["paused"])
    press(browser, "Resume the fleet", "#alerts")
    browser.find_element("css selector", "#agvs tr").click()
    press(browser, "Pause AGV a1")
    press(browser, "Resume AGV a1", "#alerts")

    x, y = browser.execute_script("return [view.left(3), view.top(0)]")
    size = (floor := part(browser, "floor")).size
    ActionChains(browser).move_to_element_with_offset(
        floor, x - size["width"] / 2, y - size["height"] / 2
    ).click().perform()
    press(browser, "Block")
    browser.find_element("name", "reason").send_keys(MARKUP, Keys.ENTER)
    wait_for_text(browser, "alerts", f"(3,0) is blocked: {MARKUP}")
    fleet.post("pallets/p6/move", {"cell": {"x": 3, "y": 0}})
    wait_for_text(browser, "transfers", "Pallet p6 to (3,0), waits")
    press(browser, "Cancel the move", "#alerts")
    wait_for(lambda: not part(browser, "transfers").text)
    press(browser, "Reopen (3,0)", "#alerts")
    press(browser, "Reopen (3,0)", "dialog")
    wait_for(lambda: not fleet.get("status")["blocked"])

    order(fleet, "g/1", {"G": 12})
    press(browser, "Add stock", "#alerts")
    browser.find_element("name", "pallet").send_keys("p6", Keys.TAB, "5", Keys.ENTER)
    wait_for_text(browser, "answer", "Pallet p6 holds G:14")
    order(fleet, "g/2", {"G": 99})
    press(browser, "Cancel order g/2", "#alerts")
    press(browser, "Cancel order g/2", "dialog")
    wait_for(lambda: fleet.get("orders/g%2F2")["state"] == "cancelled")

    press(browser, "Screen", "#stations")
    link = wait_for(lambda: browser.find_elements("css selector", "dialog a"))[0].text
    assert link == fleet.station_link(1)
    press(browser, "Back", "dialog")
    set_screen(browser, 390, 800)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 390
    browser.get(link)
    press(browser, "Confirm p6")
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 390
    wait_for_text(browser, "slots", "order g/1 is complete")


def test_a_whole_shift(fleet, screen):
    order(fleet, "A-17", {"BOLT": 4, "NUT": 5})
    for _ in range(2):
        press(screen, "Confirm")
    wait_for_text(screen, "slots", "order A-17 is complete")

    order(fleet, "A-18", {"NUT": 8})
    wait_for(lambda: fleet.get("orders/A-18")["state"] == "waiting")
    delivery = {"cell": {"x": 8, "y": 0}, "contents": [{"sku": "NUT", "quantity": 20}]}
    fleet.post("pallets/new-1/receive", delivery, key="delivery 1")
    find_button(screen, "Confirm new-1")

    # The picker confirms while the fleet is down, and the screen is never reloaded.
    fleet.stop()
    wait_for_text(screen, "trouble", "Out of touch")
    press(screen, "Confirm new-1")
    fleet.restart()
    wait_for_text(screen, "slots", "order A-18 is complete")
    fleet.post("pallets/new-1/receive", delivery, key="delivery 1")
    order(fleet, "A-19", {"BOLT": 1})
    press(screen, "Confirm p7")
    wait_for_text(screen, "slots", "order A-19 is complete")

    assert sorted(picks(fleet, "A-17", "A-18", "A-19")) == [
        ("A-17", "BOLT", 4),
        ("A-17", "NUT", 5),
        ("A-18", "NUT", 8),
        ("A-19", "BOLT", 1),
    ]
    stock = Counter()
    for pallet in fleet.get("stock")["pallets"]:
        stock.update({(pallet["pallet"], c["sku"]): c["quantity"] for c in pallet["contents"]})
    assert [stock["p7", "BOLT"], stock["p8", "NUT"], stock["new-1", "NUT"]] == [5, 0, 12]
    told = events(fleet)
    assert [event["number"] for event in told] == list(range(1, len(told) + 1))
    assert stock_after(told) == stock


def stock_after(told):
    stock = Counter(
        {(name, sku): n for name, p in SCENARIO.pallets.items() for sku, n in p.contents.items()}
    )
    for event in told:
        pallet, kind = event.get("pallet"), event["kind"]
        if kind == "pick":
            stock[pallet, event["sku"]] -= event["quantity"]
        elif kind == "stock_changed":
            stock[pallet, event["sku"]] += event["change"]
    return stock
