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
from support.web_fleet import WebFleet, shared_web_fleet

from agv_fleet import FleetClient

FLOOR = """
    C.DD...DD.r
    ...........
    ...........
    SSSSSSSSSSS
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
    {"J": 99, "K": 99, "L": 99},
    {"M": 99},
]
SCENARIO = scenario_of(
    FLOOR, [(0, 3), (10, 3)], {(x % 11, 2): held for x, held in enumerate(HELD, 1)}, []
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
    forget_notes(browser)
    for slot in fleet.get("stations/1")["slots"]:
        fleet.request("POST", "stations/1/clear", {"order": slot["order"]})


def forget_notes(browser):
    browser.execute_script("work.save = () => {}; localStorage.clear()")


@contextmanager
def second_tablet(fleet, browser):
    """Yield a function that turns to the other tablet."""
    tabs = [browser.current_window_handle]
    browser.switch_to.new_window("window")
    tabs.insert(0, second := browser.current_window_handle)
    browser.get(fleet.station_link(1).replace("127.0.0.1", "localhost"))  # with its own storage

    def turn():
        tabs.reverse()
        browser.switch_to.window(tabs[0])

    try:
        yield turn
    finally:
        tabs.remove(second)
        browser.switch_to.window(second)
        forget_notes(browser)
        browser.close()
        browser.switch_to.window(tabs[0])


@contextmanager
def cut_off(browser):
    browser.execute_cdp_cmd("Network.enable", {})
    browser.execute_cdp_cmd("Network.setBlockedURLs", {"urls": ["*/api/*"]})
    try:
        wait_for_text(browser, "trouble", "Out of touch")
        yield
    finally:
        browser.execute_cdp_cmd("Network.setBlockedURLs", {"urls": []})


def order(fleet, name, lines):
    lines = [{"sku": sku, "quantity": quantity} for sku, quantity in lines.items()]
    fleet.post("orders", {"order": name, "lines": lines})


def events(fleet):
    return fleet.get("events?after=0&limit=1000")["events"]


def picks(fleet, *orders):
    picked = (e for e in events(fleet) if e["kind"] == "pick" and e["order"] in orders)
    return [(event["order"], event["sku"], event["quantity"]) for event in picked]


def scan(browser, code):
    """As a person does, wait for the screen to stand still."""
    script = """
        const look = () => (guard.isSettled ? arguments[0]() : setTimeout(look, 20));
        look();"""
    browser.execute_async_script(script)
    ActionChains(browser).send_keys(code, Keys.ENTER).perform()


def is_gone(browser, name, text):
    return wait_for(lambda: text not in part(browser, name).text, f"{text!r} to go")


@contextmanager
def frozen(fleet, node):
    """The fleet's own process is stopped too, or it would restart the node."""
    pids = fleet.process.pid, node_process(fleet.process, node)
    for pid in pids:
        os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        for pid in reversed(pids):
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
    press(screen, "Confirm p2")
    wait_for_text(screen, "notice", "Pallet p2 is booked")


def test_two_tablets_show_the_same_slots_and_only_one_books_a_pallet(fleet, screen):
    order(fleet, "a2", {"A": 3})
    find_button(screen, "Confirm p1")
    with second_tablet(fleet, screen) as turn:
        # The other picker looks away.
        press(screen, "Confirm p1")
        wait_for_text(screen, "notice", "Pallet p1 is booked")
        order(fleet, "b2", {"B": 1})
        turn()
        wait_for_text(screen, "change", "Pallet p1 was confirmed elsewhere")
        wait_for_text(screen, "work", "Pallet p2")
        assert not screen.find_element("css selector", "#action button").is_enabled()
        press(screen, "OK")
        press(screen, "order a2 is complete")
        turn()
        is_gone(screen, "slots", "a2")

        # Both confirm. With the fleet paused, the pallet is still there when the second arrives.
        fleet.post("fleet/pause")
        wait_for_text(screen, "halt", "The fleet is paused")
        with cut_off(screen):
            press(screen, "Confirm p2")
            turn()
            press(screen, "Confirm p2")
            wait_for_text(screen, "notice", "Pallet p2 is booked")
            turn()
        wait_for_text(screen, "change", "p2 was confirmed elsewhere first, so yours did not count")
        assert "booked" not in part(screen, "notice").text
        fleet.post("fleet/resume")
    assert picks(fleet, "a2", "b2") == [("a2", "A", 3), ("b2", "B", 1)]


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
    with cut_off(screen):
        fleet.post("orders/h1/cancel")
        press(screen, "OK", "#question")
    wait_for_text(screen, "question", "Put back on pallet p9")
    assert "107 × H" in part(screen, "question").text  # noqa: RUF001
    press(screen, "Done")
    assert (picks(fleet, "h1"), fleet.get("skus/H")["quantity"]) == ([], 107)


def test_a_scan_books_only_what_the_picker_has_accounted_for(fleet, screen):
    order(fleet, "j1", {"J": 1, "K": 2})
    find_button(screen, "Confirm p10")
    order(fleet, "m1", {"M": 1})
    wait_for_text(screen, "docks", "p11")
    for code in "p11", "p10", "WRONG", "p10":
        scan(screen, code)
    wait_for_text(screen, "question", "Have you picked these 2 lines?")
    scan(screen, "p10")
    scan(screen, "J")
    scan(screen, "p10")
    wait_for_text(screen, "question", "Have you picked this line?")
    assert "2 × K" in part(screen, "question").text and not picks(fleet, "j1")  # noqa: RUF001
    scan(screen, "OK")

    # This pallet was scanned by mistake a while ago, which is not the first of its two scans.
    find_button(screen, "Confirm p11")
    scan(screen, "p10")
    wait_for_text(screen, "notice", "Pallet p10 is done with")
    scan(screen, "p11")
    wait_for_text(screen, "notice", "This is pallet p11")
    assert not picks(fleet, "m1")
    scan(screen, "p11")
    wait_for_text(screen, "slots", "order m1 is complete")


def test_a_shift_with_a_scanner_needs_no_touch(fleet, screen):
    order(fleet, "j2", {"J": 1})
    find_button(screen, "Confirm p10")
    scan(screen, "p10")
    order(fleet, "k2", {"K": 1})
    wait_for_text(screen, "change", "The list has changed")
    # This scan may have been meant to confirm, so the next must not book the new line unasked.
    scan(screen, "p10")
    scan(screen, "p10")
    wait_for_text(screen, "question", "Have you picked this line?")
    scan(screen, "BACK")
    order(fleet, "l2", {"L": 1})
    wait_for_text(screen, "change", "The list has changed")
    for code in "L", "K", "J", "p10":
        scan(screen, code)
    wait_for_text(screen, "slots", "order l2 is complete")
    numbers = {slot["order"]: slot["slot"] for slot in fleet.get("stations/1")["slots"]}
    for code in "j2", f"SLOT-{numbers['k2']}", f"slot {numbers['l2']}", "BREAK":
        scan(screen, code)
    wait_for_text(screen, "work", "The picker closed it for a break")
    wait_for(lambda: not fleet.get("stations/1")["slots"])
    scan(screen, "OPEN")
    wait_for_text(screen, "work", "No pallet to pick from")


def test_a_held_count_outlasts_changes_and_no_short_order_is_called_complete(fleet, screen):
    order(fleet, "j3", {"J": 5, "K": 1})
    find_button(screen, "Confirm p10")
    assert part(screen, "work").text.count("completes the order") == 2
    screen.find_element("xpath", "//li[contains(., '× J')]/button").click()  # noqa: RUF001
    find_button(screen, "3", "#question")
    screen.find_element("css selector", "#question input").click()
    press(screen, "3", "#question")
    wait_for_text(screen, "work", "Short: the pallet had 3")
    assert "completes the order" not in part(screen, "work").text

    # A line that comes and goes before it is accepted may have been picked all the same.
    order(fleet, "j4", {"J": 2})
    wait_for_text(screen, "work", "New: pick this too")
    fleet.post("orders/j4/cancel")
    wait_for_text(screen, "work", "put 2 back on the pallet")
    press(screen, "OK")
    press(screen, "Confirm p10, short")
    wait_for_text(screen, "notice", "It had only 3")
    assert sorted(picks(fleet, "j3", "j4")) == [("j3", "J", 3), ("j3", "K", 1)]
    fleet.post("orders/j3/cancel")
    wait_for_text(screen, "slots", "order j3 is cancelled")
    assert "3 × J" in part(screen, "slots").text  # noqa: RUF001


def test_each_line_of_a_long_list_is_shown_before_it_is_booked(fleet, screen):
    set_screen(screen, 390, 800)
    lines = [{"sku": "M", "quantity": 1}]
    fleet.post("orders", {"orders": [{"order": f"e{n}", "lines": lines} for n in range(10)]})
    find_button(screen, "▼")
    screen.execute_script("scrollTo(0, document.documentElement.scrollHeight)")
    find_button(screen, "▲")
    while "Confirm" not in (action := find_button(screen, "", "#action")).text:
        action.click()
    with cut_off(screen):
        fleet.post("orders/e0/cancel")
        order(fleet, "e10", {"M": 1})
        wait_for(lambda: fleet.get("stations/1")["visits"][0]["lines"][-1]["order"] == "e10")
    press(screen, "Show 1 more change")
    script = """const box = document.querySelector(".line:last-child").getBoundingClientRect();
        return document.elementFromPoint(box.x + 30, box.bottom - 9).closest(".line")?.innerText;"""
    assert "order e10" in screen.execute_script(script)
    press(screen, "OK")
    press(screen, "Confirm p11")
    wait_for(lambda: part(screen, "slots").text.count("is complete") == 10)


def test_a_break_sends_the_work_to_another_station(fleet, screen):
    order(fleet, "f1", {"F": 1})
    find_button(screen, "Confirm p5")
    press(screen, "Take a break")
    wait_for_text(screen, "question", "Have you taken anything from pallet p5?")
    assert not fleet.get("stations/1")["closed"]
    press(screen, "Nothing is taken")
    wait_for_text(screen, "work", "The station is closed")
    assert not part(screen, "change").text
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


def test_the_screen_says_who_closed_the_station_and_where_the_rest_of_an_order_is(fleet, screen):
    order(fleet, "f2", {"F": 1, "A": 1})
    wait_for(lambda: len(fleet.get("stations/1")["visits"]) == 2)
    press(screen, "Confirm")
    wait_for_text(screen, "notice", "is booked")
    find_button(screen, "Confirm")
    fleet.post("stations/1/close")
    wait_for_text(screen, "change", "sent away unpicked, since an operator closed the station")
    wait_for_text(screen, "work", "It was closed by an operator")
    press(screen, "OK")
    fleet.post("stations/2/open")
    screen.get(fleet.station_link(2))
    wait_for_text(screen, "work", "the rest is at station 1")
    press(screen, "Confirm")
    wait_for_text(screen, "slots", "The rest is at station 1")
    fleet.post("stations/2/close")
    screen.get(fleet.station_link(1))
    wait_for_text(screen, "slots", "The rest is at station 2")
    assert "complete" not in part(screen, "slots").text
    press(screen, "Open the station")
    wait_for(lambda: fleet.get("status")["closed_stations"] == [2])


def test_an_address_with_no_such_station_lists_those_that_there_are(fleet, browser):
    for path in "station/9", "station":
        browser.get(fleet.url + path)
        links = [a.get_attribute("href") for a in browser.find_elements("css selector", "a")]
        assert links == [f"{fleet.url}station/{number}" for number in (1, 2)]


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

    # A click's offset counts from the middle of what is in view, so all of the floor must be.
    x, y = browser.execute_script("scrollTo(0, 0); return [view.left(3), view.top(0)]")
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

    # A pallet and its put-back notes outlast a restart, in which the docks are unknown for a while.
    order(fleet, "A-19", {"BOLT": 1})
    find_button(screen, "Confirm p7")
    order(fleet, "A-20", {"BOLT": 2})
    press(screen, "OK")
    fleet.post("orders/A-20/cancel")
    wait_for_text(screen, "work", "put 2 back on the pallet")
    before = [part(screen, name).text for name in ("change", "work", "slots")]
    fleet.stop()
    wait_for_text(screen, "trouble", "Out of touch")
    fleet.restart()
    wait_for_text(screen, "link", "Connected")
    assert [part(screen, name).text for name in ("change", "work", "slots")] == before
    press(screen, "OK")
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


@pytest.mark.lasts(15)
def test_a_full_station_asks_for_a_slot_to_be_cleared(processes, domain, browser):
    fleet = WebFleet(processes, SCENARIO, "--confirm-picks", "--station-slots", 1)
    fleet.post("stations/2/close")
    order(fleet, "first", {"A": 1})
    order(fleet, "second", {"A": 1})
    browser.get(fleet.station_link(1))
    press(browser, "Confirm p1")
    wait_for_text(browser, "halt", "Orders wait for a free slot. Clear slot 1.")
    wait_for(lambda: (fleet.get("orders/second")["why"] or {}).get("cause") == "slot_not_cleared")
    press(browser, "order first is complete")
    press(browser, "Confirm p1")
    wait_for_text(browser, "slots", "Slot 1: order second is complete")
    FleetClient(fleet.url, fleet.token).clear_slot(1, 1)
    is_gone(browser, "slots", "second")
    forget_notes(browser)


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
