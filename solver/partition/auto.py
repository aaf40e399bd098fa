"""The default: multilevel or annealing, whichever a short race shows to suit the netlist."""

from contextlib import suppress
from functools import partial

from pdgrade._solver.model import Partition, PartitionInstance
from pdgrade._solver.partition.annealing import annealer as anneal
from pdgrade._solver.partition.core.bisection import Split, evaluate, rank
from pdgrade._solver.partition.core.context import Run
from pdgrade._solver.partition.core.hypergraph import Hypergraph, Stopped
from pdgrade._solver.partition.core.types import Sides
from pdgrade._solver.partition.driver import partition
from pdgrade._solver.partition.multilevel import memetic as multilevel
from pdgrade._solver.partition.multilevel.operators import Breeder
from pdgrade._solver.partition.parameters import AutoParameters
from pdgrade._solver.search import Search


def solve(instance: PartitionInstance, parameters: AutoParameters, search: Search) -> Partition:
    return partition(instance, partial(_bisect, parameters), search)


def warm_up() -> None:
    multilevel.warm_up()
    anneal.warm_up()


def _bisect(parameters: AutoParameters, graph: Hypergraph, legal: Sides, run: Run) -> Split:
    best = evaluate(graph, legal)
    with suppress(Stopped):
        budget = run.left
        best = min(best, Breeder(graph, parameters.multilevel, run).sketch(), key=rank)
        run.record(best.cut)
        if not run.left:
            return best
        if best.cut > parameters.clear_structure * graph.net_weight.sum():
            annealer = anneal.Annealer(graph, parameters.anneal, run)
            annealed = annealer.cool(annealer.longest, run.share(_race_share(parameters, budget, run.left)))
            if rank(annealed) < rank(best):
                return annealer.search(annealed, run)
    return multilevel.evolve(parameters.multilevel, graph, best, run)


def _race_share(parameters: AutoParameters, budget: float, left: float) -> float:
    """Annealing gets at least half the cycle's time, and everything if few more cycles would fit."""
    spent = budget - left
    return 1.0 if left <= 3 * spent else max(parameters.race, spent / 2 / left)
