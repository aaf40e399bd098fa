"""FM that may keep a random prefix of a pass instead of the best, by the Metropolis criterion.

It combines Fiduccia and Mattheyses (DAC 1982) with Kirkpatrick, Gelatt and Vecchi (Science, 1983).
"""

import math
from functools import partial

import numpy as np

from pdgrade._solver.model import Partition, PartitionInstance
from pdgrade._solver.partition.core.bipartition import new_state
from pdgrade._solver.partition.core.candidate import Candidate, rank
from pdgrade._solver.partition.core.hypergraph import Hypergraph
from pdgrade._solver.partition.driver import partition_by_bisection, rings
from pdgrade._solver.partition.fm.restarts import FullPasses, after_prefix, best_of_starts
from pdgrade._solver.partition.parameters import FmAnnealParameters
from pdgrade._solver.search import CompileStep, Search


def solve(instance: PartitionInstance, parameters: FmAnnealParameters, search: Search) -> Partition:
    bisect = partial(best_of_starts, partial(_descend, parameters), parameters)
    return partition_by_bisection(instance, search, bisect, repeat=parameters.restarts)


def compile_steps(instance: PartitionInstance | None = None) -> list[CompileStep]:
    return [partial(solve, ring, FmAnnealParameters(), Search(effort=0)) for ring in rings(instance)]


def _descend(parameters: FmAnnealParameters, passes: FullPasses, current: Candidate) -> Candidate:
    """Make one pass at each temperature, then plain passes until one gains nothing. Return the best."""
    graph, context = passes.graph, passes.context
    mean_gain = float(np.abs(new_state(graph, current.part).gain).mean())
    temperature = parameters.start_temperature * mean_gain
    best = current
    while True:
        moves, best_length = passes.make(current)
        start, current = current, after_prefix(current, moves, best_length)
        best = min(best, current, key=rank)
        frozen = temperature <= parameters.end_temperature
        if frozen and rank(current) == rank(start):
            return best
        if not frozen:
            other = after_prefix(start, moves, int(context.random.integers(len(moves.cell) + 1)))
            delta = parameters.gain_weight * (other.cut - current.cut)
            delta += parameters.imbalance_weight * (_imbalance(graph, other) - _imbalance(graph, current))
            if not other.violation and context.random.random() < math.exp(min(-delta / temperature, 0)):
                current = other
        context.record(current.cut, temperature=temperature)
        temperature *= parameters.cooling
        if not context.left:
            return best


def _imbalance(graph: Hypergraph, result: Candidate) -> float:
    """Return the difference in the room left on the two sides, counted in cells of mean weight."""
    first, second = (
        graph.capacity[side] - graph.cell_weight[side] @ (result.part == side) for side in (0, 1)
    )
    return float(abs(first - second) / (graph.cell_weight.mean() or 1))
