"""Starts a fleet's ROS nodes and follows them to the end: what `sim` and `run` share."""

import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from agv_fleet.cli.console import complain, notes
from agv_fleet.cli.following import REFRESH_SECONDS, Follower
from agv_fleet.cli.namespace import chosen_namespace
from agv_fleet.cli.options import Options
from agv_fleet.compute.cache_root import cache_root
from agv_fleet.control.carry_over.carrying import carry_over
from agv_fleet.formats.files import write_text
from agv_fleet.formats.fit import require_fit
from agv_fleet.model.messages import Arrivals, FleetEvents, FleetStatus, OrderSummary, PickResults
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.model.vehicle import AgvState
from agv_fleet.nodes.launching.children import Children, WebAccess
from agv_fleet.nodes.launching.stack import INPUTS, write_parameters
from agv_fleet.nodes.runtime.clock import follow_clock_of, ros_time, steady_time
from agv_fleet.nodes.runtime.namespaces import fleet_namespace
from agv_fleet.nodes.runtime.sole_manager import require_no_manager
from agv_fleet.nodes.transport.client import connect
from agv_fleet.nodes.transport.own_vehicles import OwnVehiclesWire
from agv_fleet.nodes.transport.topics import latched
from agv_fleet.runs import recorder
from agv_fleet.runs.progress import RunProgress
from agv_fleet.views.rviz_config import rviz_config
from agv_fleet.web.address import listen, url_of
from agv_fleet.web.credentials import announcement, chosen_token, draw_token

_NEVER_SKIPPED = AgvState, FleetEvents, PickResults
_UNREAD_REPORTS = 100_000


class _SlowerClock:
    """Solvers work in real time and vehicles in the fleet's, so a wait must run out in both."""

    def __init__(self) -> None:
        self._seconds, self._real, self._fleet = 0.0, time.monotonic(), steady_time()

    def now(self) -> float:
        return self._seconds

    def advance(self) -> None:
        real, fleet = time.monotonic(), steady_time()
        self._seconds += max(0.0, min(real - self._real, fleet - self._fleet))
        self._real, self._fleet = real, fleet


def run_live(
    nodes: Iterable[str],
    scenario: Scenario,
    settings: Settings,
    options: Options,
    *,
    until_done: bool,
    is_simulation: bool = False,
) -> int:
    """Return the exit status."""
    require_fit(scenario, settings)
    # So that a missing Numba or a bad cache also fails once, and here.
    import_module("agv_fleet.compute.jit")
    cache_root()
    waited = _SlowerClock()
    progress = RunProgress(scenario, settings, waited.now(), attended=True)
    follower = Follower(scenario, settings, options, progress, waited.now, until_done=until_done)
    kinds = {
        OrderSummary,
        FleetStatus,
        Arrivals,
        *(recorder.SUBJECTS if follower.wants_record else ()),
    }

    heard = 0

    def hear(message: object) -> None:
        nonlocal heard
        heard += 1
        progress.receive(message, waited.now())
        follower.receive(message)

    def advance() -> None:
        client.wait_until(lambda: follower.is_interrupted, REFRESH_SECONDS)
        waited.advance()
        children.respawn()

    namespace, use_sim_time, remappings = (
        chosen_namespace(),
        options["use_sim_time"],
        options["remap"],
    )
    if options["rviz_config"]:
        write_text(
            options["rviz_config"],
            rviz_config(scenario.floor, settings, fleet_namespace(namespace)),
        )
    relay = notes.print if notes.is_terminal else None  # so that logs appear above the progress bar
    with (
        tempfile.TemporaryDirectory(prefix="agv_fleet-") as scratch,
        connect(namespace=namespace, use_sim_time=use_sim_time, remappings=remappings) as client,
    ):
        follow_clock_of(client.node)
        require_no_manager(client.node, client.executor)
        follower.begin_record(ros_time)
        for note in carry_over(options["state"], scenario) if options["state"] else ():
            complain("note", note)
        wire = OwnVehiclesWire(scenario.floor, is_simulation=is_simulation)
        for kind in kinds:
            # A record must start with each AGV's first report, however late we are discovered.
            qos = latched(_UNREAD_REPORTS) if kind in _NEVER_SKIPPED else None
            wire.subscribe(client.node, kind, hear, qos)
        inputs = {name: options.get(name) for name in INPUTS}
        parameters = write_parameters(
            Path(scratch), inputs, settings, use_sim_time=use_sim_time, is_simulation=is_simulation
        )
        with (
            _web_access(options) as web,
            Children(
                nodes,
                parameters,
                complain,
                namespace=namespace,
                remappings=remappings,
                relay=relay,
                web=web,
            ) as children,
        ):
            follower.follow(advance)
            client.wait_until(lambda: False, REFRESH_SECONDS)  # reports may still be on their way
            # On a busy machine the fleet's status overtakes its reports, and the record needs all.
            client.read_backlog(lambda: heard, _UNREAD_REPORTS)
    return follower.conclude()


@contextmanager
def _web_access(options: Options) -> Iterator[WebAccess | None]:
    if not options["web"]:
        yield None
        return
    drawn = "" if chosen_token() else draw_token()
    with listen(options["web_host"], options["web_port"]) as listener:
        for line in announcement(url_of(options["web_host"], listener), drawn):
            notes.print(line, soft_wrap=True)
        yield WebAccess(listener, drawn)
