"""A fleet that drew its own token, while its nodes die and while Schemathesis tries it."""

import os
import sys

import pytest
from support.floors import small_warehouse
from support.processes import PATIENCE, wait_for
from support.web_fleet import shared_web_fleet

from agv_fleet import FleetClient

# For a longer run: SCHEMATHESIS="--max-examples 100 --phases examples,coverage,fuzzing"
DEPTH = os.environ.get("SCHEMATHESIS", "--max-examples 4 --phases fuzzing").split()


@pytest.fixture(scope="module")
def fleet(tmp_path_factory, module_domain):
    with shared_web_fleet(tmp_path_factory.mktemp("api"), module_domain, small_warehouse()) as web:
        yield web


def test_the_token_the_keys_and_the_events_outlast_the_nodes(fleet):
    api, link = (
        FleetClient(f"{fleet.url}#token={fleet.token}", timeout=PATIENCE),
        fleet.station_link(1),
    )
    seen = api.get("events")["last"]
    api.add_stock("p5", {"NEW": 7}, key="first")
    before = list(api.events())
    for node in "web_server", "task_planner":
        fleet.kill_node(node)
    api.add_stock("p5", {"NEW": 7}, key="first")
    api.add_stock("p5", {"NEW": 1}, key="second")
    assert fleet.station_link(1) == link
    assert list(api.events(0))[: len(before)] == before
    changes = [(e["change"], e["quantity"]) for e in api.events(seen) if e.get("sku") == "NEW"]
    assert changes == [(7, 7), (1, 8)]


def test_schemathesis_finds_no_answer_that_the_schema_does_not_allow(fleet):
    pytest.importorskip("schemathesis", reason="schemathesis is not installed")
    run = fleet.processes.start(
        *(sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()"),
        *("run", f"{fleet.url}api/v1/openapi.json", "-H", f"Authorization: Bearer {fleet.token}"),
        *("--seed", "1", "--generation-database", "none", "--suppress-health-check", "all"),
        # No schema can say which cells are on this floor, or which due times are near enough.
        *("--checks", "all", "--exclude-checks", "positive_data_acceptance"),
        *("--request-timeout", PATIENCE, "--no-color", *DEPTH),
        env=os.environ | {"NO_PROXY": "127.0.0.1"},
    )
    assert run.wait(10 * PATIENCE) == 0, fleet.processes.output(run)
    routes = sum(map(len, fleet.get("openapi.json")["paths"].values()))
    assert f"Tested: {routes}" in fleet.processes.output(run)
    assert wait_for(lambda: fleet.get("status")) and "Traceback" not in fleet.output
