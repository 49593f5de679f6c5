"""What every driver does on ROS: take its AGV's commands, and report."""

import math
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from itertools import pairwise

from rclpy.context import Context
from rclpy.node import Node
from rclpy.utilities import get_default_context

from agv_fleet.drivers.feed import HEARTBEAT_SECONDS, StepFeed
from agv_fleet.errors import JournalError
from agv_fleet.model.notices import NO_NOTICES, AgvNotices
from agv_fleet.model.vehicle import AgvState, PathCommand
from agv_fleet.nodes.runtime.bare_node import bare_node
from agv_fleet.nodes.runtime.clock import ros_time, steady_time
from agv_fleet.nodes.runtime.namespaces import fleet_namespace
from agv_fleet.nodes.runtime.sim_time import USE_SIM_TIME
from agv_fleet.nodes.transport.topics import TOPICS, agv_namespace
from agv_fleet.nodes.transport.wire import Wire
from agv_fleet.storage.journal import Journal

_FLEET_TOPICS = TOPICS[AgvState].name, TOPICS[AgvNotices].name  # the others are the AGV's own
_rules: dict[tuple[str, Context], list[str]] = {}  # that lead to those, by the fleet's namespace


def vehicle_node(agv: str, fleet: str, *, is_hosted: bool = True) -> Node:
    """Return a bare node in the AGV's namespace.

    `fleet` is the fleet's namespace. A hosted node has its time from the process's main node.
    """
    key = fleet_namespace(fleet), get_default_context()
    # The helper goes last: destroying a process's only node can hang (see membership.py).
    with ExitStack() as afterwards:
        if key not in _rules:
            # ROS applies one rule to a name, so ours must lead to where the user's would.
            helper = _remapped_node(f"_agv_fleet_names_{os.getpid()}", key[0])
            afterwards.callback(helper.destroy_node)
            _rules[key] = [f"{name}:={helper.resolve_topic_name(name)}" for name in _FLEET_TOPICS]
        return _remapped_node("agv", agv_namespace(agv, fleet), *_rules[key], timed=not is_hosted)


def _remapped_node(name: str, namespace: str, *rules: str, timed: bool = False) -> Node:
    """The process's remappings reach it, but for those of name and namespace: its own go first."""
    # ROS cannot parse a rule with `__` in a name. Such a node takes the others one by one.
    is_plain = "__" not in namespace
    if is_plain:
        rules = f"__node:={name}", f"__ns:={namespace or '/'}", *rules
    else:
        given = (rule for flag, rule in pairwise(sys.argv) if flag in ("-r", "--remap"))
        rules = *rules, *(rule for rule in given if "__" not in rule)
    return bare_node(
        name,
        *[USE_SIM_TIME] * (not timed),
        namespace=namespace,
        cli_args=["--ros-args", *(part for rule in rules for part in ("-r", rule))],
        use_global_arguments=is_plain,
    )


class VehicleLink:
    """A journal lets a driver that restarts remember which pallet its vehicle has."""

    def __init__(
        self,
        node: Node,
        wire: Wire,
        feed: StepFeed,
        take: Callable[[PathCommand], None],
        journal: Journal | None = None,
    ) -> None:
        self._feed, self._journal = feed, journal
        self._publish = wire.publisher(node, AgvState)
        self._publish_notices = wire.publisher(node, AgvNotices)
        self._told = NO_NOTICES, 0  # and in which session
        self._said: object = None
        self._said_at = -math.inf
        if journal:
            feed.pallet = journal.get("pallet", feed.agv) or ""
        self._saved_pallet = feed.pallet
        wire.subscribe(node, PathCommand, take)

    def tell(self, notices: AgvNotices) -> None:
        """Send these if they are new, with the AGV's id and session filled in."""
        feed = self._feed
        if (notices, feed.session) != self._told:
            self._told = notices, feed.session
            self._publish_notices(replace(notices, agv=feed.agv, session=feed.session))

    def report(self, battery: float, fault: str) -> None:
        """Send a report if anything has changed, or a heartbeat is due."""
        feed, now = self._feed, steady_time()
        if self._journal and feed.pallet != self._saved_pallet:
            try:
                self._journal.write({("pallet", feed.agv): feed.pallet})
                self._saved_pallet = feed.pallet
            except JournalError as error:
                fault = str(error)
        if (feed.progress, fault) != self._said or now >= self._said_at + HEARTBEAT_SECONDS:
            self._said, self._said_at = (feed.progress, fault), now
            self._publish(feed.report(ros_time(), battery, fault))
