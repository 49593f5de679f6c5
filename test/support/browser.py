"""Headless Chromium, and ways to work a page as a person does."""

import os
from contextlib import contextmanager

from selenium import webdriver
from selenium.common import StaleElementReferenceException

from support.processes import require_tool, wait_for

FLAGS = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking "
    "disable-component-update disable-sync window-size=1300,1000"
)


@contextmanager
def open_chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = require_tool("chromium")
    for flag in FLAGS.split() + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(require_tool("chromedriver"))) as driver:
        yield driver


def set_screen(browser, width, height):
    """A window cannot be made as narrow as a phone."""
    size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)


def part(browser, name):
    return browser.find_element("id", name)


def wait_for_text(browser, name, text):
    script = """
        const [name, text, done] = arguments;
        const look = (tries) => {
          const shown = document.getElementById(name).innerText;
          if (shown.includes(text) || !tries) done(shown);
          else setTimeout(look, 20, tries - 1);
        };
        look(50);"""  # in the page, since asking it again and again costs far more
    wait_for(lambda: text in browser.execute_async_script(script, name, text), f"{text!r}")


def find_button(browser, label, within="body"):
    """Return the first that can be pressed, and whose text holds the label."""
    script = """
        const [label, within, done] = arguments;
        const fits = (b) => b.textContent.includes(label) && !b.disabled && b.offsetParent;
        const look = (tries) => {
          const isStill = !document.body.classList.contains("settling");
          const found = isStill && [...document.querySelectorAll(`${within} button`)].find(fits);
          if (found || !tries) done(found);
          else setTimeout(look, 20, tries - 1);
        };
        look(50);"""
    return wait_for(lambda: browser.execute_async_script(script, label, within), f"{label!r}")


def press(browser, label, within="body"):
    def try_to():
        try:
            find_button(browser, label, within).click()
        except StaleElementReferenceException:
            return False
        return True

    wait_for(try_to, f"{label!r}")


def script_errors(browser):
    """Failed requests are left out: the tests cause those."""
    return [entry for entry in browser.get_log("browser") if entry["source"] != "network"]
