"""Makes the first members of a population, which owe nothing to each other's cuts."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from pdgrade._solver.partition.core.candidate import Candidate, rank
from pdgrade._solver.partition.core.hypergraph import Hypergraph, macros
from pdgrade._solver.partition.core.types import Int32s
from pdgrade._solver.partition.multilevel.operators import Operators
from pdgrade._solver.partition.multilevel.vcycle import no_groups

HIERARCHIES_PER_ROUND = 3  # Communities can hide the best cut, so the last of each round goes without.
INDIVIDUALS_PER_HIERARCHY = 3
CLOSE = 1.1


def new_individuals(operators: Operators, graph: Hypergraph) -> Iterator[Candidate]:
    """Yield new partitions without end.

    The fine levels of a hierarchy cost the most, so several partitions share them. The last shared level is
    divided both by further coarsening and by annealing, which finds cuts that coarser clusters would hide,
    such as those around macros. The method that has done better so far gets the remaining tries, and one
    that is far behind is tried only on hierarchies 1, 2, 4, 8 and so on.
    """
    parameters = operators.parameters
    methods: list[Callable[[Hypergraph, Int32s], Candidate]] = [operators.construct, operators.anneal]
    best: dict[int, tuple[int, int]] = {}
    for turn in count(1):
        if graph.parts == 2 and turn.bit_count() == 1 and macros(graph).any():
            # Cutting off macros alone is often better than any cut through the middle.
            yield operators.rebalance(graph, np.zeros(graph.cells, np.uint8))
        group = no_groups(graph)
        if turn % HIERARCHIES_PER_ROUND:
            group = operators.cycle().communities(graph)
        levels = operators.cycle().hierarchy(graph, group, parameters.shared_cells)
        for level in levels:
            group = group[level.member]
        for attempt in range(INDIVIDUALS_PER_HIERARCHY):
            is_trial = attempt < len(methods) and (
                turn.bit_count() == 1 or _is_close(best[attempt], min(best.values()))
            )
            method = attempt if is_trial else min(best, key=best.__getitem__)
            coarse = methods[method](levels[-1].graph if levels else graph, group)
            individual = operators.cycle().uncoarsen(graph, levels, coarse)
            best[method] = min(best.get(method, rank(individual)), rank(individual))
            yield individual
        operators.maturity = min(turn * INDIVIDUALS_PER_HIERARCHY / parameters.population, 1)


def _is_close(own: tuple[int, int], best: tuple[int, int]) -> bool:
    return own <= (best[0], CLOSE * best[1])
