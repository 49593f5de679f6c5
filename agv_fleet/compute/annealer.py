"""The simulated annealing that both NS-SA stages share (§3.4)."""

import math
import time
from collections.abc import Sequence
from typing import Protocol, TypeVar, cast

from agv_fleet.compute.budget import Budget, in_parallel

MOVES_PER_ITERATION = 50  # the paper's φ
START_ACCEPTANCE = 0.4  # the paper's τ0
_MOST_STEPS = 1200
_STEP_SECONDS = 0.05
_MEETINGS = 12
_MOVES_WORTH_A_THREAD = 100

Self = TypeVar("Self", bound="Chain")


class Chain(Protocol):
    """One solution under annealing, with its neighbourhood."""

    @property
    def cost(self) -> float:
        """The cost of the current solution."""

    @property
    def best_cost(self) -> float:
        """The cost of the best solution so far."""

    def try_moves(self, temperature: float, count: int) -> None: ...


class SharingChain(Chain, Protocol):
    """One of several that are annealed side by side."""

    def copy_from(self: Self, other: Self) -> None:
        """Take over the other's current solution."""


def start_temperature(mean_worsening: float) -> float:
    """Return the temperature at which a typical worsening move has the paper's odds."""
    return -mean_worsening / math.log(START_ACCEPTANCE)


def anneal(
    chains: Sequence[Self], budget: Budget, *, hot: float, cold: float, most_moves: float
) -> tuple[Self, list[float]]:
    """Cool the chains side by side. Return the best one, and the best cost after each step.

    Cooling is geometric over the budget, or over `most_moves` where that comes first: a small
    problem has no use for all of its time. Where there are several, each must be a `SharingChain`.
    """
    history = [min(chain.best_cost for chain in chains)]
    step_seconds = min(_STEP_SECONDS, budget.seconds / 100)
    count = MOVES_PER_ITERATION * math.ceil(max(1, budget.iterations) / _MOST_STEPS)
    moves = meetings = 0
    while (spent := max(budget.spent(moves / MOVES_PER_ITERATION), moves / most_moves)) < 1:
        if int(spent * _MEETINGS) > meetings:
            meetings += 1
            _follow_the_best(cast("Sequence[SharingChain]", chains))
        seconds = _step(chains, hot * (cold / hot) ** spent, count)
        moves += count
        if not budget.iterations:
            fitting = count * min(2.0, step_seconds / max(seconds, 1e-6))
            count = math.ceil(min(fitting, most_moves / 30))
        history.append(min(chain.best_cost for chain in chains))
    return min(chains, key=lambda chain: chain.best_cost), history


def _step(chains: Sequence[Chain], temperature: float, count: int) -> float:
    started = time.monotonic()
    if count < _MOVES_WORTH_A_THREAD:
        for chain in chains:
            chain.try_moves(temperature, count)
    else:
        in_parallel(lambda chain: chain.try_moves(temperature, count), chains)
    return time.monotonic() - started


def _follow_the_best(chains: Sequence[SharingChain]) -> None:
    leader = min(chains, key=lambda chain: chain.cost)
    for chain in chains:
        if chain is not leader:
            chain.copy_from(leader)
