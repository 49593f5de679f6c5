"""What the supervisor and an operator's commands tell the traffic manager, which acts on them."""

from dataclasses import dataclass

from agv_fleet.solvers.routes.release import PlannedStep


@dataclass(frozen=True)
class Advanced:
    """An AGV has done a step."""

    step: PlannedStep
    next_in_line: str | None  # for the cell that it left


@dataclass(frozen=True)
class OutOfSteps:
    """An AGV has done the last step of its plan."""


@dataclass(frozen=True)
class CommandDue:
    """An AGV must be sent its command, for the first time or again."""

    agv: str


@dataclass(frozen=True)
class VehicleChanged:
    """Whether an AGV can drive or work, or where it may be, may have changed."""

    agv: str


@dataclass(frozen=True)
class CellsChanged:
    """A cell was closed or reopened."""


@dataclass(frozen=True)
class WorkChanged:
    """Some tasks of the plan may no longer be wanted."""


@dataclass(frozen=True)
class PlanVoided:
    """The plan counts on an AGV's steps or a free cell that it no longer has, so it is unsafe."""


Event = (
    Advanced | OutOfSteps | CommandDue | VehicleChanged | CellsChanged | WorkChanged | PlanVoided
)


def changed(*agvs: str) -> list[Event]:
    """Return the events for AGVs whose condition has changed in a way that they must hear of."""
    return [event for agv in agvs for event in (VehicleChanged(agv), CommandDue(agv))]
