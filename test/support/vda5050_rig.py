"""The bridge's logic joined to a model vehicle, on a virtual clock."""

import json
from dataclasses import replace

from agv_fleet import load_settings
from agv_fleet.compute.arrays import NONE
from agv_fleet.drivers.feed import StepFeed
from agv_fleet.drivers.vda5050.factsheet import read_factsheet
from agv_fleet.drivers.vda5050.places import Driving
from agv_fleet.drivers.vda5050.settings import Vda5050
from agv_fleet.drivers.vda5050.state import read_state, read_visualization
from agv_fleet.drivers.vda5050.vehicle import Vda5050Vehicle
from agv_fleet.model.layout.geometry import Geometry, OpenGrid
from agv_fleet.model.vehicle import Action, PathCommand, Step

GRID = OpenGrid()


def moves(*points):
    return [Step(Action.MOVE, GRID.cell(point)) for point in points]


def along_x(last, y=0):
    return moves(*((x, y) for x in range(1, last + 1)))


class Rig:
    def __init__(self, model, grid=GRID, agv="a", figures=None, **settings):
        self.model, self.feed, self.now = model, StepFeed(agv, NONE), 0.0
        self.settings = Vda5050(manufacturer="m", serial="s", version=model.version, **settings)
        driving, geometry = Driving.of(load_settings(**figures or {})), Geometry(grid, 1.0, (0, 0))
        self.vehicle = Vda5050Vehicle(self.feed, geometry, self.settings, driving)
        self.sent = []  # the time, the topic and the message
        self.faults, self.was_silent = set(), False
        self.is_lost = lambda topic, message: False
        self.visualizes = False
        self._commands = 0

    def ready(self):
        self.run(4)
        assert (self.vehicle.fault, self.feed.cell == NONE) == ("", False)
        self.was_silent = False
        return self

    def tell(self, steps=(), route=None, first=0, paused=False):
        feed, self._commands = self.feed, self._commands + 1
        route = feed.route if route is None else route
        feed.take(PathCommand(feed.agv, feed.session, self._commands, route, first, steps, paused))

    def step(self, seconds=0.1):
        self.now += seconds
        model, vehicle, settings = self.model, self.vehicle, self.settings
        model.advance(self.now)
        for topic, message in model.outbox:
            payload = json.dumps(message).encode()
            if topic == "state":
                vehicle.hear_state(read_state(payload, settings), self.now)
            else:
                vehicle.hear_factsheet(read_factsheet(payload, settings))
        if self.visualizes:
            payload = json.dumps(model.header() | model.position()).encode()
            vehicle.hear_position(read_visualization(payload, settings), self.now)
        vehicle.poll(self.now)
        for topic, message in vehicle.outbox:
            self.sent.append((self.now, topic, message))
            if not self.is_lost(topic, message):
                model.receive(topic, message)
        model.outbox.clear()
        vehicle.outbox.clear()
        self.faults |= {vehicle.fault} - {""}
        self.was_silent |= not vehicle.is_heard(self.now)

    def run(self, seconds, step=0.1):
        for _ in range(round(seconds / step)):
            self.step(step)

    def run_until(self, condition, seconds=60):
        end = self.now + seconds
        while not condition():
            assert self.now < end, f"not within {seconds} s: {self.vehicle.fault!r}"
            self.step()

    def do(self, steps):
        """Carry these steps out, with no fault and no new session."""
        before = self.report()
        self.tell(steps, first=before.steps_done)
        self.run_until(lambda: not self.feed.steps)
        after = self.report()
        assert (after.session, after.steps_done) == (before.session, before.steps_done + len(steps))
        assert not self.faults

    def report(self):
        return self.feed.report(self.now, 1.0, self.vehicle.fault)

    def orders(self):
        return [message for _, topic, message in self.sent if topic == "order"]

    def ids(self, kind):
        """Return the id in each message that held an instant action of this kind."""
        listed = (m.get("actions") or m.get("instantActions") or () for _, _, m in self.sent)
        return [a["actionId"] for actions in listed for a in actions if a["actionType"] == kind]


class RigInWorld(Rig):
    """Takes the place of a `World`'s simulated AGV, and does what the bridge's node does."""

    next_event = None

    def __init__(self, world, agv, kind, traits=None, **settings):
        floor = world.scenario.floor
        model = kind(*floor.point(world.scenario.agvs[agv]), **traits or {})
        super().__init__(model, floor, agv, **settings)
        self._world, self._told, self.now = world, None, world.now
        world.agvs[agv] = self

    def take(self, command, now):
        self.feed.take(command)
        return []

    def advance(self, now):
        feed, vehicle, reports = self.feed, self.vehicle, []
        while self.now < now:
            self.step(0.25)
            notices = replace(vehicle.notices(self.now), agv=feed.agv, session=feed.session)
            if notices != self._told:
                self._told = notices
                self._world._publish(notices)
            if vehicle.state:
                reports.append(feed.report(self.now, vehicle.state.battery, vehicle.fault))
        return reports
