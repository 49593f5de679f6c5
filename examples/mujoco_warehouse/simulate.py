"""Runs this folder's robots in MuJoCo, on `/clock`, until Ctrl-C. docs/robots.md has the steps."""

import argparse
import os
import random
import signal
import sys
import time
from pathlib import Path

import rclpy
from physics import Physics
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time
from robot import Robot
from rosgraph_msgs.msg import Clock

from agv_fleet import load_scenario, load_settings
from agv_fleet.nodes.launching.stack import keep_to_localhost
from agv_fleet.nodes.runtime.executor import new_executor
from agv_fleet.nodes.transport.topics import agv_namespace

HERE = Path(__file__).parent
_STEP_SECONDS = 0.025  # in which the driver sends one command
_DRIVER_GONE = 5.0  # real seconds with no command, after which the world goes on without it


class Simulation:
    def __init__(self, seed: int) -> None:
        scenario, settings = load_scenario(HERE), load_settings(HERE / "settings.yaml")
        self.physics = physics = Physics(scenario, settings, random.Random(seed))
        pallets = [physics.centre(scenario.floor.point(p.cell)) for p in scenario.pallets.values()]
        node, self._executor = rclpy.create_node("mujoco"), new_executor()
        self.robots = [
            Robot(node, agv_namespace(agv), number, physics, pallets, seed)
            for number, agv in enumerate(scenario.agvs)
        ]
        self._clock = node.create_publisher(Clock, "/clock", 1)
        self._executor.add_node(node)

    def step(self, speed: float) -> None:
        """It waits for the drivers, so that a busy machine slows the world and not the control."""
        began, physics = time.monotonic(), self.physics
        driven = [robot for robot in self.robots if not self._awaits(robot)]
        physics.advance(_STEP_SECONDS)
        for robot in self.robots:
            robot.step()
        self._clock.publish(Clock(clock=Time(seconds=physics.time).to_msg()))
        while any(map(self._awaits, driven)) and time.monotonic() < began + _DRIVER_GONE:
            self._executor.spin_once(0.1)
        if not any(any(robot.speeds) for robot in driven):  # the fleet is starting, or planning
            speed = min(speed, 1.0)
        while (left := began + _STEP_SECONDS / speed - time.monotonic()) > 0:
            self._executor.spin_once(left)

    def _awaits(self, robot: Robot) -> bool:
        return robot.commanded_at < self.physics.time - _STEP_SECONDS / 2


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speed", type=float, default=1.0, help="most times faster than life")
    parser.add_argument("--seed", type=int, default=0, help="of the headings and sensors' errors")
    options, stops = parser.parse_args(), []
    if not options.speed > 0:
        parser.error("--speed must be above 0")
    keep_to_localhost(os.environ)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    simulation = Simulation(options.seed)
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda *_: stops.append(True))
    while not stops:
        simulation.step(options.speed)
    physics, robots = simulation.physics, simulation.robots
    print(f"Seconds: {physics.time:.0f}")
    print(f"Lifts by each robot: {' '.join(str(robot.lifts) for robot in robots)}")
    print(f"Most drift of odometry: {max(robot.drift for robot in robots):.2f} m")
    print(f"Least gap between robots: {physics.least_gap:.2f} m")
    print(f"Contacts: {physics.contacts}")
    return 1 if physics.contacts else 0


if __name__ == "__main__":
    sys.exit(main())
