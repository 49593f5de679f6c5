"""Chooses what happens to a fleet, and when."""

import itertools
import math

from support.faults import computer_faults, floor_faults, requests
from support.faults.desk import REFUSALS, Desk

EVENTS = requests.EVENTS | floor_faults.EVENTS | computer_faults.EVENTS  # each with its weight
_LONGEST_WAIT_SECONDS = 40


class Storm:
    """Half of the storms have only a few kinds of event.

    With every kind, something is nearly always broken, and that would excuse the fleet.
    """

    def __init__(self, truth, rng, only=()):
        self.truth, self.world, self.rng, self.desk = truth, truth.world, rng, Desk(truth)
        self.skus = sorted(truth.total_stock())
        self.map_cells = truth.floor.kinds.nonzero()[0].tolist()
        events = list(EVENTS)
        if rng.random() < 0.5:
            events = rng.sample(events, rng.randint(1, 4))
            if rng.random() < 0.5:
                events.append(rng.choice(list(computer_faults.EVENTS)))
            events.append(requests.add_order)
        self._events = [event for event in EVENTS if event.__name__ in only] or events
        self._lasting_share = rng.choice([0, 0.25, 0.5])
        self._numbers = itertools.count(1)
        self._pending = 0

    @property
    def is_over(self):
        """Whether all that was to end by itself has ended."""
        ends = (t for a in self.truth.agvs.values() for t in (a.stalled_until, a.silent_until))
        return not self._pending and not any(self.world.now < end < math.inf for end in ends)

    def strike(self):
        (event,) = self.rng.choices(self._events, [EVENTS[event] for event in self._events])
        self.truth.tell(event.__name__.replace("_", " "))
        self.do(event, self)
        self.world.answer_now()

    def do(self, action, *arguments):
        """The fleet may say no, as to cancelling an order that is done."""
        try:
            action(*arguments)
        except REFUSALS as refusal:
            self.truth.tell(f"  refused: {refusal}")

    def later(self, seconds, action, *arguments):
        def act():
            self._pending -= 1
            self.do(action, *arguments)

        self._pending += 1
        self.world.later(seconds, act)

    def once(self, condition, action, *arguments, waited=0):
        """Act as soon as the condition holds, unless that takes too long."""
        if condition():
            action(*arguments)
        elif waited < _LONGEST_WAIT_SECONDS:
            self.later(1, lambda: self.once(condition, action, *arguments, waited=waited + 1))

    def a_while(self):
        """Return some seconds, or for ever: until the repairs."""
        is_lasting = self.rng.random() < self._lasting_share
        return math.inf if is_lasting else self.rng.uniform(2, _LONGEST_WAIT_SECONDS)

    def after_a_while(self, action, *arguments):
        if (seconds := self.a_while()) < math.inf:
            self.truth.tell(f"  for {seconds:.1f} s")
            self.later(seconds, action, *arguments)

    def any_agv(self):
        self.truth.tell(f"  AGV {(name := self.rng.choice(sorted(self.truth.agvs)))}")
        return self.truth.agvs[name]

    def new_name(self):
        return f"new{next(self._numbers)}"
