"""The web server node: the live page, the stations' screens and the HTTP API."""

import os
import socket

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.executors import Executor
from rclpy.node import Node

from agv_fleet.errors import FleetError
from agv_fleet.formats.bundled import title_of
from agv_fleet.nodes.launching.stack import DRAWN_TOKEN_VARIABLE, LISTENER_VARIABLE, WEB_INPUTS
from agv_fleet.nodes.runtime.clock import every_real
from agv_fleet.nodes.runtime.logs import main_node
from agv_fleet.nodes.runtime.parameters import Parameters
from agv_fleet.nodes.runtime.process import run_process, yield_to_driving
from agv_fleet.nodes.transport.gateway import Gateway
from agv_fleet.views.live_floor import LiveFloor
from agv_fleet.web.address import USUAL_HOST, listen, port_in, url_of
from agv_fleet.web.app import web_app
from agv_fleet.web.credentials import announcement, chosen_token, draw_token
from agv_fleet.web.server import serve

_WATCH_SECONDS = 1.0


class WebServer:
    def __init__(self, executor: Executor) -> None:
        node = main_node("web_server", waits_for_clock=False)  # the page says what is missing
        given = Parameters(node, own=WEB_INPUTS)
        chosen = chosen_token()
        drawn = "" if chosen else os.environ.get(DRAWN_TOKEN_VARIABLE) or draw_token()
        floor, title = given.scenario.floor, title_of(given.inputs["scenario"])
        gateway = Gateway(node, LiveFloor(given.scenario, given.settings))
        listener = _listener(node, drawn)
        app = web_app(floor, title, gateway.page_state, listener, gateway, chosen or drawn)
        self._thread = serve(app, listener)
        every_real(node, _WATCH_SECONDS, self._require_serving)
        executor.add_node(node)

    def _require_serving(self) -> None:
        if not self._thread.is_alive():
            raise FleetError("the web server has stopped")


def _listener(node: Node, drawn_token: str) -> socket.socket:
    if inherited := os.environ.get(LISTENER_VARIABLE):
        return socket.socket(fileno=int(inherited))
    host, port = (_declare(node, name) for name in WEB_INPUTS)
    listener = listen(host or USUAL_HOST, port_in(port))
    # Not through the log, which anyone in the ROS domain can read.
    print(*announcement(url_of(host or USUAL_HOST, listener), drawn_token), sep="\n", flush=True)
    return listener


def _declare(node: Node, name: str) -> str:
    about = ParameterDescriptor(description=WEB_INPUTS[name], read_only=True, dynamic_typing=True)
    return str(node.declare_parameter(name, "", about).value)


def main() -> None:
    yield_to_driving()
    run_process(WebServer)


if __name__ == "__main__":
    main()
