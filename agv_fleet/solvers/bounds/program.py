"""A thin builder of sparse linear and integer programs, over SciPy's HiGHS."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from agv_fleet.compute.arrays import Floats, Ints

Term = tuple[ArrayLike, ArrayLike, ArrayLike]  # rows, variables, coefficients; broadcast together


class Program:
    def __init__(self) -> None:
        self._costs: list[Floats] = []
        self._uppers: list[Floats] = []
        self._whole: list[Floats] = []
        self._entries: list[list[Any]] = []
        self._lows: list[Floats] = []
        self._highs: list[Floats] = []

    def variables(
        self, costs: ArrayLike, upper: ArrayLike = math.inf, *, whole: bool = False
    ) -> Ints:
        """Add one variable, from 0 up, for each cost. An infinite cost holds its variable at 0."""
        prices = np.asarray(costs, float)
        first = sum(map(len, self._costs))
        self._costs.append(np.where(np.isinf(prices), 0, prices).ravel())
        self._uppers.append(np.where(np.isinf(prices), 0, upper).ravel())
        self._whole.append(np.full(prices.size, float(whole)))
        return np.arange(first, first + prices.size).reshape(prices.shape)

    def require(
        self, count: int, *terms: Term, low: ArrayLike = -math.inf, high: ArrayLike = math.inf
    ) -> None:
        """Add `count` rows, each holding the sum of its terms between `low` and `high`."""
        first = sum(map(len, self._lows))
        for term in terms:
            rows, variables, factors = (part.ravel() for part in np.broadcast_arrays(*term))
            self._entries.append([rows + first, variables, factors])
        self._lows.append(np.broadcast_to(np.asarray(low, float), count))
        self._highs.append(np.broadcast_to(np.asarray(high, float), count))

    def lower_bound(self, seconds: float) -> float | None:
        """Return the least cost, or what was proven of it in time; None where nothing was."""
        costs = np.concatenate(self._costs)
        rows, variables, factors = map(np.concatenate, zip(*self._entries, strict=True))
        lows, highs = np.concatenate(self._lows), np.concatenate(self._highs)
        matrix = sparse.csr_matrix((factors, (rows, variables)), (len(lows), len(costs)), float)
        bounds = np.column_stack([np.zeros(len(costs)), np.concatenate(self._uppers)])
        if not (whole := np.concatenate(self._whole)).any():
            return _least_of_linear(costs, matrix, lows, highs, bounds, seconds)
        result = optimize.milp(
            costs,
            constraints=optimize.LinearConstraint(matrix, lows, highs),
            integrality=whole,
            bounds=optimize.Bounds(*bounds.T),
            options={"time_limit": seconds, "mip_rel_gap": 0},
        )
        proven = result.fun if result.status == 0 else result.get("mip_dual_bound")
        return float(proven) if proven is not None and math.isfinite(proven) else None


def _least_of_linear(
    costs: Floats, matrix: Any, lows: Floats, highs: Floats, bounds: Floats, seconds: float
) -> float | None:
    """By the interior-point method: on a large floor's flows, the simplex takes minutes."""
    equal = lows == highs
    capped, floored = ~equal & np.isfinite(highs), ~equal & np.isfinite(lows)
    result = optimize.linprog(
        costs,
        A_ub=sparse.vstack([matrix[capped], -matrix[floored]]),
        b_ub=np.concatenate([highs[capped], -lows[floored]]),
        A_eq=matrix[equal],
        b_eq=lows[equal],
        bounds=bounds,
        method="highs-ipm",
        options={"time_limit": seconds},
    )
    return float(result.fun) if result.status == 0 else None
