"""Runs `sim --virtual`: a whole fleet in this process, with no ROS."""

import threading
import time
from contextlib import closing

from agv_fleet.cli.console import complain, notes
from agv_fleet.cli.following import REFRESH_SECONDS, Follower
from agv_fleet.cli.options import Options
from agv_fleet.control.carry_over.carrying import carry_over
from agv_fleet.formats.bundled import title_of
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.runs.virtual import VirtualFleet, require_unattended
from agv_fleet.runs.warm_up import warm_up
from agv_fleet.views.live_floor import LiveFloor
from agv_fleet.views.live_state import live_state
from agv_fleet.web.address import listen, url_of


def run_virtual(scenario: Scenario, settings: Settings, options: Options) -> int:
    """Return the exit status."""
    require_unattended(settings)
    for note in carry_over(options["state"], scenario) if options["state"] else ():
        complain("note", note)
    warm_up(announce=notes.print)
    with closing(VirtualFleet(scenario, settings, options["state"])) as fleet:
        follower = Follower(
            scenario, settings, options, fleet.progress, lambda: fleet.now, until_done=True
        )
        follower.begin_record(lambda: fleet.now)
        fleet.listeners.append(follower.receive)

        def advance() -> None:
            deadline = time.monotonic() + REFRESH_SECONDS
            while time.monotonic() < deadline and not follower.has_ended():
                fleet.tick()

        if options["web"]:
            _serve_page(fleet, scenario, settings, options)
        follower.follow(advance)
    return follower.conclude()


def _serve_page(
    fleet: VirtualFleet, scenario: Scenario, settings: Settings, options: Options
) -> None:
    """The page is read-only, since nothing outside can reach a virtual fleet."""
    from agv_fleet.web.app import web_app  # slow to load, and most runs do without
    from agv_fleet.web.server import serve

    live, lock = LiveFloor(scenario, settings), threading.Lock()

    def receive(message: object) -> None:
        with lock:
            live.receive(message, fleet.now)

    def state() -> bytes:
        with lock:
            return live_state(live, fleet.now)

    fleet.listeners.append(receive)
    listener = listen(options["web_host"], options["web_port"])
    serve(web_app(scenario.floor, title_of(options["scenario"]), state, listener), listener)
    notes.print(f"Watch the fleet at {url_of(options['web_host'], listener)}")
