"""The default algorithm: multilevel partitioning or annealing, whichever wins a short race."""

from contextlib import suppress
from functools import partial

from pdgrade._solver.model import Partition, PartitionInstance
from pdgrade._solver.partition.annealing import annealer as anneal
from pdgrade._solver.partition.core.candidate import Candidate, evaluate, rank
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph, Stopped
from pdgrade._solver.partition.core.types import Parts
from pdgrade._solver.partition.driver import partition
from pdgrade._solver.partition.multilevel import memetic as multilevel
from pdgrade._solver.partition.multilevel.operators import Operators
from pdgrade._solver.partition.multilevel.vcycle import no_groups
from pdgrade._solver.partition.parameters import AutoParameters
from pdgrade._solver.search import Search


def solve(instance: PartitionInstance, parameters: AutoParameters, search: Search) -> Partition:
    return partition(instance, search, partial(_optimise, parameters))


compile_steps = multilevel.compile_steps


def _optimise(parameters: AutoParameters, graph: Hypergraph, legal: Parts, context: Context) -> Candidate:
    best = evaluate(graph, legal)
    with suppress(Stopped):
        budget = context.left
        cycle = Operators(parameters.multilevel, context).cycle()
        first = cycle.construct(graph, no_groups(graph))
        best = min(cycle.improve(graph, legal) if first.violation else first, best, key=rank)
        context.record(best.cut)
        if not context.left:
            return best
        if best.cut > parameters.annealing_threshold * graph.net_weight.sum():
            annealer = anneal.Annealer(graph, parameters.anneal, context)
            fraction = _race_fraction(parameters, budget, context.left)
            annealed = annealer.cool(annealer.longest, context.part(fraction))
            # One cycle says little about a circuit whose best cut is hard to find.
            if rank(annealed) < rank(best) and context.left:
                best = multilevel.evolve(parameters.multilevel, graph, best, context.part(fraction))
            if rank(annealed) < rank(best):
                return annealer.search(annealed, context)
    return multilevel.evolve(parameters.multilevel, graph, best, context)


def _race_fraction(parameters: AutoParameters, budget: float, left: float) -> float:
    """Return the fraction of the remaining budget that annealing gets for the race.

    That is at least half the multilevel cycle's time, and everything if few more cycles would fit.
    """
    spent = budget - left
    return 1.0 if left <= 3 * spent else max(parameters.race_fraction, spent / 2 / left)
