"""The one way in which a plan that is being driven changes. The traffic manager calls it.

A new order, a charge, a stall, a blocked cell, a sent AGV and a restart all come as a `Repair`:

1. The tasks are fitted to the floor as it is (`mending.py`).
2. Those that are unchanged keep their routes. The others are searched among these, and an AGV is
   moved only if it is in their way.
3. Only where that finds no way is the whole fleet routed afresh.

A first plan is the repair of an empty one, which is given more time.
"""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from agv_fleet.compute.budget import Budget
from agv_fleet.errors import PlanningError
from agv_fleet.model.messages import JobList, SolverReport
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.settings import RESOLVERS, Settings
from agv_fleet.model.work import Task
from agv_fleet.solvers.routes.insertion import Inserter
from agv_fleet.solvers.routes.kept_plan import KeptPlan
from agv_fleet.solvers.routes.problem import Routing, RoutingProblem, StuckError
from agv_fleet.solvers.routes.release import PlannedStep, steps_of
from agv_fleet.solvers.routes.routing import TIME_SHARE, report_of, require_valid, route_tasks
from agv_fleet.solvers.schedule.mending import mend_tasks
from agv_fleet.solvers.schedule.paper.rescheduling import rescheduler_for

_LOG = logging.getLogger("agv_fleet.traffic_manager")
_MOST_STUCK = 3  # tasks that are left out one by one, before all that follow them are too


@dataclass(frozen=True, eq=False)
class Repair:
    """A request, in data of its own, so that it can be solved in another thread."""

    problem: RoutingProblem  # the floor and the AGVs at the frontier, with no tasks
    outlook: Outlook  # the pallets there, and who may work
    jobs: JobList
    plan: KeptPlan  # the steps beyond the frontier
    tasks: Sequence[Task] = ()  # that the dispatcher has assigned
    keeps_tasks: bool = True  # the plan's own come before those, and are not replaced by them
    empty_trips: Sequence[Task] = ()  # to chargers, and of sent AGVs
    rerouted: Collection[str] = ()  # the AGVs that need a new route, even for the same tasks
    urgent: Collection[str] = ()  # the sent AGVs that must get a route now, or say why not


@dataclass(frozen=True)
class Repaired:
    steps: Sequence[PlannedStep] = ()  # in place of the plan's
    stuck: Sequence[StuckError] = ()  # the tasks that are left out, since they have no way
    report: SolverReport | None = None
    is_afresh: bool = False  # no route was kept
    refusal: str = ""  # why there are no steps, so that the plan stays as it was


class Repairer:
    """It keeps its distance fields from one repair to the next, so use it in one thread."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._inserter = settings, Inserter(settings)

    def repair(self, request: Repair) -> Repaired:
        try:
            return self._repair(request) if request.problem.starts else Repaired()
        except PlanningError as error:
            return Repaired(refusal=str(error))
        except Exception as error:  # whatever was assigned, the fleet must go on with its old plan
            _LOG.exception("the plan could not be repaired")
            return Repaired(refusal=repr(error))

    def _repair(self, request: Repair) -> Repaired:
        own = [r.task for r in request.plan.tasks if r.task.carries] if request.keeps_tasks else []
        work = self._mended(request, [*own, *request.tasks])
        # Work comes before a top-up, and a pallet must be put down before any trip.
        busy, agvs = {task.agv for task in work}, request.outlook.agvs
        unfree = {agv for agv in busy if not agvs[agv].finishing} | {*request.problem.loaded} - busy
        trips = [task for task in request.empty_trips if task.agv not in unfree]
        staying = set(request.problem.staying) - busy
        problem = replace(request.problem, tasks=[*work, *trips], staying=staying)
        if problem.is_live and (found := self._around(problem, request.plan, request)):
            return found
        return self._afresh(problem, request)

    def _around(self, problem: RoutingProblem, plan: KeptPlan, request: Repair) -> Repaired | None:
        """Route the affected tasks among the routes that stay."""
        settings = self._settings
        same, new = plan.unaffected(problem, request.rerouted)
        if RESOLVERS[settings.resolver] != "by_search" and any(task.carries for task in new):
            return None  # the paper's resolvers take the whole fleet at once
        budget = settings.budget(TIME_SHARE, live=True)
        if (
            found := self._inserter.insert(problem, plan, same, new, request.urgent, budget)
        ) is None:
            return None
        require_valid(replace(problem, tasks=found.tasks), found.routes)
        report = report_of(Routing(found.routes, "search"), problem.timing, settings)
        return Repaired(steps_of(found.routes, problem.starts), found.stuck, report)

    def _afresh(self, problem: RoutingProblem, request: Repair) -> Repaired:
        """The resolver knows no trips that pass their goals, so those are added afterwards."""
        passing = [task for task in problem.tasks if task.trip.passes]
        tasks, stuck = [task for task in problem.tasks if not task.trip.passes], list[StuckError]()
        budget = self._settings.budget(TIME_SHARE, live=problem.is_live)
        while True:
            try:
                routing = self._route(replace(problem, tasks=tasks), request.outlook, budget)
                break
            except StuckError as error:
                at = tasks.index(error.task) if error.task in tasks else 0
                stuck.append(error)
                rest = [*tasks[:at], *(tasks[at + 1 :] if len(stuck) < _MOST_STUCK else ())]
                trips = [task for task in rest if task in request.empty_trips]
                tasks = [*self._mended(request, [t for t in rest if t not in trips]), *trips]
        steps = steps_of(routing.routes, problem.starts)
        if passing:
            problem = replace(problem, tasks=[*(t for t, _, _ in routing.routes.tasks), *passing])
            if added := self._around(problem, KeptPlan.of(steps), replace(request, rerouted=())):
                steps, stuck = list(added.steps), [*stuck, *added.stuck]
        return Repaired(steps, stuck, report_of(routing, problem.timing, self._settings), True)

    def _route(self, problem: RoutingProblem, outlook: Outlook, budget: Budget) -> Routing:
        """A first plan has the time to share out its later tasks again, as it sees who is late."""
        settings, reschedule = self._settings, None
        if not problem.is_live and not problem.loaded:
            outlook = replace(outlook, number=0)
            reschedule = rescheduler_for(problem.floor, outlook, problem.tasks, settings)
        return route_tasks(problem, settings, budget, reschedule)

    def _mended(self, request: Repair, tasks: Sequence[Task]) -> list[Task]:
        floor, timing, work = request.problem.floor, request.problem.timing, [(t, 0) for t in tasks]
        return mend_tasks(floor, request.outlook, request.jobs, timing, work).tasks if work else []
