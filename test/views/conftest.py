import pytest
from support.browser import open_chromium, script_errors, set_screen


@pytest.fixture(scope="session")
def chromium():
    with open_chromium() as driver:
        yield driver


@pytest.fixture
def browser(chromium):
    chromium.get_log("browser")
    set_screen(chromium, 1300, 1000)
    yield chromium
    errors = script_errors(chromium)
    chromium.get("about:blank")
    assert errors == []
