"""Multilevel partitioning, for circuits: a population of bisections, improved by recombination."""

from contextlib import suppress
from functools import partial

import numpy as np

from solver.instances import Partition, PartitionInstance
from solver.partition.arrays import Sides
from solver.partition.bisection import Split, evaluate, rank
from solver.partition.cycles import Cycle
from solver.partition.driver import exercise, partition
from solver.partition.hypergraph import Hypergraph, Stopped
from solver.partition.parameters import MultilevelParameters
from solver.partition.run import Run
from solver.search import Search


def solve(instance: PartitionInstance, parameters: MultilevelParameters, search: Search) -> Partition:
    return partition(instance, partial(bisect, parameters), search)


def warm_up() -> None:
    exercise(lambda instance, search: solve(instance, MultilevelParameters(), search))


def bisect(parameters: MultilevelParameters, graph: Hypergraph, legal: Sides, run: Run) -> Split:
    def search(own: Run, _: int) -> Split:
        best = evaluate(graph, legal)
        with suppress(Stopped):
            for _ in range(parameters.population):
                cycle = Cycle(parameters, own, own.random.random())
                split = cycle.bisect(graph, len(graph.pins) / parameters.branch_shrink)
                best, other = sorted([best, split], key=rank)
                best = cycle.improve(graph, best.side, (2 * best.side + other.side).astype(np.int32))
                own.record(best.cut)
                if not own.left:
                    break
        return best

    return min(run.on_threads(search), key=rank)
