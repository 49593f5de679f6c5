"""The states that replanning goes through. docs/architecture.md draws them."""

from enum import Enum, auto


class Phase(Enum):
    FOLLOWING = auto()  # the fleet drives its plan, or rests at the end of it
    EXTENDING = auto()  # routes are being made that add new tasks to the plan
    AMENDING = auto()  # routes are being made for sent AGVs, and other routes are mostly kept
    AWAITING_TASKS = auto()  # work was handed back, and the dispatcher has yet to answer
    REBUILDING = auto()  # routes are being made for its answer
    RUNNING_OUT = auto()  # no routes were found, so the fleet drives what is left of the old plan


class Trigger(Enum):
    ASSIGNED = auto()  # an assignment is taken up
    SENT = auto()  # AGVs have goals that the plan lacks
    ROUTED = auto()
    STUCK = auto()
    DISTURBED = auto()  # the plan no longer holds, and some AGV needs new routes
    DISTURBED_AT_REST = auto()  # the same, though none does


TRANSITIONS = {
    (Phase.FOLLOWING, Trigger.ASSIGNED): Phase.EXTENDING,
    (Phase.FOLLOWING, Trigger.DISTURBED_AT_REST): Phase.FOLLOWING,
    (Phase.FOLLOWING, Trigger.SENT): Phase.AMENDING,
    (Phase.AMENDING, Trigger.ROUTED): Phase.FOLLOWING,
    (Phase.EXTENDING, Trigger.ROUTED): Phase.FOLLOWING,
    (Phase.EXTENDING, Trigger.STUCK): Phase.RUNNING_OUT,
    (Phase.AWAITING_TASKS, Trigger.ASSIGNED): Phase.REBUILDING,
    (Phase.REBUILDING, Trigger.ROUTED): Phase.FOLLOWING,
    (Phase.REBUILDING, Trigger.STUCK): Phase.RUNNING_OUT,
    **{(phase, Trigger.DISTURBED): Phase.AWAITING_TASKS for phase in Phase},
}
