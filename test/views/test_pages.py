"""The report and the read-only live page, in headless Chromium."""

import math
import re
import urllib.error
import urllib.request
from dataclasses import replace

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select
from support.browser import part, set_screen
from support.floors import scenario_of, small_warehouse
from support.processes import QUICK, wait_for

from agv_fleet import make_plan
from agv_fleet.views.pages import report_page
from agv_fleet.warehouse.plan import Plan, PlanTask
from agv_fleet.warehouse.work import TaskKind

HOSTILE = "</script><img src=x onerror=alert(1)>"


def click_agv(browser, index):
    x, y = browser.execute_script(
        f"const agv = view.agvs[{index}]; return [view.left(agv.x), view.top(agv.y)]"
    )
    canvas = part(browser, "floor")
    ActionChains(browser).move_to_element_with_offset(
        canvas, x - canvas.size["width"] / 2, y - canvas.size["height"] / 2
    ).click().perform()


def test_the_report_draws_an_agv_half_way_through_its_turn(tmp_path, browser):
    scenario = small_warehouse()
    plan = make_plan(scenario, iterations=5, tick_seconds=1, turn_seconds=2)
    (tmp_path / "run.html").write_text(report_page(scenario, plan, "Turns"))
    browser.get((tmp_path / "run.html").as_uri())
    turns = enumerate(plan.turns.values())
    agv, turn = next((n, t) for n, own in turns for t in own if abs(t.after - t.before) == 90)
    drawn = browser.execute_script(f"return agvAt({agv}, {(turn.start + turn.end) / 2})")
    assert math.degrees(drawn["yaw"]) == pytest.approx((turn.before + turn.after) / 2)
    assert drawn["group"] == "working"
    assert browser.get_log("browser") == []


def test_the_report_replays_a_plan_and_shows_its_charts(processes, browser):
    scenario = small_warehouse([{"A": 4}, {"B": 10}, {HOSTILE: 1}])
    scenario = replace(
        scenario, agvs=dict(zip([HOSTILE, "007", "a3"], scenario.agvs.values(), strict=True))
    )
    options = "--iterations", 20, "--batch-orders", 1, "--bound", "--report", "run.html"
    assert processes.run_cli("plan", processes.saved(scenario), *options)[0] == 1
    browser.get((processes.folder / "run.html").as_uri())

    assert re.search(
        r"Orders served\s+2\s+of 3.*% over the bound", part(browser, "figures").text, re.DOTALL
    )
    assert f"Order o3: no stock: SKU {HOSTILE}" in part(browser, "unserved").text
    assert len(browser.find_elements("css selector", "svg")) == 5
    assert "working" in part(browser, "legend").text
    click_agv(browser, 0)
    assert part(browser, "followed").text.startswith(f"AGV {HOSTILE}:")

    pictures = set()
    for layer in "Pallets only", "Zones of batch 2":
        Select(part(browser, "layer")).select_by_visible_text(layer)
        pictures.add(part(browser, "floor").screenshot_as_png)
    assert len(pictures) == 2
    part(browser, "time").send_keys(Keys.END)
    assert re.fullmatch(r"tick (\d+) of \1", part(browser, "tick").text)
    assert browser.execute_script("return palletsAt(lastTick).length") == 4
    Select(part(browser, "speed")).select_by_visible_text("1")
    part(browser, "play").click()
    wait_for(lambda: re.match("tick [1-5] of", part(browser, "tick").text))
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []


def test_the_report_of_an_empty_plan_opens(tmp_path, browser):
    scenario = small_warehouse([])
    (tmp_path / "run.html").write_text(
        report_page(scenario, make_plan(scenario, iterations=1), "Empty")
    )
    browser.get((tmp_path / "run.html").as_uri())
    assert part(browser, "tick").text == "tick 0 of 0"
    assert browser.get_log("browser") == []


def test_the_report_explains_its_drafts_and_the_ticks_after_the_makespan(tmp_path, browser):
    scenario = scenario_of("D.S.\n....\n...D", [(2, 2)], {(2, 2): {"A": 1}}, [])
    plan = Plan(
        {"a1": [(2, 2), (1, 2), (0, 2), (0, 1), (0, 0)]},
        [PlanTask(TaskKind.OUTBOUND, "p1", "a1", 0, 2)],
        statistics={"routes": {"method": "search", "history": [180, 147]}},
    )
    (tmp_path / "run.html").write_text(report_page(scenario, plan, "Drafts"))
    set_screen(browser, 390, 800)
    browser.get((tmp_path / "run.html").as_uri())
    assert re.search("no conflicts.*147 in its draft.*aside", part(browser, "routes-outcome").text)
    assert re.search("tick 2, which is the makespan.*tick 4", part(browser, "after").text)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 390

    labels, box = browser.execute_script("return [view.stationLabels, view.box]")
    assert [label["words"] for label in labels] == ["station 1", "station 2"]
    assert labels[0]["top"] > box["bottom"] > box["top"] > labels[1]["top"]  # where no AGV goes


def test_the_live_page_shows_progress_and_alerts_and_only_reads(processes, browser):
    scenario = small_warehouse([{"A": 4}, {"B": 10}, {HOSTILE: 1}])
    fleet = processes.cli(
        "sim", processes.saved(scenario), *QUICK, "--keep-running", "--web", "--web-port", 0
    )
    url = wait_for(lambda: re.search(r"http://127\.0\.0\.1:\d+/", processes.output(fleet)))[0]
    browser.get(url)
    wait_for(lambda: re.search(r"Orders done\s+2\s+of 3", part(browser, "figures").text))
    assert f"Order o3 waits: no stock: SKU {HOSTILE}" in part(browser, "alerts").text
    wait_for(lambda: part(browser, "agvs").text.count("idle") == 3)
    browser.find_elements("css selector", "#agvs tr")[1].click()
    assert part(browser, "followed").text == "AGV a2: idle"
    assert not browser.find_elements("css selector", "button")
    set_screen(browser, 390, 800)
    lines_in_cells = """return [...document.querySelectorAll("#agvs td")].map((cell) => {
        const range = new Range();
        range.selectNodeContents(cell);
        return range.getClientRects().length;
    })"""
    assert max(browser.execute_script(lines_in_cells)) == 1
    assert browser.get_log("browser") == []

    for request, code in ({"data": b"x"}, 501), ({"headers": {"Host": "rebound.example"}}, 403):
        with pytest.raises(urllib.error.HTTPError) as caught:
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                urllib.request.Request(url + "state", **request)
            )
        assert caught.value.code == code
    fleet.terminate()
    wait_for(lambda: "does not answer" in part(browser, "alerts").text)
