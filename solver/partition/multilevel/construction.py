"""Makes the first members of a population, which owe nothing to each other's cuts."""

from collections.abc import Callable, Iterator
from itertools import count

from pdgrade._solver.partition.annealing.metropolis import typical_weight
from pdgrade._solver.partition.core.candidate import Candidate, rank
from pdgrade._solver.partition.core.feasible import feasible_bipartition
from pdgrade._solver.partition.core.hypergraph import Hypergraph
from pdgrade._solver.partition.core.types import Int32s, Parts
from pdgrade._solver.partition.multilevel.operators import Operators
from pdgrade._solver.partition.multilevel.vcycle import no_groups

HIERARCHIES_PER_ROUND = 3  # Communities can hide the best cut, so the last of each round goes without.
INDIVIDUALS_PER_HIERARCHY = 3
CLOSE = 1.1
UNEVEN = 3  # The root mean square of the cell weights over their mean, from which there are macros.


def new_individuals(operators: Operators, graph: Hypergraph) -> Iterator[Candidate]:
    """Yield new partitions without end.

    The fine levels of a hierarchy cost the most, so several partitions share them. The last shared level is
    bisected both by further coarsening and by annealing, which finds cuts that coarser clusters would hide,
    such as those around macros. The method that has done better so far gets the remaining tries, and one
    that is far behind is tried only on hierarchies 1, 2, 4, 8 and so on.
    """
    parameters = operators.parameters
    methods: list[Callable[[Hypergraph, Int32s], Candidate]] = [operators.construct]
    if graph.parts == 2:
        methods.append(operators.anneal)
    best: dict[int, tuple[int, int]] = {}
    macro_cut = _macro_cut(graph)
    for turn in count(1):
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
        if macro_cut is not None and turn.bit_count() == 1:
            yield operators.recombine(graph, [macro_cut])
        operators.maturity = min(turn * INDIVIDUALS_PER_HIERARCHY / parameters.population, 1)


def _macro_cut(graph: Hypergraph) -> Parts | None:
    """Return the bipartition that fills one side with the heaviest cells, if weights are very uneven.

    Few cells are then cut off, so once refined it is often better than any cut through the middle.
    """
    if graph.parts > 2 or typical_weight(graph) < UNEVEN * graph.cell_weight.mean():
        return None
    return feasible_bipartition(graph.cell_weight, graph.capacity)


def _is_close(own: tuple[int, int], best: tuple[int, int]) -> bool:
    return own <= (best[0], CLOSE * best[1])
