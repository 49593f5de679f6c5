"""Resolves conflicts by APCCDG or one of its baselines. The search settles what is left."""

from dataclasses import replace

from agv_fleet.solvers.routes.paper.adding_turns import needs_retiming, retimed, without_turns
from agv_fleet.solvers.routes.problem import Request, Routing
from agv_fleet.solvers.routes.resolvers.attempts import Attempts
from agv_fleet.solvers.routes.resolvers.splitting import split_at

_TIME_SHARE = 0.8
_HEAD_START_MARGINS = 5, 20, 80  # ticks before the first conflict that is left


def resolve(request: Request) -> Routing:
    if needs_retiming(request.problem.timing):
        routing = resolve(replace(request, problem=without_turns(request.problem)))
        return replace(routing, routes=retimed(request.problem, routing.routes))
    attempts, method = Attempts(request), request.settings.resolver
    if evolved := attempts.coevolve(method, request.budget.share(_TIME_SHARE)):
        if not evolved.conflicts:
            attempts.keep_best([attempts.found(evolved.routes(), method)])
        for margin in _HEAD_START_MARGINS:
            if not attempts.best:
                tick = evolved.conflicts[0].tick - margin
                problem, start = split_at(request.problem, evolved.routes(), tick).continued()
                planner = attempts.planner(problem, 0)
                attempts.keep_best([attempts.sweep(planner, 0, start, f"{method}, then search")])
    if not attempts.best:
        attempts.keep_best([attempts.sweep(attempts.planner(request.problem, 0), 0)])
    return attempts.result()
