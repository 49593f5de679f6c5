"""Checks all along that the fleet does what it can, and says truly why it does not do the rest.

What the fleet publishes is what is judged. What it is judged by comes from the survey of the truth.
"""

import math
from collections import Counter

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.messages import FleetStatus
from support.faults.breach import BreachError, require
from support.faults.claims import Claims
from support.faults.survey import Excuse, Lanes, Survey

_GRACE_SECONDS = 8  # beyond `give_up_after`: 6 for a late message, and 2 between checks
_CROSSINGS = 6  # of the floor: driving for longer with nothing picked is going in circles
_MOST_FAILURES = 12  # of one AGV in a row, or in one cell: past this it has not been noticed


class Oracle:
    """A complaint is a kind, a detail, and the time from which the fleet has been at fault."""

    def __init__(self, truth):
        self._truth, self._world, self._lanes = truth, truth.world, Lanes(truth)
        self._since = {}  # each complaint that holds now, and since when
        self._troubles, self._jams, self._obstructed_at = None, set(), -math.inf
        self._was_silent_at = Counter()  # by AGV, the last time
        self.survey = Survey(truth, self._lanes)
        self.excused = {}  # by order, pallet or AGV, the excuse that it has now
        self.ever_excused = set()  # each of those that has had one, and the excuse
        self._world.listeners.append(self._hear)

    @property
    def is_content(self):
        return self._world.is_whole and not self._since

    def check(self):
        truth, world, now = self._truth, self._world, self._world.now
        survey = self.survey = Survey(truth, self._lanes)
        self._check_repeats()
        self._check_jams()
        # The fleet has its full time for each new trouble.
        troubles = survey.closures, survey.halted, survey.standstill
        if troubles != self._troubles or not world.is_whole:
            self._troubles, self._since = troubles, {}
        if not (world.is_whole and world.orders and world.fleet):
            return
        self.excused, before, self._since = {}, self._since, {}
        patience = world.settings.give_up_after + _GRACE_SECONDS
        for kind, detail, start in self._complaints():
            since = self._since[kind, detail] = before.get((kind, detail), now)
            if now > max(since, start) + patience:
                raise BreachError(kind, f"{detail}\n{world.describe()}")
        self.ever_excused.update(self.excused.items())

    def _hear(self, message):
        """A false alarm needs no patience."""
        truth, now = self._truth, self._world.now
        if not isinstance(message, FleetStatus):
            return
        for status in message.agvs:
            agv = truth.agvs.get(status.agv)
            if not agv or agv.silent_until > now or agv.twin or self._world.noise:
                self._was_silent_at[status.agv] = now
            elif status.state == "lost" and now > self._was_silent_at[status.agv] + 3:
                is_back = now < agv.silent_until + 3 or status.agv in truth.immobile
                require(is_back, "an AGV that reports is called lost", status.agv)

    def _check_jams(self):
        """On a clear floor a jam is the fleet's own doing, even if it is lifted in time."""
        fleet, now = self._world.fleet, self._world.now
        if not self.survey.is_clear:
            self._obstructed_at = now
        jams = {closed.why for closed in fleet.blocked if closed.is_jam} if fleet else set()
        jams |= {agv.why for agv in fleet.agvs if agv.state == "jammed"} if fleet else set()
        if (
            jams - self._jams
            and now > max(self._obstructed_at, self._truth.put_down_at) + _GRACE_SECONDS
        ):
            raise BreachError("the AGVs jam on a clear floor", self._world.describe())
        self._jams = jams

    def _check_repeats(self):
        truth = self._truth
        for name, agv in truth.agvs.items():
            count = max(agv.failures.values(), default=0)
            require(count <= _MOST_FAILURES, "an AGV fails again and again, unnoticed", name)
        for cell, count in truth.failures_at.items():
            is_noticed = count <= _MOST_FAILURES + len(truth.agvs)
            require(is_noticed, "a cell is tried again and again", truth.floor.label(cell))

    def _complaints(self):
        claims = Claims(self._truth, self.survey)
        yield from self._of_orders(claims)
        yield from self._of_transfers(claims)
        yield from self._of_trips()
        yield from ((kind, detail, 0) for kind, detail in claims.falsehoods())

    def _no_progress(self, what, name, done_at):
        truth, floor = self._truth, self._truth.floor
        yield f"{what}, and nothing moves", name, truth.moved_at
        circling = _CROSSINGS * (floor.width + floor.height)
        yield (
            f"{what}, and the AGVs only drive about",
            name,
            max(done_at, truth.asked_at) + circling,
        )

    def _of_orders(self, claims):
        truth, survey = self._truth, self.survey
        reasons = {status.order: status.why for status in self._world.orders.waiting}
        for name, excuse in survey.order_excuses.items():
            why = reasons.get(name)
            if not excuse:
                yield from self._no_progress("an order could be served", name, truth.picked_at)
                if why and survey.is_contested(name):
                    excuse = Excuse.STOCK_CLAIMED
                elif why:
                    yield "an order could be served, and waits", name, 0
            elif not why and excuse == Excuse.NO_STOCK:
                yield "an order lacks stock, and does not say so", name, 0
            elif not why:
                yield from self._no_progress("an order gives no reason", name, truth.picked_at)
            if why and excuse:
                self.excused["order", name] = excuse
                if not claims.is_true(why, name):
                    yield f"an order gives a false reason, {why.cause.value}", name, 0

    def _of_transfers(self, claims):
        truth = self._truth
        for transfer in self._world.fleet.transfers:
            name, why = transfer.pallet, transfer.why
            target = None if transfer.target == NONE else transfer.target
            if not (excuse := self.survey.for_transfer(name, target)):
                yield from self._no_progress("a pallet could be moved", name, truth.handled_at)
            elif why or self.survey.standstill:
                self.excused["pallet", name] = excuse
                if why and not claims.is_true(why):
                    yield f"a transfer gives a false reason, {why.cause.value}", name, 0
            else:
                yield from self._no_progress("a transfer gives no reason", name, truth.handled_at)

    def _of_trips(self):
        truth, survey = self._truth, self.survey
        waiting = {a.agv for a in self._world.fleet.agvs if a.why.cause == "awaiting_charger"}
        for name, agv in truth.agvs.items():
            is_low = agv.battery <= self._world.settings.low_battery or name in waiting
            if name in truth.sent:
                what, excuse = "a sent AGV could go", survey.for_trip(name, {truth.sent[name].cell})
            elif is_low and not agv.is_charging:
                what, excuse = "a low AGV could charge", survey.for_charging(name)
            else:
                continue
            if excuse:
                self.excused["AGV", name] = excuse
            else:
                yield from self._no_progress(what, name, truth.handled_at)
