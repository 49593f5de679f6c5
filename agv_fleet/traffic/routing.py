"""Turns tasks into routes with no conflict, by the chosen resolver."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from agv_fleet.compute.budget import WORKERS, Budget, in_parallel
from agv_fleet.errors import PlanningError
from agv_fleet.settings import Settings
from agv_fleet.traffic.coevolution.paths import shortest_paths
from agv_fleet.traffic.coevolution.resolver import Coevolution
from agv_fleet.traffic.problem import Routes, RoutingProblem, StuckError
from agv_fleet.traffic.rtsds import find_conflicts
from agv_fleet.traffic.search.planner import MOST_TRIES, SearchPlanner
from agv_fleet.traffic.search.workspace import Prices

TIME_SHARE = 0.3  # of the time limit
_PRICES = {
    "makespan": Prices(tick=4, move=1, most_slip=8),
    "distance": Prices(tick=1, move=16, most_slip=40),
}
_APCCDG_SHARE = 0.3  # of one core's time, in `auto`
_MOST_STOPS_FOR_APCCDG = 2000  # in `auto`; past this it would not get through its first conflicts
_ITERATIONS_PER_TRY = 100
_MOST_SWEEPS_PER_STOP = 0.2
_HEAD_START_MARGINS = 5, 20, 80


@dataclass
class Routing:
    routes: Routes
    resolver: str  # the one whose routes these are
    history: list[int]  # the conflicts left after each round of co-evolution, where that ran
    conflicts_by_kind: list[int]  # before its first round


def route_tasks(problem: RoutingProblem, settings: Settings, budget: Budget) -> Routing:
    """Return the best routes found. Raises StuckError, naming what is in the way, if there are none."""
    if not problem.starts:
        return Routing(Routes({}, []), "search", [], [])
    race = _Race(problem, settings, budget)
    if settings.resolver in ("auto", "search"):
        in_parallel(race.search, range(WORKERS))
    else:
        race.coevolve(settings.resolver, race.planner(0), budget.share(0.8), settle=True)
        if not race.results:
            race.search(0)
    if not race.results:
        raise race.stuck[0]
    _, winner, routes = min(race.results, key=lambda result: (race.rank(result[2]), result[0]))
    if conflicts := find_conflicts(problem.roads, list(routes.paths.values())):
        raise PlanningError(
            f"the routes from {winner} hold a conflict, and are not used: {conflicts[0]}"
        )
    return Routing(routes, winner, race.history, race.conflicts_by_kind)


class _Race:
    def __init__(self, problem: RoutingProblem, settings: Settings, budget: Budget) -> None:
        self._problem, self._settings, self._budget = problem, settings, budget
        self._stops = len(problem.stops)
        self.results: list[tuple[int, str, Routes]] = []  # each with its worker, to break ties
        self.stuck: list[StuckError] = []
        self.history: list[int] = []
        self.conflicts_by_kind: list[int] = []

    def rank(self, routes: Routes) -> tuple[int, int]:
        by_distance = self._settings.objective == "distance"
        return (
            (routes.distance, routes.makespan)
            if by_distance
            else (routes.makespan, routes.distance)
        )

    def planner(self, worker: int) -> SearchPlanner:
        return SearchPlanner(
            self._problem, _PRICES[self._settings.objective], self._settings.seed, worker
        )

    def search(self, worker: int) -> None:
        """Make a quick sweep, so that there is a plan, and then polished ones while time lasts."""
        budget, planner, started = self._budget, self.planner(worker), time.monotonic()
        if not self._enter(worker, "search", lambda: planner.sweep(budget, 0)):
            return
        quick = time.monotonic() - started
        if (
            worker == 1
            and self._settings.resolver == "auto"
            and self._stops <= _MOST_STOPS_FOR_APCCDG
        ):
            self.coevolve("apccdg", planner, budget.share(_APCCDG_SHARE), settle=False)
        tries = (
            min(MOST_TRIES, budget.iterations / _ITERATIONS_PER_TRY)
            if budget.iterations
            else MOST_TRIES
        )
        for _ in range(1 if budget.iterations else 1 + int(_MOST_SWEEPS_PER_STOP * self._stops)):
            if budget.iterations or budget.seconds_left > 1.5 * quick:
                self._enter(worker, "search", lambda: planner.sweep(budget, tries))

    def coevolve(
        self, method: str, planner: SearchPlanner, budget: Budget, *, settle: bool
    ) -> None:
        """With `settle`, the search takes over from just before the first conflict that is left."""
        if (layout := shortest_paths(self._problem)) is None:
            return
        resolver = Coevolution(self._problem, layout, method, self._settings.seed)
        resolver.resolve(budget)
        self.history, self.conflicts_by_kind = resolver.history, resolver.kinds_at_first
        if not resolver.conflicts:
            self.results.append((WORKERS, method, resolver.routes()))
        elif settle:
            any(
                self._enter(
                    0, f"{method}, then search", lambda s=start: planner.sweep(self._budget, 0, s)
                )
                for start in map(resolver.head_start, _HEAD_START_MARGINS)
            )

    def _enter(self, worker: int, name: str, attempt: Callable[..., Routes | None]) -> bool:
        try:
            routes = attempt()
        except StuckError as error:
            self.stuck.append(error)
            return False
        if routes:
            self.results.append((worker, name, routes))
        return routes is not None
