"""The table and the report of `agv-fleet size`, in headless Chromium."""

from dataclasses import replace

from support.sizing import ROOMY, warehouse


def test_the_verb_prints_and_charts_each_size_and_says_what_was_not_served(processes, browser):
    scenario = warehouse(ROOMY, 2, 8, every=1)
    terms = {name: replace(given, due=70) for name, given in scenario.terms.items()}
    orders = {**scenario.orders, "<b>": {"unknown": 1}}
    folder = processes.saved(replace(scenario, orders=orders, terms=terms))
    options = "--iterations", 20, "--tick-seconds", 1, "--report", "size.html"
    status, output = processes.run_cli("size", folder, "--fleet", "4,1", *options)
    assert status == 1
    assert "With 1 AGV, 1 of 9 orders were not served. Order <b>: no stock" in output
    assert "With 1 AGV, the bottleneck is AGVs" in output

    browser.get((processes.folder / "size.html").as_uri())
    rows = [row.text.split() for row in browser.find_elements("css selector", "#sizes tbody tr")]
    assert [row[:4] for row in rows] == [["1", "8", "of", "9"], ["4", "8", "of", "9"]]
    assert all(row in map(str.split, output.splitlines()) for row in rows)
    for chart, is_rising in ("rate", True), ("mean-wait", False), ("late", False):
        bars = browser.find_elements("css selector", f"#{chart} rect")
        one, four = (float(bar.get_attribute("height")) for bar in bars)
        assert four > one if is_rising else four < one
    assert "Order <b>: no stock" in browser.find_element("id", "unserved").text
    assert browser.get_log("browser") == []
