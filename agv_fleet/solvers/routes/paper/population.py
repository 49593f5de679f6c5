"""One group's population: an individual has a gene for each of the group's paths (§5.4)."""

from typing import NamedTuple

from agv_fleet.compute.arrays import NONE, Ints, Record, Records
from agv_fleet.compute.jit import subkernel
from agv_fleet.compute.rng import Rng
from agv_fleet.solvers.routes.paper.paths import MOST_DELAY, Gene, Layout, delay, lay
from agv_fleet.solvers.routes.paper.rtsds import (
    HEAD_ON,
    VERTEX,
    Rtsds,
    check,
    pop_samples,
    push_sample,
)


class Outcome(Record):
    """How one gene fared."""

    fitness: float  # its local fitness
    conflicts: int  # on its path: the sum of the next three
    vertex: int
    head_on: int
    deadlock: int
    at: int  # where the first is, as an index into the path


class Individual(Record):
    fitness: float
    conflicts: int


class Scope(Record):
    since: int  # conflicts count from this tick
    horizon: int  # until this one
    context: int  # how many samples on the stack are of AGVs outside the group
    size: int  # individuals in a generation: an even number
    generation: int  # how many have been bred
    stale: int  # generations since the best one improved
    adaptive: bool  # use APCCDG's operators, not the plain GA's


class Population(NamedTuple):
    """The rows of two generations take turns. The last row holds the best individual so far.

    Invariants, after `evolve`: no row is fitter than the last, whose genes are in the layout, and
    the stack of samples is empty.
    """

    layout: Layout
    rtsds: Rtsds
    members: Ints  # the group's paths, in order
    span: Ints  # those, and their AGVs' later paths up to the horizon
    gene_of: Ints  # [path]: the member that answers for its conflicts, or NONE
    agvs: Ints
    genes: Records[Gene]  # [row, member]
    outcomes: Records[Outcome]  # [row, member]
    individuals: Records[Individual]  # [row]
    scope: Records[Scope]  # one row
    rng: Rng


@subkernel
def express(population: Population, row: int) -> None:
    layout = population.layout
    for member in range(len(population.members)):
        layout.genes[population.members[member]] = population.genes[row, member]
    for index in population.span:
        lay(layout, index, population.scope[0].horizon + 1)


@subkernel
def evaluate(population: Population, row: int) -> None:
    """Set the fitness (5.4) and each gene's local fitness (5.7), with the other AGVs held still."""
    rtsds, scope, individual = population.rtsds, population.scope[0], population.individuals[row]
    express(population, row)
    rtsds.counts[0].conflicts = 0
    for agv in population.agvs:
        for tick in range(scope.since, scope.horizon):
            check(rtsds, agv, tick, False)
        for tick in range(scope.since, scope.horizon):
            push_sample(rtsds, agv, tick)
    pop_samples(rtsds, scope.context)

    for member in range(len(population.members)):
        outcome = population.outcomes[row, member]
        outcome.conflicts = outcome.vertex = outcome.head_on = outcome.deadlock = outcome.at = 0
    individual.conflicts, individual.fitness = rtsds.counts[0].conflicts, 0.0
    for index in range(min(individual.conflicts, len(rtsds.found))):
        found = rtsds.found[index]
        _blame(population, row, found.agv, found.tick, found.kind)
        _blame(population, row, found.other, found.tick, found.kind)
    for member in range(len(population.members)):
        punctuality = 1 - delay(population.genes[row, member]) / MOST_DELAY
        outcome = population.outcomes[row, member]
        outcome.fitness = punctuality / (1 + outcome.conflicts)
        individual.fitness += punctuality / (1 + individual.conflicts)


@subkernel
def _blame(population: Population, row: int, agv: int, tick: int, kind: int) -> None:
    layout = population.layout
    path = layout.on_path[agv, tick]
    member = population.gene_of[path]
    if member != NONE:
        outcome, own = population.outcomes[row, member], population.members[member]
        if not outcome.conflicts:
            outcome.at = layout.index_at[agv, tick] if path == own else layout.paths[own].length
        outcome.conflicts += 1
        outcome.vertex += kind == VERTEX
        outcome.head_on += kind == HEAD_ON
        outcome.deadlock += kind > HEAD_ON


@subkernel
def copy_row(population: Population, source: int, target: int) -> None:
    population.individuals[target] = population.individuals[source]
    for member in range(len(population.members)):
        population.genes[target, member] = population.genes[source, member]
        population.outcomes[target, member] = population.outcomes[source, member]
