"""Sends what the package logs through Python's `logging` to a node's ROS logger."""

import logging

from rclpy.exceptions import InvalidParameterTypeException
from rclpy.logging import LoggingSeverity
from rclpy.node import Node

from agv_fleet.errors import InputError
from agv_fleet.nodes.runtime.clock import follow_clock_of
from agv_fleet.nodes.runtime.sim_time import refuse_switching

log = logging.getLogger("agv_fleet")


def main_node(name: str, *, waits_for_clock: bool = True) -> Node:
    """Return the node that speaks for this process. With `use_sim_time`, wait for a time."""
    try:
        node = Node(name)
    except InvalidParameterTypeException as error:  # one of ROS's own
        raise InputError(str(error)) from None
    wants_all = node.get_logger().is_enabled_for(LoggingSeverity.DEBUG)
    log.setLevel(logging.DEBUG if wants_all else logging.INFO)
    log.handlers, log.propagate = [_ToRos(node)], False
    refuse_switching(node)
    if (simulated := follow_clock_of(node)) and waits_for_clock:
        simulated.wait_for_start()
    return node


class _ToRos(logging.Handler):
    def __init__(self, node: Node) -> None:
        super().__init__()
        self._logger = node.get_logger()

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self._send(record.levelno, self.format(record))
        except Exception:  # as in Python's own handlers: a faulty line must not end a node
            self.handleError(record)

    def _send(self, level: int, text: str) -> None:
        # rclpy refuses two severities from one place in the code.
        if level >= logging.CRITICAL:
            self._logger.fatal(text)
        elif level >= logging.ERROR:
            self._logger.error(text)
        elif level >= logging.WARNING:
            self._logger.warning(text)
        elif level >= logging.INFO:
            self._logger.info(text)
        else:
            self._logger.debug(text)
