"""The first population, selection, crossover and mutation (§5.4.2 to §5.4.4).

Where `scope.adaptive` is off they are those of a plain genetic algorithm.
"""

from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.jit import kernel, subkernel
from agv_fleet.compute.reference import by_reference
from agv_fleet.compute.rng import below, uniform
from agv_fleet.model.layout.floor import MOST_ARCS
from agv_fleet.model.layout.roads import BACKWARD, FORWARD
from agv_fleet.solvers.routes.paper.paths import MOST_DELAY, Gene, Path, delay
from agv_fleet.solvers.routes.paper.population import Population, copy_row, evaluate, express
from agv_fleet.solvers.routes.paper.rtsds import pop_samples, push_sample

CROSSOVER, MUTATION, BLEND, CONTENT = 0.8, 0.1, 0.5, 0.5  # the paper's Pc, Pm, ε and σ
_WAIT, _SIDESTEP, _START_LATER = range(3)


@kernel
def evolve(population: Population, generations: int) -> None:
    """Breed so many more generations, and leave the best individual in the layout."""
    population = by_reference(population)
    scope, best = population.scope[0], len(population.individuals) - 1
    _stack_the_others(population)
    for _ in range(generations):
        children = scope.generation % 2 * scope.size
        if scope.generation == 0:
            _first_population(population)
        else:
            _breed(population, scope.size - children, children)
        scope.generation += 1
        scope.stale += 1
        for row in range(children, children + scope.size):
            evaluate(population, row)
            if population.individuals[row].fitness > population.individuals[best].fitness + 1e-9:
                copy_row(population, row, best)
                scope.stale = 0
    pop_samples(population.rtsds, 0)
    express(population, best)


@subkernel
def _stack_the_others(population: Population) -> None:
    scope, rtsds = population.scope[0], population.rtsds
    at = 0
    for agv in range(len(rtsds.tracks)):
        if at < len(population.agvs) and population.agvs[at] == agv:
            at += 1
        else:
            for tick in range(scope.since, scope.horizon):
                push_sample(rtsds, agv, tick)
    scope.context = rtsds.counts[0].samples


@subkernel
def _first_population(population: Population) -> None:
    """Perturb the present genes, favouring the paths with most conflicts."""
    scope, count, rng = population.scope[0], len(population.members), population.rng
    best = len(population.individuals) - 1
    for member in range(count):
        population.genes[best, member] = population.layout.genes[population.members[member]]
    evaluate(population, best)
    for row in range(scope.size):
        copy_row(population, best, row)
        for _ in range(1 + below(rng, (count + 1) // 2)):
            member, rival = below(rng, count), below(rng, count)
            outcomes = population.outcomes
            if scope.adaptive and outcomes[row, rival].conflicts > outcomes[row, member].conflicts:
                member = rival
            _perturb(population, row, member)


@subkernel
def _breed(population: Population, parents: int, children: int) -> None:
    scope, rng = population.scope[0], population.rng
    for row in range(children, children + scope.size, 2):
        copy_row(population, _tournament(population, parents), row)
        copy_row(population, _tournament(population, parents), row + 1)
        if uniform(rng) < CROSSOVER:
            for member in range(len(population.members)):
                _cross(population, row, member)
    for row in range(children, children + scope.size):
        for member in range(len(population.members)):
            content = scope.adaptive and population.outcomes[row, member].fitness > CONTENT
            if not content and uniform(rng) < MUTATION:
                _perturb(population, row, member)


@subkernel
def _tournament(population: Population, parents: int) -> int:
    size, individuals = population.scope[0].size, population.individuals
    one, other = parents + below(population.rng, size), parents + below(population.rng, size)
    return one if individuals[one].fitness >= individuals[other].fitness else other


@subkernel
def _cross(population: Population, row: int, member: int) -> None:
    """Both children get the gene with the better local fitness. Ties are blended (5.8)."""
    genes, outcomes = population.genes, population.outcomes
    lead = outcomes[row, member].fitness - outcomes[row + 1, member].fitness
    if population.scope[0].adaptive and lead != 0:
        giver, taker = row + (lead < 0), row + (lead > 0)
        genes[taker, member], outcomes[taker, member] = (
            genes[giver, member],
            outcomes[giver, member],
        )
    elif population.scope[0].adaptive or below(population.rng, 2):
        one, other = genes[row, member], genes[row + 1, member]
        one.start_delay, other.start_delay = _blend(one.start_delay, other.start_delay)
        one.wait, other.wait = _blend(one.wait, other.wait)
        if one.sidesteps and other.sidesteps:
            one.sidesteps, other.sidesteps = _blend(one.sidesteps, other.sidesteps)
        _trim(one)
        _trim(other)


@subkernel
def _blend(one: int, other: int) -> tuple[int, int]:
    return int(BLEND * one + (1 - BLEND) * other), int(BLEND * other + (1 - BLEND) * one)


@subkernel
def _perturb(population: Population, row: int, member: int) -> None:
    """Change one variable: mostly the remedy for the path's commonest kind of conflict."""
    gene, outcome, rng = (
        population.genes[row, member],
        population.outcomes[row, member],
        population.rng,
    )
    path = population.layout.paths[population.members[member]]
    remedy, at = below(rng, 3), below(rng, path.length + 1)
    if population.scope[0].adaptive and outcome.conflicts:
        at = outcome.at - below(rng, 4)
        if below(rng, 2):
            remedy = _WAIT if outcome.vertex >= outcome.head_on else _SIDESTEP
            remedy = (
                _START_LATER if outcome.deadlock > max(outcome.vertex, outcome.head_on) else remedy
            )
    at = max(0, min(at, path.length - 1))
    change = 1 + below(rng, 1 + below(rng, 12))
    if delay(gene) and below(rng, 3) == 0:
        change = -change
    if remedy == _START_LATER or not path.length:
        gene.start_delay = max(0, gene.start_delay + change)
    elif remedy == _WAIT:
        gene.wait = max(0, gene.wait + change)
        gene.wait_at = gene.wait_at if gene.wait > change and below(rng, 2) else at
    else:
        side = _side_cell(population, path, at)
        if side != NONE:
            gene.sidesteps = max(0, gene.sidesteps + (change + 1) // 2)
            gene.side_at, gene.side_cell = at, side
    _trim(gene)


@subkernel
def _trim(gene: Gene) -> None:
    gene.sidesteps = min(gene.sidesteps, MOST_DELAY // 2)
    gene.wait = min(gene.wait, MOST_DELAY - 2 * gene.sidesteps)
    gene.start_delay = min(gene.start_delay, MOST_DELAY - 2 * gene.sidesteps - gene.wait)


@subkernel
def _side_cell(population: Population, path: Path, at: int) -> int:
    """Draw a cell beside the path that has arcs both ways, or NONE."""
    roads, cells = population.rtsds.roads, population.layout.cells
    cell, turn = cells[path.first + at], below(population.rng, MOST_ARCS)
    if not roads.through[path.load, cell]:
        return NONE
    for slot in range(MOST_ARCS):
        side = roads.arcs[FORWARD, path.load, cell, (turn + slot) % MOST_ARCS]
        if side != NONE and side != cells[path.first + at + 1] and roads.through[path.load, side]:
            for back in range(MOST_ARCS):
                if roads.arcs[BACKWARD, path.load, cell, back] == side:
                    return int(side)
    return NONE
