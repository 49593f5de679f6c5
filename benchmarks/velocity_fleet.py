"""Serves a scenario with the velocity driver on the tests' base model, told its figures or not.

`python benchmarks/velocity_fleet.py SCENARIO` runs on the virtual clock. Lifts take no time.
"""

import argparse
import sys
from contextlib import closing
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from support.base_model import Base
from vehicles import UNTOLD

from agv_fleet import load_scenario, load_settings
from agv_fleet.compute.arrays import NONE
from agv_fleet.drivers.feed import HEARTBEAT_SECONDS, StepFeed
from agv_fleet.drivers.velocity import Follower
from agv_fleet.drivers.velocity_settings import Velocity
from agv_fleet.model.layout.geometry import Geometry, OpenGrid
from agv_fleet.model.motion.measured_figures import fit_runs
from agv_fleet.model.vehicle import Action, PathCommand, Step
from agv_fleet.runs.recorder import Recorder
from agv_fleet.runs.virtual import VirtualFleet
from agv_fleet.runs.warm_up import warm_up

PERIOD, STEPS_BETWEEN_REPORTS = 0.025, 4
LONG_RUN = 8


class Robot:
    """What the virtual fleet asks of an AGV."""

    def __init__(self, name, grid, cell):
        geometry = Geometry(grid, 1.0, (0.0, 0.0))
        self.feed, self.now, self.next_event = StepFeed(name, NONE), 0.0, None
        self._follower = Follower(self.feed, geometry, Velocity())
        self._base = Base(*geometry.centre(cell), seed=name)
        self._said, self._said_at = None, 0.0

    def step(self):
        self._follower.locate(self._base.measured(), self.now)
        self.now += PERIOD
        self._base.advance(self.now, PERIOD)
        if self._follower.steer(self.now):
            self.feed.finish()
        self._base.command(self.now, self._follower.speed, self._follower.turn_rate)

    def take(self, command, now):
        reports = self.advance(now)
        self.feed.take(command)
        return reports

    def advance(self, now):
        while self.now < now:
            self.step()
        self.next_event = now + STEPS_BETWEEN_REPORTS * PERIOD
        if self.feed.progress == self._said and now < self._said_at + HEARTBEAT_SECONDS:
            return []
        self._said, self._said_at = self.feed.progress, now
        return [self.feed.report(now, 1.0, self._follower.fault)]


def seconds_for(robot, cells):
    """From rest to rest: a step that takes no time marks the end."""
    steps = [*(Step(Action.MOVE, cell) for cell in cells), Step(Action.CHARGE, cells[-1])]
    started, report = robot.now, robot.feed.report(robot.now, 1.0)
    robot.feed.take(PathCommand("a", report.session, report.sequence, 0, report.steps_done, steps))
    while robot.feed.steps:
        robot.step()
    return robot.now - started


def measured_figures():
    grid = OpenGrid()
    robot, end = Robot("a", grid, 0), 2 + LONG_RUN
    robot.step()
    seconds_for(robot, [1])  # it starts with any heading
    one, many = seconds_for(robot, [2]), seconds_for(robot, range(3, end + 1))
    turn = seconds_for(robot, [grid.cell((end, 1))]) - one
    speed, acceleration, _ = fit_runs(one, many, LONG_RUN)
    figures = {"agv_speed": speed, "agv_acceleration": acceleration, "turn_seconds": turn}
    return {name: round(value, 2) for name, value in figures.items()}


def serve(scenario, settings):
    recorder = Recorder(scenario, settings)
    with closing(VirtualFleet(scenario, settings)) as fleet:
        fleet.vehicles.agvs |= {n: Robot(n, scenario.floor, at) for n, at in scenario.agvs.items()}
        fleet.listeners.append(recorder.receive)
        while not fleet.is_over():
            fleet.tick()
    if not fleet.progress.is_served:
        sys.exit("FAILED: an order is not served")
    record = recorder.plan()
    tick = settings.tick_seconds / record.subticks
    planned = record.statistics["routes"]["makespan"]
    return f"{record.makespan * tick:,.0f} s, planned {planned * tick:,.0f} s"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario")
    parser.add_argument("--time-limit", type=float, default=10)
    options = parser.parse_args()
    warm_up()
    untold, figures = load_settings(time_limit=options.time_limit, **UNTOLD), measured_figures()
    print("Not told:", serve(load_scenario(options.scenario), untold), flush=True)
    print(f"Told {figures}:", serve(load_scenario(options.scenario), untold.changed(**figures)))
