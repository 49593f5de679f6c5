"""The report and the read-only live page, in headless Chromium."""

import math
import re
import time
import urllib.error
import urllib.request
from dataclasses import replace

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select
from support.browser import part, set_screen, wait_for_text
from support.floors import scenario_of, small_warehouse
from support.processes import QUICK, wait_for
from support.web_fleet import WebFleet
from support.world import World

from agv_fleet import load_plan, make_plan
from agv_fleet.model.plans.plan import Plan, PlanTask
from agv_fleet.model.scenario import OrderTerms
from agv_fleet.model.work import TaskKind
from agv_fleet.views.report import report_page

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


def test_the_report_replays_only_what_happened(tmp_path, browser):
    world = World(small_warehouse([{"A": 1}], agvs=[(0, 2), (8, 2)]))
    world.run_until(lambda: world.agvs["a1"].feed.pallet, 50)
    world.run_for(1)
    del world.agvs["a1"]
    world.run_until(lambda: world.status("a1").state == "lost", 100)
    world.run_for(3)
    world.remove_agv("a1")
    world.run_until_done()
    record = world.recorder.plan()
    (tmp_path / "run.html").write_text(report_page(world.scenario, record, "Removed"))
    browser.get((tmp_path / "run.html").as_uri())
    part(browser, "agv-choice").send_keys(Keys.DOWN)

    def shown_at(tick):
        script = """slider.value = arguments[0]; draw();
            return [view.agvs.map((a) => [a.name, a.pallet]), palletsAt(arguments[0]).length]"""
        return *browser.execute_script(script, tick), part(browser, "followed").text

    removed = record.states["a1"][-1][0]
    agvs, standing, words = shown_at(removed - 1)
    assert (agvs[0], standing, words) == (["a1", "p1"], 4, "AGV a1: lost\nHas pallet p1 aboard.")
    agvs, standing, words = shown_at(removed + 1)
    assert ([name for name, _ in agvs], standing) == (["a2"], 4)
    assert words.startswith("AGV a1: off the floor")


def test_the_terminal_the_report_and_the_api_agree_after_a_restart(processes, browser):
    scenario = replace(small_warehouse([{"A": 1}]), terms={"o1": OrderTerms(3, 900)})
    state = "--state", "state"
    assert processes.run_cli("sim", processes.saved(scenario), *QUICK, *state, "--virtual")[0] == 0
    fleet = WebFleet(processes, scenario, *state, "--record", "run.json", "--report", "run.html")
    for name, sku, due in ("late", "B", -5), ("overdue", "Z", -5), ("lazy", "C", 9000):
        lines = [{"sku": sku, "quantity": 1}]
        fleet.post("orders", {"order": name, "lines": lines, "due": time.time() + due})
    wait_for(lambda: fleet.get("status")["orders"]["done"] == 3)
    totals = fleet.get("status")["orders"]
    assert [totals[key] for key in ("total", "open", "late", "with_due")] == [4, 1, 2, 4]
    browser.get(fleet.url)
    wait_for_text(browser, "figures", "of 4 with a due time, 1 still open")
    part(browser, "find-order").send_keys("la")
    wait_for(lambda: re.search(r"late\s+done\s+.*\s+lazy\s+done", part(browser, "orders").text))
    for start, found in ("late", ["late"]), ("o", ["o1", "overdue"]), ("lb", []):
        rows = fleet.request("GET", f"/state/orders?find={start}", token=None).body
        assert [row["order"] for row in rows] == found

    fleet.stop()
    wait_for_text(browser, "stale", "stale since")
    assert "Orders    3 of 4 served, 1 of them earlier, 1 open" in fleet.output
    assert "Late      2 of 4 orders with a due time" in fleet.output
    assert len(load_plan(processes.folder / "run.json").orders.served) == 2
    browser.get((processes.folder / "run.html").as_uri())
    cards = [card.text for card in browser.find_elements("css selector", "#figures .card")]
    assert len(cards) > 10
    for card in cards:
        assert " ".join(card.splitlines()[1:]) in fleet.output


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
