"""Makes the first members of a population, which owe nothing to each other's cuts."""

from collections.abc import Callable, Iterator
from itertools import count

from pdgrade._solver.partition.core.candidate import Candidate, rank
from pdgrade._solver.partition.core.hypergraph import Hypergraph
from pdgrade._solver.partition.core.types import Int32s
from pdgrade._solver.partition.multilevel.operators import Operators
from pdgrade._solver.partition.multilevel.vcycle import no_groups

HIERARCHIES_PER_ROUND = 3  # Communities can hide the best cut, so the last of each round goes without.
INDIVIDUALS_PER_HIERARCHY = 3


def new_individuals(operators: Operators, graph: Hypergraph) -> Iterator[Candidate]:
    """Yield new partitions without end.

    The fine levels of a hierarchy cost the most, so several partitions share them. The last shared level is
    bisected both by further coarsening and by annealing, which finds cuts that coarser clusters would hide,
    such as those around macros. The method that has done better so far gets the remaining tries.
    """
    parameters = operators.parameters
    methods: list[Callable[[Hypergraph, Int32s], Candidate]] = [operators.construct]
    if graph.parts == 2:
        methods.append(operators.anneal)
    best: dict[int, tuple[int, int]] = {}
    for turn in count(1):
        group = no_groups(graph)
        if turn % HIERARCHIES_PER_ROUND:
            group = operators.cycle().communities(graph)
        levels = operators.cycle().hierarchy(graph, group, parameters.shared_cells)
        for level in levels:
            group = group[level.member]
        for attempt in range(INDIVIDUALS_PER_HIERARCHY):
            method = attempt if attempt < len(methods) else min(best, key=best.__getitem__)
            coarse = methods[method](levels[-1].graph if levels else graph, group)
            individual = operators.cycle().uncoarsen(graph, levels, coarse)
            best[method] = min(best.get(method, rank(individual)), rank(individual))
            yield individual
        operators.maturity = min(turn * INDIVIDUALS_PER_HIERARCHY / parameters.population, 1)
