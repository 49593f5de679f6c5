"""APCCDG, CCRG and the plain GA: rounds of grouping the paths in conflict and evolving each group.

A delay shifts all that comes after it, so each round takes only the earliest conflicts.
"""

import random
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix, csgraph

from agv_fleet.compute.arrays import NONE, Ints, records
from agv_fleet.compute.budget import Budget
from agv_fleet.compute.rng import new_rng
from agv_fleet.model.plans.conflicts import ConflictKind
from agv_fleet.solvers.routes.paper import population
from agv_fleet.solvers.routes.paper.operators import evolve
from agv_fleet.solvers.routes.paper.paths import MOST_DELAY, Gene, Layout, lay_all
from agv_fleet.solvers.routes.paper.rtsds import Conflict, listed_conflicts, new_rtsds, scan_all
from agv_fleet.solvers.routes.problem import Routes, RoutingProblem

POPULATION, GENERATIONS = 100, 100
_SIZE_RANGE = 10, 400
# In ticks: of the conflicts that a round takes, and of those that it must not cause.
_WINDOW, _LOOKAHEAD = 6, 14
_PATIENCE = 2, 8  # generations without gain: with no conflict left, and with some
_FRUITLESS_ROUNDS = 400
_ROUNDS_BEFORE_RETREAT, _RETREAT_TICKS = 20, 12
_MOST_LISTED = 4096


@dataclass(frozen=True)
class _Group:
    paths: set[int]
    size: int


class Coevolution:
    """`method` is apccdg, ccrg or ga."""

    def __init__(self, problem: RoutingProblem, layout: Layout, method: str, seed: int) -> None:
        self._problem, self._layout, self._method = problem, layout, method
        self._rtsds = new_rtsds(problem.roads, layout.tracks, _MOST_LISTED)
        self._rng, self._random = new_rng(seed), random.Random(seed)
        self._ticks = 0
        self.history: list[int] = []  # the number of conflicts, round by round
        self.conflicts = self._detect()
        self.kinds_at_first = [sum(c.kind == kind for c in self.conflicts) for kind in ConflictKind]

    @property
    def total_delay(self) -> int:
        genes = self._layout.genes
        return int((genes["start_delay"] + genes["wait"] + 2 * genes["sidesteps"]).sum())

    def resolve(self, budget: Budget) -> None:
        """Run until no conflict is left, the budget is spent, or the first one will not budge."""
        farthest, best, fruitless = -1, self._layout.genes.copy(), 0
        while (
            self.conflicts and fruitless < _FRUITLESS_ROUNDS and budget.spent(len(self.history)) < 1
        ):
            first = self.conflicts[0].tick
            fruitless += 1
            if first > farthest:
                farthest, best, fruitless = first, self._layout.genes.copy(), 0
            if fruitless and fruitless % _ROUNDS_BEFORE_RETREAT == 0:
                self._forget_from(first - _RETREAT_TICKS * self._random.randint(1, 4))
                continue
            earliest = [conflict for conflict in self.conflicts if conflict.tick < first + _WINDOW]
            for group in self._groups(earliest, fruitless % _ROUNDS_BEFORE_RETREAT):
                self._evolve(
                    group, first + self._random.randint(_WINDOW, _WINDOW + _LOOKAHEAD), budget
                )
                if lay_all(self._layout) >= self._layout.tracks.shape[1] - MOST_DELAY:
                    fruitless = _FRUITLESS_ROUNDS
                    break
            self.conflicts = self._detect()
        if (self.conflicts and self.conflicts[0].tick < farthest) or fruitless == _FRUITLESS_ROUNDS:
            self._layout.genes[:] = best
            self.conflicts = self._detect()

    def routes(self) -> Routes:
        stops, paths = self._problem.stops.copy(), self._layout.paths
        stops["tick"] = paths["tick"][: len(stops)]
        ends = zip(self._layout.tracks, paths["tick"][len(stops) :], strict=True)
        return Routes.from_stops(
            self._problem, stops, [track[: end + 1].copy() for track, end in ends]
        )

    def _forget_from(self, tick: int) -> None:
        """Earlier remedies have boxed these conflicts in: go back, and resolve them another way."""
        self._layout.genes[self._layout.paths["tick"] >= tick] = 0
        self.conflicts = self._detect()

    def _detect(self) -> list[Conflict]:
        self._ticks = min(lay_all(self._layout), self._layout.tracks.shape[1])
        self.history.append(scan_all(self._rtsds, self._ticks))
        return listed_conflicts(self._rtsds)

    def _groups(self, conflicts: list[Conflict], fruitless: int) -> list[_Group]:
        """Group by the conflict graph's components (§5.4.1), at random, or not at all."""
        on_path, count = self._layout.on_path, len(self._problem.agvs)
        ends = np.array([(conflict.agv, conflict.other) for conflict in conflicts]).T
        graph = coo_matrix((np.ones(len(conflicts)), tuple(ends)), (count, count))
        component, involved = (
            csgraph.connected_components(graph, directed=False)[1],
            np.unique(ends),
        )
        labels = dict.fromkeys(component[ends[0]].tolist())
        parts = [involved[component[involved] == label].tolist() for label in labels]
        if self._method == "ccrg":
            agvs = self._random.sample(involved.tolist(), len(involved))
            parts = [agvs[start :: len(parts)] for start in range(len(parts))]
        elif self._method == "ga":
            parts = [involved.tolist()]
        groups = []
        for part in parts:
            size = float(POPULATION)
            if self._method == "apccdg":  # equation 5.9
                size *= np.isin(ends[0], part).sum() / len(part) * len(involved) / len(conflicts)
            paths = {
                int(on_path[a, c.tick]) for c in conflicts for a in (c.agv, c.other) if a in part
            }
            if fruitless > 2:
                paths |= self._paths_nearby(conflicts[0], part, min(1 + fruitless // 8, 4))
            for _ in range(
                1 + (fruitless > 10)
            ):  # the remedy may be to come later from the last stop
                paths |= set(self._layout.paths["previous"][list(paths)].tolist()) - {NONE}
            groups.append(_Group(paths, 2 * (int(np.clip(size, *_SIZE_RANGE)) // 2)))
        return groups

    def _paths_nearby(self, conflict: Conflict, part: list[int], radius: int) -> set[int]:
        """A conflict that will not budge is hemmed in by others, who then join its group."""
        if conflict.agv not in part:
            return set()
        around = slice(max(0, conflict.tick - 2), conflict.tick + 4)
        y, x = np.divmod(self._layout.tracks[:, around], self._problem.floor.width)
        at_x, at_y = self._problem.floor.point(conflict.cell)
        return set(
            self._layout.on_path[:, around][abs(x - at_x) + abs(y - at_y) <= radius].tolist()
        )

    def _evolve(self, group: _Group, horizon: int, budget: Budget) -> None:
        paths = self._layout.paths
        members = np.array(sorted(group.paths), np.int32)
        horizon = min(horizon, self._layout.tracks.shape[1] - 1)
        gene_of = self._answering_genes(members, horizon)
        rows = 2 * group.size + 1
        since = max(0, int(paths["departure"][members].min()) - 1)
        bred = population.Population(
            layout=self._layout,
            rtsds=self._rtsds,
            members=members,
            span=np.flatnonzero(gene_of != NONE).astype(np.int32),
            gene_of=gene_of,
            agvs=np.unique(paths["agv"][members]),
            genes=records((rows, len(members)), Gene),
            outcomes=records((rows, len(members)), population.Outcome),
            individuals=records(rows, population.Individual),
            scope=records(
                1,
                population.Scope,
                since=since,
                horizon=horizon,
                size=group.size,
                adaptive=self._method != "ga",
            ),
            rng=self._rng,
        )
        scope, best = bred.scope[0], bred.individuals[-1]
        while (
            scope["generation"] < GENERATIONS
            and scope["stale"] < _PATIENCE[bool(best["conflicts"])]
        ):
            evolve(bred, 2)
            if not budget.has_time:
                return

    def _answering_genes(self, members: Ints, horizon: int) -> Ints:
        """Each path answers to the latest member among its AGV's paths up to it."""
        paths = self._layout.paths
        gene_of = np.full(len(paths), NONE, np.int32)
        for member, index in enumerate(members):
            later = (paths["agv"] == paths["agv"][index]) & (
                paths["departure"] <= horizon + 2 * MOST_DELAY
            )
            later[:index] = False
            gene_of[later] = member
        return gene_of
