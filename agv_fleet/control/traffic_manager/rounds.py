"""The router's runs. Each holds data of its own, so that it can be solved in another thread."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from agv_fleet.errors import PlanningError
from agv_fleet.messages import Assignment, SolverReport
from agv_fleet.settings import Settings
from agv_fleet.traffic.amending import Amender
from agv_fleet.traffic.frontier import Frontier
from agv_fleet.traffic.kept_plan import KeptPlan
from agv_fleet.traffic.problem import Request, Reschedule, Routing, RoutingProblem, StuckError
from agv_fleet.traffic.release import PlannedStep, steps_of
from agv_fleet.traffic.routing import TIME_SHARE, report_of, route_tasks
from agv_fleet.warehouse.work import Task

_AMENDING_SHARE = 0.2  # of the time limit, after the other tasks are routed


@dataclass(frozen=True)
class NewRoutes:
    steps: list[PlannedStep]
    report: SolverReport | None = None
    stuck: Sequence[StuckError] = ()  # the trips that are left out, and will not find a way


@dataclass(frozen=True)
class PassingTrips:
    """Those of the sent AGVs that go on. They are added to the routes of all other work."""

    amender: Amender
    tasks: Sequence[Task]
    urgent: Collection[str]  # the AGVs that must get a route now, or say why not

    def added_to(
        self, problem: RoutingProblem, kept: KeptPlan, budget_share: float, settings: Settings
    ) -> NewRoutes:
        budget = settings.budget(budget_share, live=True)
        found = self.amender.amend(replace(problem, tasks=self.tasks), kept, self.urgent, budget)
        steps = steps_of(found.routes, problem.starts)
        kept.require_same_work(steps)
        return NewRoutes(steps, stuck=found.stuck)


@dataclass(frozen=True, eq=False)
class RoutingRound:
    """Routes an assignment from the frontier: afresh, unless `reroute` keeps some routes."""

    assignment: Assignment
    frontier: Frontier
    problem: RoutingProblem
    reschedule: Reschedule | None
    began_at_rest: bool
    trips: PassingTrips
    reroute: Callable[[Request], Routing] | None

    def solve(self, settings: Settings) -> NewRoutes | PlanningError:
        budget = settings.budget(TIME_SHARE, live=self.assignment.live)
        try:
            routing = route_tasks(self.problem, settings, budget, self.reschedule, self.reroute)
        except PlanningError as error:
            return error
        found = NewRoutes(steps_of(routing.routes, self.frontier.starts))
        if self.trips.tasks:
            found = self.trips.added_to(
                self.problem, KeptPlan.of(found.steps), _AMENDING_SHARE, settings
            )
        return replace(found, report=report_of(routing, self.problem.timing, settings))


@dataclass(frozen=True, eq=False)
class AmendingRound:
    """Routes only the sent AGVs that have no route, and those in their way."""

    frontier: Frontier
    problem: RoutingProblem
    kept: KeptPlan
    trips: PassingTrips

    def solve(self, settings: Settings) -> NewRoutes:
        return self.trips.added_to(self.problem, self.kept, TIME_SHARE, settings)


Round = RoutingRound | AmendingRound
