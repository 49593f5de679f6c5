"""A live fleet with its web server, as `sim --web` starts it."""

import json
import os
import re
import urllib.error
import urllib.request
from contextlib import contextmanager
from typing import Any, NamedTuple

from agv_fleet.nodes.launching.stack import WEB_NODE
from agv_fleet.web.credentials import TOKEN_VARIABLE
from support.processes import CLI, PATIENCE, QUICK, Processes, node_process, wait_for

_OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))
_MAIN = object()


class Answer(NamedTuple):
    status: int
    body: Any  # parsed, where it is JSON
    headers: Any

    @property
    def refusal(self):
        return self.status, self.body["error"]["code"]


class WebFleet:
    """`arguments` go to `sim`. With no `token`, the fleet draws one. `url` ends in a slash."""

    def __init__(self, processes, scenario, *arguments, token="", **variables):
        self.processes, self.token = processes, token
        self._command = [*CLI, "sim", processes.saved(scenario), *QUICK, "--keep-running", "--web"]
        self._command += arguments
        self._environment = os.environ | {TOKEN_VARIABLE: token} | variables
        self._start(0)

    @property
    def output(self):
        return self.processes.output(self.process)

    def request(self, method, path, body=None, *, token=_MAIN, key=None, headers=()):
        """`path` is under /api/v1/, unless it starts with a slash. `token=None` sends none."""
        token, headers = self.token if token is _MAIN else token, dict(headers)
        headers |= {"Authorization": f"Bearer {token}"} if token else {}
        headers |= {"Idempotency-Key": key} if key else {}
        url = self.url + (path[1:] if path.startswith("/") else f"api/v1/{path}")
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        request = urllib.request.Request(url, data, headers, method=method)
        try:
            response = _OPENER.open(request, timeout=PATIENCE)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            text, is_json = response.read().decode(), "json" in response.headers["Content-Type"]
            return Answer(response.status, json.loads(text) if is_json else text, response.headers)

    def get(self, path):
        return self._body(self.request("GET", path))

    def post(self, path, body=None, key=None):
        return self._body(self.request("POST", path, body, key=key))

    def station_link(self, number):
        return self.get(f"stations/{number}/link")["url"]

    def kill_node(self, name=WEB_NODE):
        """Return once it has been started again."""
        victim = wait_for(lambda: node_process(self.process, name))
        os.kill(victim, 9)
        wait_for(lambda: node_process(self.process, name) not in (None, victim))

    def stop(self):
        self.process.terminate()
        return self.process.wait(PATIENCE)

    def restart(self):
        """Start the whole fleet again at the same address. Give it `--state` to go on."""
        self.stop()
        self._start(self.url.rpartition(":")[2].rstrip("/"))

    def _start(self, port):
        self.process = self.processes.start(
            *self._command, "--web-port", port, env=self._environment
        )
        lines = r"Watch the fleet at (\S+)\n(?:.*#token=(\w+)|.*API.*)\n"
        self.url, drawn = wait_for(lambda: re.search(lines, self.output), "the links").groups()
        self.token = drawn or self.token
        for path in "status", "stations":
            wait_for(lambda path=path: self.request("GET", path).status == 200, path)

    @staticmethod
    def _body(answer):
        assert answer.status in (200, 201), answer.body
        return answer.body


@contextmanager
def shared_web_fleet(folder, domain, scenario, *arguments, **options):
    """For a fixture that several tests share, which cannot use `processes` or `domain`."""
    with Processes(folder) as processes:
        yield WebFleet(processes, scenario, *arguments, ROS_DOMAIN_ID=str(domain), **options)
