"""What has passed between the traffic manager and the vehicles, and so what it cannot know."""

import math
from collections import defaultdict

from agv_fleet.model.motion.timing import cells_ahead
from agv_fleet.model.vehicle import Action, AgvState
from support.faults.computers import MANAGER

LATEST_SECONDS = 6  # that a message may take on a noisy network


class Links:
    """All is kept by the AGV's id."""

    def __init__(self, world):
        self._world = world
        # The cells that it may be in, for all that the fleet has been told.
        self.held = {name: {cell} for name, cell in world.scenario.agvs.items()}
        self.doubtful = set()  # cells that may hold something, until a person has looked
        self.unheard = set()  # since the traffic manager started again
        self.unexplained = {}  # the session and route on which it lost a load, until it is recalled
        self.drop_released_at = -math.inf
        self._steps = defaultdict(dict)  # by id, session and route: each step by its number
        self._commands, self._reports = {}, {}  # the latest
        self._session_since = defaultdict(lambda: -math.inf)
        self._stamps = defaultdict(list)  # when each report was heard, and when it was made
        world.watchers.append(self)

    def was_released(self, feed, step):
        return self._steps[feed.agv, feed.session, feed.route].get(feed.progress[4]) == step

    def note_command(self, command):
        """Return the steps that are new, each with the one that had its number before."""
        known, new = self._steps[command.agv, command.session, command.route], []
        for number, step in enumerate(command.steps, command.first_step):
            if known.get(number) != step:
                new.append((step, known.get(number)))
                known[number] = step
                if step.action == Action.DROP:
                    self.drop_released_at = self._world.now
        self._commands[command.agv] = command
        self.held.setdefault(command.agv, set()).update(step.cell for step in command.steps)
        return new

    def note_start(self, node):
        if node == MANAGER:
            self.unheard = set(self.held)
            self._commands.clear()

    def note_receipt(self, node, report):
        if node != MANAGER or not isinstance(report, AgvState):
            return
        name, now, last = report.agv, self._world.now, self._reports.get(report.agv)
        held = self.held.setdefault(name, set())
        held.add(report.cell)
        # The journal may lack steps that were sent, or the AGV steps that a full disk held back.
        if name not in self._commands or MANAGER in self._world.full_disks:
            held |= self._cells_in_reach(report.cell)
        self.unheard.discard(name)
        if name in self.unexplained:
            self.doubtful |= held
        if last and report.stamp < last.stamp:
            return
        if last and report.session != last.session:
            self._session_since[name] = now
        self._reports[name] = report
        self._stamps[name].append((now, report.stamp))
        command, agv = self._commands.get(name), self._world.agvs.get(name)
        follows = command and (command.session, command.route) == (report.session, report.route)
        if not (follows and agv) or MANAGER in self._world.full_disks:
            return
        if self.unexplained.get(name) != (report.session, report.route):
            self.unexplained.pop(name, None)
        # A new session may be a second vehicle, until the first has been silent for long enough.
        is_alone = now > self._session_since[name] + self._world.settings.lost_after + 1
        is_odd = report.step_failed or agv.misreads or agv.twin or name in self.unexplained
        if is_alone and not is_odd:
            ahead = command.steps[max(0, report.steps_done - command.first_step) :]
            self.held[name] = {report.cell, *(step.cell for step in ahead)}

    def _cells_in_reach(self, cell):
        cells = {cell}
        for _ in range(cells_ahead(self._world.settings)):
            cells.update(
                [end for start in cells for end in self._world.scenario.floor.exits(start)]
            )
        return cells

    def known_up_to(self, name, time):
        """Return when the last report was made that had been heard by this time."""
        return next((made for heard, made in self._stamps[name][::-1] if heard < time), -math.inf)

    def forget(self, name):
        """An operator has said that it is off the floor."""
        self.note_located(name, None)
        self.unexplained.pop(name, None)
        del self.held[name]

    def note_located(self, name, cell):
        self.held[name].add(cell)
        self.unheard.discard(name)
