"""Turns tasks into routes by the chosen resolver, and checks them before anyone drives them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module

from agv_fleet.compute.budget import Budget
from agv_fleet.errors import PlanningError
from agv_fleet.model.messages import SolverReport
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.settings import RESOLVERS, Settings
from agv_fleet.model.work import Task, permits
from agv_fleet.solvers.routes.paper.rtsds import find_conflicts
from agv_fleet.solvers.routes.problem import Request, Reschedule, Routes, Routing, RoutingProblem

TIME_SHARE = 0.52  # of the time limit


def route_tasks(
    problem: RoutingProblem,
    settings: Settings,
    budget: Budget,
    reschedule: Reschedule | None = None,
) -> Routing:
    """Return the best routes found, or raise StuckError, which names what is in the way."""
    if not problem.starts:
        return Routing(Routes({}, []), "search")
    problem = replace(problem, parks_anywhere=settings.objective == "distance")
    resolver = import_module(f"agv_fleet.solvers.routes.resolvers.{RESOLVERS[settings.resolver]}")
    routing: Routing = resolver.resolve(Request(problem, settings, budget, reschedule))
    require_valid(problem, routing.routes)
    return routing


def require_valid(problem: RoutingProblem, routes: Routes) -> None:
    if conflicts := find_conflicts(problem.roads, list(routes.paths.values())):
        raise PlanningError(f"the routes hold a conflict, and are not used: {conflicts[0]}")
    _require_same_work(problem, [task for task, _, _ in routes.tasks])


def report_of(routing: Routing, timing: Timing, settings: Settings) -> SolverReport:
    makespan = timing.in_set_ticks(routing.routes.makespan, settings)
    return SolverReport(
        "routes", routing.resolver, routing.history, makespan, routing.conflicts_by_kind
    )


def _require_same_work(problem: RoutingProblem, routed: Sequence[Task]) -> None:
    """Routing may change who does a task and where it ends, but only as the task allows."""

    def terms(task: Task) -> object:
        dwell = problem.timing.dwell_ticks(task)
        return task.kind, task.job, task.pallet, dwell, task.agvs, task.stations

    if Counter(map(terms, routed)) != Counter(map(terms, problem.tasks)):
        raise PlanningError("the routes are not for the tasks that were assigned, and are not used")
    for task in routed:
        station = int(problem.floor.station_of[task.target])
        if not permits(task.agvs, task.agv) or not permits(task.stations, station):
            raise PlanningError(f"the routes break a task's limits, and are not used: {task}")
