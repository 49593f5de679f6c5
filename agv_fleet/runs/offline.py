"""Plans a whole scenario ahead: chooses pallets, schedules AGVs and routes them, with no ROS."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from agv_fleet.compute.budget import Budget
from agv_fleet.errors import PlanningError
from agv_fleet.model.layout.passages import find_passages
from agv_fleet.model.messages import SolverReport, Zoning
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import AgvPlace, Outlook
from agv_fleet.model.plans.pick_rules import StationRules
from agv_fleet.model.plans.plan import Plan, PlanPick, PlanTask
from agv_fleet.model.plans.rules import find_violations
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.model.words import in_words
from agv_fleet.model.work import Job
from agv_fleet.runs.statistics import judged_by, plan_statistics, plan_zones
from agv_fleet.solvers.pallets.paper import plan as pallet_plan
from agv_fleet.solvers.routes.problem import Routes, RoutingProblem
from agv_fleet.solvers.routes.routing import report_of, route_tasks
from agv_fleet.solvers.schedule.paper import batches as schedule
from agv_fleet.solvers.schedule.paper.rescheduling import rescheduler_for

Progress = Callable[[str, float], None]  # the stage, and the fraction done of all work
_CUT_OFF = Cause.NO_ROUTE, Cause.NO_WAY_TO_RECYCLING
# A tick is long beside a round of planning, so the plan loses nothing to the solvers' time.
_REHEARSAL = {"tick_seconds": 1.0, "live_time_limit": 0.5, "confirm_picks": False}
_REHEARSAL |= {"keep_empty_pallets": False}  # the floor rules have an emptied pallet recycled
_REHEARSAL |= {"delay_probability": 0.0, "battery_drain": 0.0, "give_up_after": 60.0}
_CHECKING_SHARE = 0.04  # of the time limit, kept back for assembling and checking the plan


def plan_scenario(
    scenario: Scenario, settings: Settings, progress: Progress = lambda *_: None
) -> Plan:
    """Return a plan that has passed the rules, or raise PlanningError."""
    scenario = scenario.in_ticks(settings.tick_seconds)
    # The paper's stages know all orders at once, and no pickers, slots or turns.
    if scenario.terms or settings.line_ticks or settings.station_slots or settings.has_figures:
        plan = _rehearsed(scenario, settings, progress)
    else:
        run = _Run(scenario, settings, progress)
        while run.plan_wave():
            pass
        plan = run.plan()
    plan = replace(plan, statistics={**plan.statistics, **judged_by(settings)})
    if violations := find_violations(scenario, plan, StationRules.of(settings)):
        raise PlanningError(
            f"the plan that was found is not valid, and is not used: {violations[0]}"
        )
    return plan


def _rehearsed(scenario: Scenario, settings: Settings, progress: Progress) -> Plan:
    """Let the live controllers drive AGVs that never fail, and take what they did as the plan."""
    from agv_fleet.runs.virtual import record_run  # slow to import, and most plans do without

    faultless = settings.changed(**_REHEARSAL)
    if settings.has_figures:  # they are in seconds, so a tick must keep its length
        faultless = faultless.changed(tick_seconds=settings.tick_seconds)
    return record_run(scenario, faultless, lambda done: progress("Serving the orders", done))


class _Run:
    def __init__(self, scenario: Scenario, settings: Settings, progress: Progress) -> None:
        self._scenario, self._settings, self._progress = scenario, settings, progress
        self._budget = settings.budget(1 - _CHECKING_SHARE)
        self._outlook = Outlook.at_start(scenario)
        self._orders = dict(scenario.orders)
        self._stock = {name: Counter(pallet.contents) for name, pallet in scenario.pallets.items()}
        self._routes = Routes({agv: np.array([cell]) for agv, cell in scenario.agvs.items()}, [])
        self._jobs: dict[int, Job] = {}
        self._unserved: dict[str, Reason] = {}
        self._zonings: list[Zoning] = []
        self._reports: list[SolverReport] = []

    def plan_wave(self) -> bool:
        """Plan all that can be reached. Return whether that uncovered pallets that others hid."""
        floor, settings, outlook = self._scenario.floor, self._settings, self._outlook
        backlog = pallet_plan.Backlog(
            self._orders, self._stock, len(self._jobs) + 1, len(self._zonings) + 1
        )
        first, second = pallet_plan.TIME_SHARE, pallet_plan.TIME_SHARE + schedule.TIME_SHARE
        chosen = pallet_plan.plan_pallets(
            floor, outlook, backlog, settings, self._stage("Choosing pallets", 0, first)
        )
        self._unserved = chosen.refused
        if not chosen.jobs:
            return False
        dispatch = schedule.schedule_jobs(
            floor, outlook, chosen.jobs, settings, self._stage("Scheduling AGVs", first, second)
        )
        if left := {job.id for job in chosen.jobs} - {task.job for task in dispatch.tasks}:
            pallet = next(job.pallet for job in chosen.jobs if job.id in left)
            raise PlanningError(
                f"no AGV can bring pallet {pallet} from "
                f"{floor.label(outlook.pallets[pallet].cell)} to a dock"
            )
        problem = RoutingProblem(
            floor, outlook.agvs, dispatch.tasks, Timing.of(settings), passages=outlook.passages
        )
        reschedule = rescheduler_for(floor, outlook, dispatch.tasks, settings)
        routing = route_tasks(
            problem, settings, self._stage("Resolving conflicts", second, 1), reschedule
        )
        self._zonings += dispatch.zonings
        self._reports += [
            SolverReport("pallets", "ns-sa", chosen.history),
            SolverReport("schedule", "ns-sa", dispatch.history, dispatch.makespan),
            report_of(routing, problem.timing, settings),
        ]
        self._book(chosen.jobs, routing.routes)
        cut_off = any(reason.cause in _CUT_OFF for reason in self._unserved.values())
        return cut_off and self._outlook.passages != outlook.passages

    def plan(self) -> Plan:
        floor, timed = self._scenario.floor, sorted(self._routes.tasks, key=lambda item: item[1])
        points = [floor.point(cell) for cell in range(floor.size)]
        return Plan(
            paths={
                agv: [points[cell] for cell in path.tolist()]
                for agv, path in self._routes.paths.items()
            },
            tasks=[
                PlanTask(task.kind, task.pallet, task.agv, lift, drop) for task, lift, drop in timed
            ],
            picks=[
                PlanPick(
                    index, pick.order, pick.sku, pick.quantity, drop + self._settings.pick_ticks
                )
                for index, (task, _, drop) in enumerate(timed)
                if task.presents
                for pick in self._jobs[task.job].picks
            ],
            unserved={order: in_words(why, floor) for order, why in self._unserved.items()},
            zones=plan_zones(floor, self._zonings),
            statistics=plan_statistics(self._reports),
        )

    def _stage(self, name: str, start: float, end: float) -> Budget:
        def report(fraction: float) -> None:
            by_clock = self._budget.spent(0)
            self._progress(
                name, start + (end - start) * fraction if self._budget.iterations else by_clock
            )

        report(0)
        return replace(self._budget.share((end - start) / (1 - start)), on_progress=report)

    def _book(self, jobs: list[Job], routes: Routes) -> None:
        """Add a wave, which starts once all AGVs of the one before are at rest."""
        for job in jobs:
            self._jobs[job.id] = job
            for pick in job.picks:
                self._stock[job.pallet][pick.sku] -= pick.quantity
        self._orders = {name: self._orders[name] for name in self._unserved}
        start = max(map(len, self._routes.paths.values())) - 1
        paths = {
            agv: np.concatenate(
                [np.pad(path, (0, start + 1 - len(path)), "edge"), routes.paths[agv][1:]]
            )
            for agv, path in self._routes.paths.items()
        }
        tasks = [(task, start + lift, start + drop) for task, lift, drop in routes.tasks]
        self._routes = Routes(paths, self._routes.tasks + tasks)
        after = self._outlook.after(routes.tasks)
        agvs = {agv: AgvPlace(int(path[-1])) for agv, path in paths.items()}
        passages = (
            find_passages(self._scenario.floor, after.occupied)
            if self._unserved
            else after.passages
        )
        self._outlook = Outlook(agvs, after.pallets, passages=passages)
