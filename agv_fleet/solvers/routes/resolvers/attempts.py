"""Runs the search and the co-evolution for a resolver, and keeps the best routes that they find."""

import time
from collections.abc import Iterable
from dataclasses import replace

from agv_fleet.compute.budget import Budget
from agv_fleet.model.settings import Settings
from agv_fleet.solvers.routes.lanes import guide_for
from agv_fleet.solvers.routes.paper.apccdg import Coevolution
from agv_fleet.solvers.routes.paper.paths import shortest_paths
from agv_fleet.solvers.routes.problem import (
    HeadStart,
    Request,
    Routes,
    Routing,
    RoutingProblem,
    StuckError,
)
from agv_fleet.solvers.routes.search.planner import SearchPlanner
from agv_fleet.solvers.routes.search.workspace import Prices

_PRICES = {
    "makespan": Prices(tick=4, move=1, most_slip=8, urgency=24),
    "distance": Prices(tick=1, move=16, most_slip=40),
}


def prices_for(settings: Settings, *, is_live: bool) -> Prices:
    prices = _PRICES[settings.objective]
    # Where distance counts, a gap is worth a wait but no detour, which takes two moves.
    most = settings.spacing if settings.objective == "makespan" else 1
    prices = replace(prices, closeness=min(settings.spacing, most))
    return replace(prices, urgency=0) if is_live else prices


class Attempts:
    def __init__(self, request: Request) -> None:
        self._request = request
        self._prices = prices_for(request.settings, is_live=request.problem.is_live)
        self._guide = guide_for(request.problem, self._prices, request.settings.seed)
        self._stuck: list[StuckError] = []
        self._evolved: Coevolution | None = None
        self._first_seconds = 0.0
        self.best: Routing | None = None

    def result(self) -> Routing:
        """Return the best routes, or raise why the first attempt found none."""
        if self.best is None:
            raise self._stuck[0]
        best = replace(self.best, first_seconds=self._first_seconds)
        if evolved := self._evolved:
            return replace(best, history=evolved.history, conflicts_by_kind=evolved.kinds_at_first)
        return best

    def keep_best(self, found: Iterable[Routing | None]) -> None:
        routings = filter(None, [self.best, *found])
        self.best = min(routings, key=lambda routing: self._rank(routing.routes), default=None)

    def planner(self, problem: RoutingProblem, seed: int) -> SearchPlanner:
        seeds = self._request.settings.seed, seed
        return SearchPlanner(problem, self._prices, *seeds, guide=self._guide)

    def sweep(
        self,
        planner: SearchPlanner,
        tries: float,
        start: HeadStart | None = None,
        name: str = "search",
    ) -> Routing | None:
        try:
            routes = planner.sweep(self._request.budget, tries, start)
        except StuckError as error:
            self._stuck.append(error)
            return None
        return self.found(routes, name) if routes else None

    def coevolve(self, method: str, budget: Budget) -> Coevolution | None:
        problem = self._request.problem
        if (layout := shortest_paths(problem)) is None:
            return None
        self._evolved = Coevolution(problem, layout, method, self._request.settings.seed)
        self._evolved.resolve(budget)
        return self._evolved

    def found(self, routes: Routes, name: str) -> Routing:
        self._first_seconds = self._first_seconds or time.monotonic() - self._request.budget.started
        return Routing(routes, name)

    def _rank(self, routes: Routes) -> tuple[float, int]:
        """A tick of makespan counts as much as four moves of each AGV."""
        if self._request.settings.objective == "distance":
            return routes.distance, routes.makespan
        driving = self._request.problem.timing.usual_ticks(routes.distance)
        if self._request.problem.is_live:
            finishes = {task.agv: drop for task, _, drop in routes.tasks}
            return sum(finishes.values()) + driving / 4, routes.distance
        return routes.makespan + driving / len(routes.paths) / 4, routes.distance
