"""Simulated AGVs that can break in more ways, and whose every step the truth sees."""

import math
from collections import Counter
from dataclasses import replace

from agv_fleet.drivers.simulated_by_speed import DrivingAgv
from agv_fleet.drivers.simulated_by_tick import TickingAgv
from agv_fleet.model.vehicle import Action

_SHIRKS_SECONDS, _FAULT_SECONDS = 3, 2


class Breakable:
    def __init__(self, truth, name, cell):
        super().__init__(name, cell, truth.world.settings)
        self._truth, self.name = truth, name
        self.broken = set()  # the actions that it always fails at
        self.failures = Counter()  # by action, in a row
        self.fault, self.misreads = "", False
        self.is_deaf = False  # it reports, and ignores every command
        self.shirks = False  # it takes commands and does no step, until its driver gives up
        self.twin = None  # another vehicle with the same id
        self._shirks_since, self._last_action = math.inf, None

    @property
    def is_charging(self):
        return self._charging

    @property
    def is_on_dead_charger(self):
        return self._last_action == Action.CHARGE and not self._charging

    def mend(self):
        """A technician sees to the vehicle, and to the charger that it is on."""
        self.stalled_until = self.silent_until = 0
        self.fault, self.misreads, self.is_deaf, self.shirks = "", False, False, False
        for faults in self.broken, self.to_fail, self.failures:
            faults.clear()
        self.battery = self.battery or 1.0
        self._charging |= self.is_on_dead_charger

    def take(self, command, now):
        reports = self.advance(now) if self.is_deaf else super().take(command, now)
        return reports + (self.twin.take(command, now) if self.twin else [])

    def _fails(self, step):
        self._last_action = step.action
        has_no_load = step.action == Action.DROP and not self.feed.pallet
        fails = super()._fails(step) or step.action in self.broken or has_no_load
        return self._truth.step(self, step, fails)

    def _work(self, now):
        self._shirk(now)
        if self.fault or self.shirks:
            self.next_event, self.stalled_until = None, max(self.stalled_until, now)
            return iter(())
        return super()._work(now)

    def _shirk(self, now):
        """As a bridge does whose vehicle ignores an order: a fault, and then a new session."""
        if not (self.shirks and self.feed.steps):
            self._shirks_since = math.inf
            return
        self._shirks_since = min(self._shirks_since, now)
        if now > self._shirks_since + _SHIRKS_SECONDS + _FAULT_SECONDS:
            self.feed.lose_track(self.feed.cell)
            self.halt_motion()
            self._shirks_since = math.inf

    def halt_motion(self):
        """Forget any run that it was on."""

    def _report(self, now):
        report = super()._report(now)
        is_overdue = self.shirks and now > self._shirks_since + _SHIRKS_SECONDS
        if fault := self.fault or ("its order was not taken" if is_overdue else ""):
            report = replace(report, fault=fault)
        return replace(report, pallet="misread") if self.misreads and report.pallet else report


class TickingBreakable(Breakable, TickingAgv):
    pass


class DrivingBreakable(Breakable, DrivingAgv):
    def halt_motion(self):
        self._stop()
