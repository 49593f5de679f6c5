"""A short-lived node through which a program watches a fleet and calls its services."""

import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rclpy.context import Context
from rclpy.node import Node

from agv_fleet.errors import FleetError
from agv_fleet.nodes.runtime.environment import require_valid_domain
from agv_fleet.nodes.runtime.executor import new_executor
from agv_fleet.nodes.runtime.membership import joined
from agv_fleet.nodes.runtime.namespaces import fleet_namespace
from agv_fleet.nodes.transport.topics import TOPICS
from agv_fleet.nodes.transport.wire import ros_type

_RESEND_SECONDS = 2.0

_SPINS_FOR_ALL_TOPICS = 20  # a spin serves one of those that are ready, in turn


class NoAnswerError(FleetError):
    def __init__(self, name: str, *, has_clock: bool = False) -> None:
        domain = os.environ.get("ROS_DOMAIN_ID") or 0
        pause = " If so, is its simulator paused?" if has_clock else ""
        super().__init__(
            f"no answer from {name}: is a fleet running in ROS domain {domain}?{pause}"
        )


class Client:
    def __init__(self, context: Context, namespace: str = "") -> None:
        self.node = Node(
            f"agv_fleet_client_{os.getpid()}",
            namespace=namespace,
            context=context,
            start_parameter_services=False,
        )
        self.executor = new_executor(context)
        self.executor.add_node(self.node)
        self._clients: dict[str, Any] = {}

    def wait_until(self, condition: Callable[[], object], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not condition():
            if (left := deadline - time.monotonic()) <= 0:
                return False
            self.executor.spin_once(min(left, 0.05))
        return True

    def read_backlog(self, count_heard: Callable[[], int], most: int) -> None:
        """Take up to `most` messages that are waiting, however slow this process is."""
        first, before = count_heard(), -1
        while before < (heard := count_heard()) < first + most:
            before = heard
            for _ in range(_SPINS_FOR_ALL_TOPICS):
                self.executor.spin_once(0)

    def call(self, kind: Any, name: str, seconds: float, **fields: Any) -> Any:
        """Return the response. The request is sent again if its answer does not come."""
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, f"fleet/{name}")
        client, deadline = self._clients[name], time.monotonic() + seconds
        while self.wait_until(client.service_is_ready, deadline - time.monotonic()):
            future, left = client.call_async(kind.Request(**fields)), deadline - time.monotonic()
            if self.wait_until(future.done, min(left, _RESEND_SECONDS)):
                return future.result()
            client.remove_pending_request(future)
            if time.monotonic() >= deadline:
                break
        raise NoAnswerError(self.node.resolve_service_name(f"fleet/{name}"))

    def next_message(self, kind: type, seconds: float) -> Any:
        """Return the topic's latest or next message, as ROS has it."""
        topic, heard = TOPICS[kind], list[Any]()
        subscription = self.node.create_subscription(
            ros_type(kind), topic.name, heard.append, topic.qos
        )
        self.wait_until(lambda: heard, seconds)
        self.node.destroy_subscription(subscription)
        if not heard:
            has_clock = bool(self.node.count_publishers("/clock"))
            raise NoAnswerError(self.node.resolve_topic_name(topic.name), has_clock=has_clock)
        return heard[-1]


@contextmanager
def connect(
    domain: int | None = None,
    namespace: str = "",
    *,
    use_sim_time: bool = False,
    remappings: Iterable[str] = (),
) -> Iterator[Client]:
    """Join `domain`, or else the one in ROS_DOMAIN_ID, to reach the fleet in `namespace`."""
    own_domain = require_valid_domain()
    namespace = fleet_namespace(namespace)
    # With no log file, it needs no folder to write to.
    arguments = ["--disable-external-lib-logs"]
    arguments += ["-p", "use_sim_time:=true"] if use_sim_time else []
    arguments += [part for rule in remappings for part in ("-r", rule)]
    context = joined(own_domain if domain is None else domain, tuple(arguments))
    client = Client(context, namespace)
    try:
        yield client
    finally:
        client.executor.shutdown()
        client.node.destroy_node()
