"""Resolves conflicts by the search, on both cores. For `auto`, APCCDG gets a turn too."""

import time
from dataclasses import replace
from functools import partial

from agv_fleet.compute.budget import WORKERS, Budget, in_parallel
from agv_fleet.solvers.routes.paper.adding_turns import needs_retiming
from agv_fleet.solvers.routes.problem import HeadStart, Request, Routing, RoutingProblem
from agv_fleet.solvers.routes.resolvers.attempts import Attempts
from agv_fleet.solvers.routes.resolvers.splitting import Split, split_at
from agv_fleet.solvers.routes.search.goals import is_goal_problem, route_to_goals

_TRIES = 4  # to polish, for each stop; past this a fresh sweep gains more
_LIVE_TRIES = 1
_ITERATIONS_PER_TRY = 200
_APCCDG_SHARE = 0.1  # of one core's time
_MOST_STOPS_FOR_APCCDG = 2000  # past this it would not get through its first conflicts
_APCCDG_SET_UP_SECONDS = 0.0002  # for each stop
_ROUNDS_PER_TASK = 0.5  # of improvement: a small problem has no use for all of its time
_KEPT_SHARES = 0.2, 0.5, 0.7, 0.82  # of the makespan, in one series of improvements
_RESCHEDULING_SHARE = 0.015  # of the time, for rescheduling half of the tasks


def resolve(request: Request) -> Routing:
    if (
        not request.problem.is_live
        and is_goal_problem(request)
        and (routing := route_to_goals(request))
    ):
        return routing
    if request.problem.is_live:  # these routes are soon made again, so one sweep will do
        attempts = Attempts(request)
        attempts.keep_best([attempts.sweep(attempts.planner(request.problem, 0), _LIVE_TRIES)])
        return attempts.result()
    search = _Search(request)
    for found in in_parallel(search.first_routes, range(WORKERS)):
        search.attempts.keep_best(found)
    search.improve()
    return search.attempts.result()


class _Search:
    def __init__(self, request: Request) -> None:
        self._request, self._budget, self.attempts = request, request.budget, Attempts(request)
        self._tries = min(_TRIES, request.budget.iterations / _ITERATIONS_PER_TRY or _TRIES)
        self._quick_seconds = 0.0  # of a sweep with no polishing

    def first_routes(self, worker: int) -> list[Routing | None]:
        """Make a quick sweep, so that there is a plan, and then a polished one."""
        attempts, problem = self.attempts, self._request.problem
        planner, started = attempts.planner(problem, worker), time.monotonic()
        found = [attempts.sweep(planner, 0)]
        self._quick_seconds = time.monotonic() - started
        stops, share = len(problem.stops), self._budget.share(_APCCDG_SHARE)
        has_time = share.iterations or share.seconds > stops * _APCCDG_SET_UP_SECONDS
        # APCCDG knows no turns, so where they count it cannot win.
        may_win = (
            stops <= _MOST_STOPS_FOR_APCCDG and has_time and not needs_retiming(problem.timing)
        )
        if worker and found[0] and self._request.settings.resolver == "auto" and may_win:
            evolved = attempts.coevolve("apccdg", share)
            if evolved and not evolved.conflicts:
                found.append(attempts.found(evolved.routes(), "apccdg"))
        if found[0] and self._has_time():
            found.append(attempts.sweep(planner, self._tries))
        return found

    def improve(self) -> None:
        """Keep the start of the best routes and plan the rest again, over and over."""
        problem, tasks = self._request.problem, len(self._request.problem.tasks)
        most_rounds = len(_KEPT_SHARES) if self._budget.iterations else tasks
        for turn in range(int(min(_ROUNDS_PER_TASK * tasks, most_rounds))):
            if not self.attempts.best or not self._has_time():
                return
            share = _KEPT_SHARES[turn % len(_KEPT_SHARES)]
            if share == _KEPT_SHARES[0]:
                routes = self.attempts.best.routes
            split = self._rescheduled(split_at(problem, routes, int(share * routes.makespan)), turn)
            sweep_on = partial(self._continue, *split.continued())
            self.attempts.keep_best(in_parallel(sweep_on, range(2 * turn, 2 * turn + WORKERS)))

    def _rescheduled(self, split: Split, turn: int) -> Split:
        """Let the dispatcher share out the rest again, now that it is known who is late."""
        request, budget = self._request, self._budget
        if not request.reschedule or not split.rest:
            return split
        portion = (2 * len(split.rest) / len(request.problem.tasks)) ** 2
        seconds = min(budget.seconds * _RESCHEDULING_SHARE * portion, budget.seconds_left / 2)
        short = Budget(seconds, budget.iterations and 1 + int(budget.iterations * portion / 4))
        return replace(split, rest=request.reschedule(split.kept, split.rest, short, turn + 1))

    def _has_time(self) -> bool:
        return bool(self._budget.iterations) or self._budget.seconds_left > 2 * self._quick_seconds

    def _continue(self, problem: RoutingProblem, start: HeadStart, seed: int) -> Routing | None:
        return self.attempts.sweep(self.attempts.planner(problem, seed), self._tries, start)
