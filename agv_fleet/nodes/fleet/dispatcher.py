"""The dispatcher node."""

from rclpy.executors import Executor

from agv_fleet.control.dispatcher.dispatcher import Dispatcher
from agv_fleet.nodes.runtime.logs import log, main_node
from agv_fleet.nodes.runtime.parameters import Parameters
from agv_fleet.nodes.runtime.process import run_process, yield_to_driving
from agv_fleet.nodes.runtime.shell import Shell
from agv_fleet.nodes.transport.wire import Wire
from agv_fleet.runs.warm_up import warm_up


def start(executor: Executor) -> Shell:
    node = main_node("dispatcher")
    given = Parameters(node)
    floor = given.scenario.floor
    warm_up("schedule", announce=log.info)
    executor.add_node(node)
    return Shell(
        node,
        Dispatcher(floor, given.settings),
        Wire(floor),
        given.settings.tick_seconds,
    )


def main() -> None:
    yield_to_driving()
    run_process(start)


if __name__ == "__main__":
    main()
