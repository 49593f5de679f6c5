import re
from dataclasses import fields
from pathlib import Path

import pytest

import agv_fleet
from agv_fleet.drivers.description import DRIVERS
from agv_fleet.drivers.vda5050.settings import Broker
from agv_fleet.model.settings import RULES
from agv_fleet.nodes.launching.stack import INPUTS

ROOT = Path(__file__).parents[1]


def rows_in(page):
    return set(re.findall(r"^\| `([^`]+)`", (ROOT / "docs" / page).read_text(), re.MULTILINE))


def test_every_setting_is_documented():
    assert rows_in("settings.md") == {*RULES, *INPUTS}
    assert rows_in("robots.md") | rows_in("vda5050.md") >= {
        item.name for kind in (*DRIVERS.values(), Broker) for item in fields(kind)
    }


def test_every_topic_and_service_is_documented_once():
    source = "".join(path.read_text() for path in (ROOT / "agv_fleet" / "nodes").rglob("*.py"))
    names = {
        *(f"/{name}" for name in re.findall(r'"(fleet/\w+)"', source)),
        *(f"/fleet/{name}" for name in re.findall(r'serve\(.*srv\.\w+, "(\w+)"', source)),
    }
    documented = [
        name
        for page in ("interfaces.md", "drivers.md", "monitoring.md")
        for name in rows_in(page)
        if name.startswith("/fleet/")
    ]
    assert sorted(documented) == sorted(names)


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "CONTRIBUTING.md",
        *(f"docs/{path.name}" for path in sorted(ROOT.glob("docs/*.md"))),
    ],
)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]+)", (ROOT / page).read_text())
    assert [link for link in links if not ((ROOT / page).parent / link).exists()] == []


def test_both_builds_have_one_version():
    assert f"<version>{agv_fleet.__version__}</version>" in (ROOT / "package.xml").read_text()
