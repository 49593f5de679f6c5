"""The live page in Chromium, served by the product's server for a fleet that the test steps."""

import re
import threading
from contextlib import contextmanager

import pytest
import uvicorn
from selenium.webdriver import ActionChains, Keys
from support.browser import part, set_screen, wait_for_text
from support.floors import scenario_of, small_warehouse
from support.processes import free_port, wait_for
from support.world import World

from agv_fleet.control.task_planner.commands import NewOrder
from agv_fleet.views.live_floor import LiveFloor
from agv_fleet.views.live_state import live_state
from agv_fleet.web.address import listen
from agv_fleet.web.app import web_app


class Watched(World):
    def __init__(self, scenario, **changes):
        super().__init__(scenario, records=False, **changes)
        self._live, self._lock = LiveFloor(scenario, self.settings), threading.Lock()
        self.listeners.append(lambda message: self._live.receive(message, self.now))
        self.run_for(5)

    def tick(self):
        with self._lock:
            super().tick()

    def state(self):
        with self._lock:
            return live_state(self._live, self.now)


@contextmanager
def served(world, port=0):
    with listen("127.0.0.1", port) as listener:
        app = web_app(world.scenario.floor, "Site", world.state, listener)
        server = uvicorn.Server(uvicorn.Config(app, lifespan="off", ws="none", log_config=None))
        thread = threading.Thread(target=server.run, args=([listener],))
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        thread.start()
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture
def world(browser):
    watched = Watched(small_warehouse([]))
    set_screen(browser, 1024, 768)
    with served(watched) as url:
        browser.get(url)
        wait_for_text(browser, "mode", "live")
        yield watched


def items(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((part) => part.innerText)"
    return browser.execute_script(script, selector)


def test_late_and_nearly_late_orders_stand_out(world, browser):
    dues = {"far": 9000, "over": 5, "near": 300}
    world.planner.commands.add_orders(NewOrder(n, {"Z": 1}, world.now + s) for n, s in dues.items())
    world.run_for(20)
    wait_for_text(browser, "figures", "of 3 with a due time, 1 still open, 1 nearly late")
    assert [row.split()[0] for row in items(browser, "#orders tr")] == ["over", "near", "far"]
    assert re.match(r"over\s+waiting\s+late by 15 s", *items(browser, "#orders .late"))
    assert re.match(r"near\s+waiting\s+nearly late: due in 5 min", *items(browser, "#orders .soon"))
    part(browser, "find-order").send_keys("ne")
    wait_for_text(browser, "orders-note", "Only the listed orders were searched")
    assert len(items(browser, "#orders tr")) == 1


def test_a_flood_of_alerts_is_folded_and_can_be_searched(world, browser):
    orders = [NewOrder(f"n{n}", {"NUT": 1 + n}) for n in range(200)]
    orders += [NewOrder(f"s{n}", {f"SKU-{n}": 1}) for n in range(60)]
    world.planner.commands.add_orders(orders)
    world.set_blocked([0, 1, 7, 8], True)
    world.run_until(lambda: len(world.orders.waiting) == 260, 100)
    wait_for_text(browser, "alerts", "Show 58 more of this kind")
    cells, nuts, *_ = shown = items(browser, "#alerts li")
    assert (len(shown), "`" in "".join(shown)) == (5, False)
    assert cells.startswith("(0,0), (1,0), (7,0) and 1 more are blocked")
    assert nuts.startswith("200 orders wait, such as n0: no stock: SKU NUT")
    browser.find_element("link text", "Show the cells").click()
    assert browser.execute_script("return markedCells") == [0, 1, 7, 8]
    part(browser, "find-alert").send_keys("sku-59")
    wait_for(lambda: len(items(browser, "#alerts li")) == 1)
    assert part(browser, "alerts").text.startswith("Order s59 waits")
    set_screen(browser, 390, 800)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 390


def test_an_agv_is_chosen_by_keyboard_and_its_battery_has_useful_digits(world, browser):
    def tab_to(selector):
        for _ in range(20):
            ActionChains(browser).send_keys(Keys.TAB).perform()
            if browser.execute_script(f"return document.activeElement.matches('{selector}')"):
                return
        pytest.fail(f"Tab never reaches {selector}")

    tab_to("#agv-choice")
    ActionChains(browser).send_keys(Keys.DOWN).perform()
    wait_for_text(browser, "followed", "AGV a1: idle")
    tab_to("#agvs tr")
    ActionChains(browser).send_keys(Keys.DOWN, Keys.DOWN, Keys.ENTER).perform()
    wait_for_text(browser, "followed", "AGV a3: idle")

    world.set_paused("", True)
    world.agvs["a1"].battery, world.agvs["a2"].battery = 0.004, 0.996
    world.run_for(3)
    wait_for_text(browser, "agvs", "0.4%")
    assert items(browser, "#agvs td:nth-child(5)") == ["0.4%", "99%", "100%"]


def test_the_page_says_since_when_it_is_stale_and_follows_to_another_floor(browser):
    world, port = Watched(small_warehouse([])), free_port()
    with served(world, port) as url:
        browser.get(url)
        wait_for_text(browser, "mode", "live")
        world.kill("task_planner")
        world.run_for(20)
        wait_for_text(browser, "alerts", "No word from the task planner")
        world.kill("traffic_manager")
        world.run_for(10)
        wait_for_text(browser, "stale", "gone silent. This page is stale since")
        assert "live" not in part(browser, "mode").text
        since = part(browser, "stale").text.partition("since")[2]
    wait_for_text(browser, "stale", "does not answer")
    assert part(browser, "stale").text.endswith(since)

    with served(Watched(scenario_of("S..D\n....", [(1, 0), (2, 0)], {}, [])), port):
        wait_for(
            lambda: browser.execute_script("return typeof floor == 'object' && floor.width") == 4
        )
        wait_for_text(browser, "agvs", "a2")
        assert (part(browser, "stale").text, "live" in part(browser, "mode").text) == ("", True)
